"""Remarks for the user that do not stop the work: a gap, a skipped series, an assumption.

The library never prints them. They go to the `forecastnet` logger and to whoever is collecting:
the command line shows them on standard error, and a returned table lists them in `attrs["notes"]`.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_logger = logging.getLogger("forecastnet")
_logger.addHandler(logging.NullHandler())
_listeners: ContextVar[tuple[Callable[[str], None], ...]] = ContextVar("listeners", default=())
_gathered: ContextVar[list[str] | None] = ContextVar("gathered", default=None)
_muted: ContextVar[bool] = ContextVar("muted", default=False)


def note(text: str) -> None:
    """Tell the user something, in one line."""
    if _muted.get():
        return
    _logger.warning("%s", text)
    for listener in _listeners.get():
        listener(text)


@contextmanager
def collect_notes(on_note: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """Gather the distinct notes made inside the block, passing each new one to `on_note`."""
    notes: list[str] = []

    def keep(text: str) -> None:
        if text not in notes:
            notes.append(text)
            if on_note:
                on_note(text)

    token = _listeners.set((*_listeners.get(), keep))
    outer = _gathered.get()
    _gathered.set(notes if outer is None else outer)
    try:
        yield notes
    finally:
        _gathered.set(outer)
        _listeners.reset(token)


@contextmanager
def muted_notes() -> Iterator[None]:
    """Drop the notes of inner work, such as trial fits, that would only confuse."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def notes_so_far() -> list[str]:
    """What the outermost `collect_notes` has gathered, for a report to repeat."""
    return list(_gathered.get() or ())


def listing(items: Sequence[object], limit: int = 5, total: int | None = None) -> str:
    """Join the first `limit` items and count the rest; `total` is for a list that was cut already."""
    shown = items[:limit]
    rest = (len(items) if total is None else total) - len(shown)
    return ", ".join(map(str, shown)) + (f" and {rest:,} more" if rest > 0 else "")


def counted(number: int, noun: str) -> str:
    """A number with its noun: '1 month', '2 months', '3 series'."""
    return f"{number:,} {noun}" + ("" if number == 1 or noun.endswith("s") else "s")

"""Remarks for the user that do not stop the work: a gap, a skipped series, an assumption.

The library never prints them. They go to the `forecastnet` logger and to whoever is collecting:
the command line shows them on standard error, and a returned table lists them in `attrs["notes"]`.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import Context, ContextVar
from enum import Enum, auto
from typing import TypeVar

Result = TypeVar("Result")

LISTED = 5  # items that a note names before it counts the rest


class Topic(Enum):
    """What a note is about, for the few that some part treats apart from the rest."""

    READ = auto()  # what an input was understood to hold
    SKIPPED = auto()  # series that got no forecast
    SEEN = auto()  # a checkpoint was trained on the tested period
    FINDING = auto()  # something in the latest history, such as a change of level, that bears on the forecast
    OTHER = auto()


_logger = logging.getLogger("forecastnet")
_logger.addHandler(logging.NullHandler())
# Each open `collect_notes`, outermost first: the topics of its notes, and what to call with a new one.
_collectors: ContextVar[tuple[tuple[dict[str, Topic], Callable[[str], None]], ...]] = ContextVar("notes", default=())
_muted: ContextVar[bool] = ContextVar("muted", default=False)


def note(text: str, topic: Topic = Topic.OTHER) -> None:
    """Tell the user something, in one line."""
    if _muted.get():
        return
    _logger.warning("%s", text)
    for topics, keep in _collectors.get():
        if text not in topics:
            topics[text] = topic
            keep(text)


@contextmanager
def collect_notes(on_note: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """Gather the distinct notes made inside the block, passing each new one to `on_note`."""
    notes: list[str] = []

    def keep(text: str) -> None:
        notes.append(text)
        if on_note:
            on_note(text)

    token = _collectors.set((*_collectors.get(), ({}, keep)))
    try:
        yield notes
    finally:
        _collectors.reset(token)


@contextmanager
def muted_notes() -> Iterator[None]:
    """Drop the notes of inner work, such as trial fits, that would only confuse."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def notes_so_far() -> dict[str, Topic]:
    """What the outermost `collect_notes` has gathered, for a report to repeat."""
    collectors = _collectors.get()
    return dict(collectors[0][0]) if collectors else {}


def on_trial(work: Callable[[], Result], drop: Topic) -> Result:
    """Pass on the notes of `work`, less those on one topic, only if it ends well."""

    def unheard() -> tuple[Result, dict[str, Topic]]:
        with collect_notes():
            return work(), notes_so_far()

    result, notes = Context().run(unheard)  # an empty context, in which no one else listens
    for text, topic in notes.items():
        if topic is not drop:
            note(text, topic)
    return result


def listing(items: Sequence[object], limit: int = LISTED, total: int | None = None) -> str:
    """Join the first `limit` items and count the rest; `total` is for a list that was cut already."""
    shown = items[:limit]
    rest = (len(items) if total is None else total) - len(shown)
    return ", ".join(map(str, shown)) + (f" and {rest:,} more" if rest > 0 else "")


def counted(number: int, noun: str) -> str:
    """A number with its noun: '1 month', '2 months', '3 series'."""
    return f"{number:,} {noun}" + ("" if number == 1 or noun.endswith("s") else "s")

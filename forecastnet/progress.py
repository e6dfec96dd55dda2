"""Progress bars on standard error: off in the library, on where a command runs on a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_enabled: ContextVar[bool] = ContextVar("progress", default=False)


@contextmanager
def show_progress(enabled: bool = True) -> Iterator[None]:
    """Allow bars inside the block, provided that standard error is a terminal."""
    token = _enabled.set(enabled and sys.stderr.isatty())
    try:
        yield
    finally:
        _enabled.reset(token)


@contextmanager
def progress_bar(description: str, total: int | None) -> Iterator[Callable[[], None]]:
    """Yield a function that advances a bar by one. Only the outermost bar is drawn."""
    if not _enabled.get() or (total is not None and total < 2):
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bars, show_progress(False):
        task = bars.add_task(description, total=total)
        yield lambda: bars.advance(task)


def track(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    """Yield `items` under a progress bar."""
    with progress_bar(description, total) as advance:
        for item in items:
            yield item
            advance()

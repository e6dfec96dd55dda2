"""A unit of work. It ends by writing a completion marker, and a task that has one is not run again."""

import json
from collections.abc import Callable, Sequence
from contextvars import Context
from dataclasses import dataclass
from typing import Any, Protocol

from forecastnet.batch.destination import WORKSPACE_SIGN
from forecastnet.batch.storage import Location, retried
from forecastnet.errors import ForecastnetError
from forecastnet.notes import collect_notes

Summary = dict[str, Any]  # what a completion marker holds: the task's result and notes, as JSON


@dataclass(frozen=True)
class Task:
    marker: Location
    action: Callable[..., Summary | None]  # safe to repeat; takes the shared inputs and then `arguments`
    arguments: tuple[Any, ...]

    def run(self, *shared: Any) -> None:
        # In an empty context notes travel by the marker alone, whether or not this is the caller's process.
        retried(lambda: Context().run(self._run_once, shared))

    def is_done(self) -> bool:
        return retried(self.marker.exists)

    def summary(self) -> Summary:
        return json.loads(retried(self.marker.read_text))

    def _run_once(self, shared: tuple[Any, ...]) -> None:
        workspace = self.marker.parent
        if not (workspace / WORKSPACE_SIGN).exists():
            raise ForecastnetError(
                f"A worker cannot see {workspace}. Every worker needs the output folder under the same path or URL."
            ) from FileNotFoundError()  # a network drive may show it a moment later
        with collect_notes() as notes:
            summary = (self.action(*shared, *self.arguments) or {}) | {"notes": notes}
        self.marker.write_text(json.dumps(summary))


class Runner(Protocol):
    """Where tasks run."""

    def run(self, tasks: Sequence[Task], shared: Sequence[Any], label: str) -> None:
        """Run each task on the `shared` inputs, which travel apart from the tasks. `label` is for the progress bar."""


def complete(runner: Runner, tasks: Sequence[Task], shared: Sequence[Any], label: str) -> list[Summary]:
    """Run the tasks that are not done, and give the summaries of all."""
    if missing := [task for task in tasks if not task.is_done()]:
        runner.run(missing, shared, label)
    return [task.summary() for task in tasks]

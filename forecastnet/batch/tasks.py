"""What a worker does. Each task ends by writing a receipt, and a task with a receipt is not run again."""

import json
from collections.abc import Callable
from contextvars import Context
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from forecastnet.atomic import atomic_path
from forecastnet.batch.columns import Columns
from forecastnet.batch.partitioning import gather
from forecastnet.batch.screening import Extras, Screened, screen
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.io.writer import write_table
from forecastnet.notes import collect_notes

Receipt = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    rows: pd.DataFrame | None
    skipped: dict[str, str]  # the reason, by series
    details: dict[str, Any] = field(default_factory=dict)  # for the receipt


class Work(Protocol):
    """A forecast or a backtest with everything settled that must be the same in all parts."""

    def __call__(self, panel: Panel) -> Outcome: ...


@dataclass(frozen=True)
class Task:
    receipt: Path
    action: Callable[[], Receipt | None]

    def __call__(self) -> None:
        if not self.receipt.parent.is_dir():
            raise ForecastnetError(
                f"A worker cannot see {self.receipt.parent}. Every worker needs the output folder under the same path."
            )
        # In an empty context notes travel by receipt alone, whether or not this is the caller's process.
        Context().run(self._run)

    def _run(self) -> None:
        with collect_notes() as notes:
            receipt = (self.action() or {}) | {"notes": notes}
        with atomic_path(self.receipt) as scratch:
            scratch.write_text(json.dumps(receipt))

    def result(self) -> Receipt:
        return json.loads(self.receipt.read_text())


@dataclass(frozen=True)
class Parts:
    """The dealt input."""

    count: int
    folder: Path
    shares: int
    columns: Columns
    extras: Extras

    def share_path(self, share: int) -> Path:
        return self.folder / f"share-{share:05}.arrow"

    def survey(self, part: int) -> Receipt:
        """For each frequency in the part: its series, first period, and the period after the last."""
        screened = self._screened(part, None)
        found = {kind: [len(panel), *panel.span()] for kind, panel in screened.panels.items()}
        return {"found": found, "refused": list(screened.skipped.items())[:1]}

    def compute(self, part: int, frequency: Frequency, work: Work, path: Path) -> Receipt:
        screened = self._screened(part, frequency)
        outcome = work(screened.panels[frequency]) if screened.panels else Outcome(None, {})
        receipt = {"rows": 0, "series": 0, "skipped": outcome.skipped | screened.skipped, **outcome.details}
        if outcome.rows is None:
            return receipt
        write_table(outcome.rows, path)
        return receipt | {"rows": len(outcome.rows), "series": outcome.rows["unique_id"].nunique()}

    def _screened(self, part: int, frequency: Frequency | None) -> Screened:
        tables = gather([self.share_path(share) for share in range(self.shares)], part, self.count)
        return screen(tables, self.columns, self.extras, frequency)

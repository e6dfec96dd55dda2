"""The partitioned input, and what a worker does with one part of it."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from forecastnet.batch.columns import Columns
from forecastnet.batch.partitioning import gather
from forecastnet.batch.screening import Screened, screen
from forecastnet.batch.side_inputs import SideInputs
from forecastnet.batch.storage import Location
from forecastnet.batch.tasks import Summary
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel


@dataclass(frozen=True)
class Outcome:
    rows: pd.DataFrame | None
    skipped: dict[str, str]  # the reason, by series
    details: dict[str, Any] = field(default_factory=dict)  # for the completion marker


class Work(Protocol):
    """A forecast or a backtest, with everything decided that must be the same in all parts."""

    def __call__(self, panel: Panel) -> Outcome: ...


@dataclass(frozen=True)
class Parts:
    count: int
    folder: Location
    shards: int
    columns: Columns
    side: SideInputs

    def shard_location(self, shard: int) -> Location:
        return self.folder / f"shard-{shard:05}.arrow"

    def survey(self, part: int) -> Summary:
        """For each frequency in the part: its number of series, and their span on the local clock."""
        screened = self._screened(part, None)
        found = {kind: [len(panel), *_local_span(panel)] for kind, panel in screened.panels.items()}
        return {"found": found, "refused": list(screened.skipped.items())[:1]}

    def compute(self, work: Work, part: int, frequency: Frequency, target: Location) -> Summary:
        """Write the part's rows to `target`, if it has any."""
        screened = self._screened(part, frequency)
        panel = screened.panels.get(frequency)
        outcome = Outcome(None, {}) if panel is None else work(panel)
        summary = {
            "rows": 0,
            "series": 0,
            "skipped": outcome.skipped | screened.skipped,
            "mentioned": self.side.mentioned([*screened.skipped, *(() if panel is None else panel.ids)]),
            **outcome.details,
        }
        if outcome.rows is None:
            return summary
        with target.writing() as stream:
            pq.write_table(pa.Table.from_pandas(outcome.rows, preserve_index=False).replace_schema_metadata(), stream)
        return summary | {"rows": len(outcome.rows), "series": outcome.rows["unique_id"].nunique()}

    def _screened(self, part: int, frequency: Frequency | None) -> Screened:
        tables = gather([self.shard_location(shard) for shard in range(self.shards)], part, self.count)
        return screen(tables, self.columns, self.side, frequency)


def _local_span(panel: Panel) -> tuple[int, int]:
    """As `Panel.span`, but with hours on each series' own clock, where a backtest's origins lie."""
    if not panel.frequency.within_day:
        return panel.span()
    series = np.flatnonzero(panel.target.length)
    first, last = (panel.local_hours(series, periods[series]) for periods in (panel.start, panel.end - 1))
    return int(first.min()), int(last.max()) + 1

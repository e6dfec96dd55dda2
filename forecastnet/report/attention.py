"""Which of many forecasts to look at first, and why."""

from dataclasses import dataclass

import numpy as np

from forecastnet.analysis.quality import Inspection
from forecastnet.data.panel import Panel
from forecastnet.inference.rows import bound_names
from forecastnet.notes import counted
from forecastnet.report import wording
from forecastnet.report.headline import Totals
from forecastnet.report.track_record import TrackRecord

_LARGE_PERCENT = 10.0  # of a change on last year, or of a recent MAPE
_WIDE_PERCENT = 20.0  # half the width of the widest range
_WORSE_THAN_NAIVE = 1.2


@dataclass(frozen=True)
class Signs:
    """What shows without a backtest, so that it can be had for any number of series. Arrays are [window]."""

    change: np.ndarray  # percent, on a year earlier
    width: np.ndarray  # percent of the total, each way
    missing: np.ndarray  # periods, in the last year
    behind: np.ndarray  # periods by which the history ends before most others do

    @classmethod
    def of(cls, panel: Panel, series: np.ndarray, totals: Totals, levels: list[float]) -> "Signs":
        end, total = panel.end[series], np.abs(totals.sums["yhat"])
        low, high = (totals.sums[name] for name in bound_names(levels[-1])) if levels else (total, total)
        since = np.maximum(end - panel.frequency.year, panel.start[series])
        return cls(
            totals.change,
            50 * (high - low) / np.where(total > 0, total, np.nan),
            end - since - panel.target.count(series, since, end),
            np.maximum(np.quantile(end, 0.5, method="lower") - end, 0),
        )

    def concern(self) -> np.ndarray:
        """About 1 for each sign that is just large enough to be named."""
        sizes = np.abs(self.change) / _LARGE_PERCENT, self.width / _WIDE_PERCENT, self.missing > 0, self.behind > 0
        return np.nansum(sizes, axis=0)


def reasons(panel: Panel, signs: Signs, window: int, record: TrackRecord, found: Inspection) -> list[str]:
    unit, change = panel.frequency.unit, signs.change[window]
    outliers = found.outlier[-panel.frequency.year :].sum()
    worse = record.mape > _WORSE_THAN_NAIVE * record.naive_mape and record.mape > 1
    checks = {
        f"{wording.percent(abs(change), 0)} {'above' if change > 0 else 'below'} last year": abs(change)
        > _LARGE_PERCENT,
        "large recent errors": record.mape > _LARGE_PERCENT,
        "seasonal naive did better": worse,
        "often outside its ranges": record.ranges_too_narrow,
        "wide range": signs.width[window] > _WIDE_PERCENT,
        f"history ends {counted(signs.behind[window], unit)} early": signs.behind[window] > 0,
        f"{counted(signs.missing[window], unit)} missing lately": signs.missing[window] > 0,
        counted(outliers, "recent outlier"): outliers > 0,
        "too short to test": record.rows.empty,
    }
    return [text for text, applies in checks.items() if applies]

"""Which of many forecasts to look at first, and why."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import Inspection
from forecastnet.data.panel import Panel
from forecastnet.inference.rows import bounds_of, interval_levels
from forecastnet.notes import counted
from forecastnet.report import wording
from forecastnet.report.track_record import TrackRecord

_LARGE_PERCENT = 10.0  # of a change on last year, or of a recent MAPE
_WIDE_PERCENT = 25.0  # half the width of the widest range
_WORSE_THAN_NAIVE = 1.2
_NEGLIGIBLE_MAPE = 1.0


@dataclass(frozen=True)
class Signs:
    """What shows without a backtest or paths, so that it can be had for any number of series. Arrays are [series]."""

    forecast: np.ndarray  # bool: whether it has rows
    change: np.ndarray  # percent, on the like periods a year earlier
    width: np.ndarray  # percent of the forecast, each way
    missing: np.ndarray  # periods, in the last year
    behind: np.ndarray  # periods by which the history ends before most others do

    @classmethod
    def of(cls, panel: Panel, steps: pd.DataFrame) -> "Signs":
        series, point = panel.ids.get_indexer(steps["unique_id"]), steps["yhat"].to_numpy()
        earlier = panel.target.at(series, panel.periods_at(series, steps["ds"]) - panel.frequency.traits.year_lag)

        def summed(values: np.ndarray) -> np.ndarray:
            return np.bincount(series, np.nan_to_num(values), len(panel))

        levels = interval_levels(steps)
        low, high = bounds_of(steps, levels[-1]) if levels else (point, point)
        size, since = summed(np.abs(point)), np.maximum(panel.end - panel.frequency.year, panel.start)
        forecast = np.bincount(series, minlength=len(panel)) > 0
        return cls(
            forecast,
            wording.change(summed(np.where(np.isnan(earlier), 0, point)), summed(earlier)),
            100 * summed((high - low) / 2) / np.where(size > 0, size, np.nan),
            panel.end - since - panel.target.count(np.arange(len(panel)), since, panel.end),
            np.maximum(np.quantile(panel.end[forecast], 0.5, method="lower") - panel.end, 0),
        )

    def concern(self) -> np.ndarray:
        """About 1 for each sign that is just large enough to be named."""
        sizes = np.abs(self.change) / _LARGE_PERCENT, self.width / _WIDE_PERCENT, self.missing > 0, self.behind > 0
        return np.nansum(sizes, axis=0)


def reasons(panel: Panel, signs: Signs, series: int, record: TrackRecord | None, found: Inspection) -> list[str]:
    """A sum of series has no track record."""
    unit, change = panel.frequency.unit, signs.change[series]
    outliers = found.outlier[-panel.frequency.year :].sum()
    moved = f"{wording.percent(abs(change), 0)} {'above' if change > 0 else 'below'} last year"
    checks = {
        moved: abs(change) > _LARGE_PERCENT,
        "wide range": signs.width[series] > _WIDE_PERCENT,
        f"history ends {counted(signs.behind[series], unit)} early": signs.behind[series] > 0,
        f"{counted(signs.missing[series], unit)} missing lately": signs.missing[series] > 0,
        counted(outliers, "recent outlier"): outliers > 0,
    }
    if record is not None:
        checks |= {
            "large recent errors": record.mape > _LARGE_PERCENT,
            "seasonal naive did better": record.mape > max(_WORSE_THAN_NAIVE * record.naive_mape, _NEGLIGIBLE_MAPE),
            "often outside its ranges": record.ranges_too_narrow,
            "too short to test": record.rows.empty,
        }
    return [text for text, applies in checks.items() if applies]

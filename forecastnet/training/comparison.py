"""Base against tuned on the held-out stretch: errors, the gain and its uncertainty, and the intervals."""

import numpy as np

from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calibration import Calibration
from forecastnet.training.evidence import Estimate, jackknife
from forecastnet.training.recalibration import LEVEL

_WORST_ERROR = 100.0  # percent; or a series of next to no demand would decide for all


class RelativeError:
    """Each series' absolute error in percent of its demand, averaged: like MAPE, but safe near zero."""

    def __init__(self, arrays: ForecastArrays) -> None:
        actual = arrays.windows.future_target()
        self.series = arrays.windows.series
        self.errors, self.sizes = np.abs(actual - arrays.point), np.abs(actual)
        self.known = ~np.isnan(self.errors)

    def over(self, weights: np.ndarray) -> float:
        """With `weights` [window, step]. A series scores worst if a forecast that has some weight failed."""
        sums = ((weights * values).sum(1, where=weights > 0) for values in (self.errors, self.sizes))
        error, size = (np.bincount(self.series, of_windows) for of_windows in sums)
        return float(np.fmin(100 * error[size > 0] / size[size > 0], _WORST_ERROR).mean()) if size.any() else 0.0

    def percent(self) -> float | None:
        """On all values that were forecast; None if there are none."""
        return self.over(self.known) if self.known.any() else None


def paired_gain(base: ForecastArrays, tuned: ForecastArrays) -> Estimate:
    """By how many percent of the base's error the tuned model's is lower, on the same values."""
    before, after = RelativeError(base), RelativeError(tuned)

    def gain(weights: np.ndarray) -> float:
        error = before.over(weights)
        return 100 * (1 - after.over(weights) / error) if error else 0.0

    return jackknife(gain, base.windows, before.known) if before.known.any() else Estimate(0.0, np.inf)


def compare_intervals(
    before: tuple[ForecastArrays, Calibration], after: tuple[ForecastArrays, Calibration]
) -> dict[str, float | None]:
    """The 80% interval's coverage in percent, before and after, and the median factor between their widths."""
    actual = before[0].windows.future_target()
    inside, widths = [], []
    for arrays, calibration in (before, after):
        score = calibration.multiplier(LEVEL, arrays.windows.horizon)
        low, high = arrays.lower(score), arrays.upper(score)
        inside.append((low <= actual) & (actual <= high))
        widths.append(high - low)
    known = ~np.isnan(actual + widths[0] + widths[1])
    wide = known & (widths[0] > 0)
    coverage = [round(100 * float(hits[known].mean()), 1) if known.any() else None for hits in inside]
    factor = round(float(np.median(widths[1][wide] / widths[0][wide])), 3) if wide.any() else None
    return {"level": LEVEL, "coverage_before": coverage[0], "coverage_after": coverage[1], "width_factor": factor}

"""How faithfully and how smoothly each smoother follows a series, and which to use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np
import torch

from forecastnet.data.frequency import Frequency
from forecastnet.nn.smoothing import Average, moving_average, smoothing_spline

SPLINE = "spline"
_ROUGHNESS_ALLOWED = 1.1  # times that of the plain average over a year
_WORTHWHILE = 0.8  # times its squared distance from the spline
_ROUNDING = 1e-12  # of the values


@dataclass(frozen=True)
class Comparison:
    smoothers: list[tuple[str, int]]  # kind and window
    r2: np.ndarray  # [series, smoother]
    smoothness: np.ndarray  # [series, smoother]; NaN where the series is too short for the window
    recommended: np.ndarray  # [series] a position in `smoothers`, or -1
    trend: np.ndarray  # [series, time] by the recommended smoother


def compare_smoothers(values: np.ndarray, filled: np.ndarray, frequency: Frequency) -> Comparison:
    """Both arrays are [series, time], padded with NaN on the right; `filled` has no gaps.

    The plain average over a year, or a week of hours, cancels the cycle exactly, so it is the one to beat. Another is
    recommended only if it is about as smooth and clearly closer to the spline, the trend seen with
    hindsight. R² would not do as the judge: an average can raise it by following the seasons. The spline
    itself is never recommended, since it reads later values, which a forecast does not have.
    """
    names, trends = zip(*_trends(torch.from_numpy(filled), frequency), strict=True)
    kinds, windows = map(np.array, zip(*names, strict=True))
    fits = 2 * windows <= (~np.isnan(filled)).sum(1, keepdims=True)
    r2 = np.where(fits, np.stack([r_squared(values, trend) for trend in trends], 1), np.nan)
    roughness = np.where(fits, np.stack([smoothness(trend) for trend in trends], 1), np.nan)

    plain = (kinds == "constant") & (windows <= frequency.traits.whole_cycle) & fits
    recommended = np.where(plain.any(1), (plain * windows).argmax(1), -1)
    chosen = np.full_like(values, np.nan)
    for row in np.flatnonzero(recommended >= 0):
        usual = recommended[row]
        rivals = np.flatnonzero((kinds != SPLINE) & (roughness[row] <= _ROUGHNESS_ALLOWED * roughness[row, usual]))
        hindsight, least = trends[-1][row], _WORTHWHILE
        for rival in rivals:
            misses = (np.stack([trends[rival][row], trends[usual][row]]) - hindsight) ** 2
            own, usual_miss = _mean(misses[:, ~np.isnan(misses).any(0)])
            if own < least * usual_miss and not np.isnan(r2[row, rival]):
                recommended[row], least = rival, own / usual_miss
        chosen[row] = trends[recommended[row]][row]
    return Comparison(list(names), r2, roughness, recommended, chosen)


def r_squared(values: np.ndarray, trend: np.ndarray) -> np.ndarray:
    """The share of the variance that the trend accounts for, where both exist; NaN for a constant series."""
    values = np.where(np.isnan(trend), np.nan, values)
    variance = _mean((values - _mean(values)[..., None]) ** 2)
    varies = variance > _ROUNDING**2 * _mean(values**2)
    return 1 - _mean((values - trend) ** 2) / np.where(varies, variance, np.nan)


def smoothness(trend: np.ndarray) -> np.ndarray:
    """The root mean square of the second differences, in the series' unit: 0 for a straight line."""
    return np.sqrt(_mean(np.diff(trend, 2) ** 2))


def _trends(filled: torch.Tensor, frequency: Frequency) -> Iterator[tuple[tuple[str, int], np.ndarray]]:
    for kind in get_args(Average):
        for window in frequency.traits.smoother_windows:
            yield (kind, window), moving_average(filled, window, kind).numpy()
    # This much smoothing halves a cycle of two years, much as the average over one does.
    year = frequency.traits.whole_cycle
    yield (SPLINE, year), smoothing_spline(filled, (year / math.pi) ** 4).numpy()


def _mean(values: np.ndarray) -> np.ndarray:
    """Over the last axis, of what is known; NaN, and no warning, if nothing is."""
    count = (~np.isnan(values)).sum(-1)
    return np.nansum(values, -1) / np.where(count > 0, count, np.nan)

"""Each step's own distribution, and the map that gives it to a set of paths."""

from dataclasses import replace

import numpy as np

from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calibration import Calibration
from forecastnet.models.base import DEVIATIONS_PER_SCORE

_LEVELS = np.array([50.0, 80.0, 90.0, 95.0, 99.0])  # at whose bounds the paths match the forecast exactly
_PROBABILITIES = 0.5 + np.concatenate([-_LEVELS[::-1], [0], _LEVELS]) / 200
_SPREAD_LEVEL = 80.0
_MIN_GAP = 1e-6  # between quantiles of the latent values


def standard_deviations(arrays: ForecastArrays, calibration: Calibration) -> np.ndarray:
    """[side, window, step] those of the normal distributions that share the lower and the upper 80% bound."""
    score = calibration.multiplier(_SPREAD_LEVEL, arrays.windows.horizon)
    distances = np.stack([arrays.distance(side, score) for side in (arrays.below, arrays.above)])
    return distances / DEVIATIONS_PER_SCORE


def of_windows(arrays: ForecastArrays, chosen: np.ndarray) -> ForecastArrays:
    """The distributions of some windows."""
    windows = arrays.windows
    return replace(
        arrays,
        windows=replace(windows, series=windows.series[chosen], origin=windows.origin[chosen]),
        point=arrays.point[chosen],
        below=arrays.below[:, chosen],
        above=arrays.above[:, chosen],
        floor=arrays.floor[chosen],
        components={},
        findings=(),
    )


def quantile_table(arrays: ForecastArrays, calibration: Calibration) -> np.ndarray:
    """[window, step, quantile] as `to_demand` takes them."""
    scores = [calibration.multiplier(level, arrays.windows.horizon) for level in _LEVELS]
    return np.stack([*map(arrays.lower, scores[::-1]), arrays.point, *map(arrays.upper, scores)], -1)


def to_demand(latent: np.ndarray, quantiles: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """[window, step, path] demand in the order of `latent`, whose quantiles over the paths are `quantiles`.

    The map is linear between the two sets of quantiles and past them. Unlike ranks it is continuous, so that
    rounding in the model cannot move a result.
    """
    position = _PROBABILITIES * (latent.shape[-1] - 1)
    rank, ordered = position.astype(int), np.sort(latent)
    knots = ordered[..., rank] + (position - rank).astype(latent.dtype) * (ordered[..., rank + 1] - ordered[..., rank])
    width = quantiles[..., -1:] - quantiles[..., :1]
    rises = np.divide(np.diff(quantiles), width, out=np.zeros_like(quantiles[..., 1:]), where=width > 0)
    slopes = (rises / np.maximum(np.diff(knots), _MIN_GAP)).astype(latent.dtype)
    bends = np.diff(slopes)
    share = slopes[..., :1] * (latent - knots[..., :1])  # of `width`
    for inner in range(bends.shape[-1]):
        share += bends[..., inner, None] * np.maximum(latent - knots[..., inner + 1, None], 0)
    return np.maximum(quantiles[..., :1] + width * share, floor[..., None])

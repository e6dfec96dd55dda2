"""What a window's own past says of how its errors move: over time, with the weather, and with other series."""

from dataclasses import dataclass

import numpy as np

from forecastnet.data.windows import WindowSet
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.paths.marginals import standard_deviations
from forecastnet.inference.paths.past_errors import PastErrors, past_errors
from forecastnet.inference.paths.time_scales import TIME_SCALES
from forecastnet.inference.trained import Checkpoint
from forecastnet.inference.weather.climate import Climate
from forecastnet.inference.weather.response import demand_level, fit_response, fitted_span, values_of
from forecastnet.inference.weather.years import WeatherYears, weather_years

_COMPARED_STEPS = 24  # of each past forecast, for the correlation between series
_USUAL_WIDTH = 1.3  # times the upper quartile of past ranges; a range beyond that doubts the level
_DEFAULT_CORRELATION = 0.5  # between series with no past errors
_PRIOR_ORIGINS = 1.0  # the say of the default in the mean correlation, and of that mean in each pair's
_MOST_FACTORS = 24


@dataclass(frozen=True)
class Dependence:
    """For one window. Where weather years are replayed, the rest describes the errors at normal weather."""

    weights: np.ndarray  # [process]; see `TimeScales`
    errors: np.ndarray  # a sample of the standardised past errors, on the same dates for all series
    origins: int  # behind them
    weather: WeatherYears | None


def fit_dependence(checkpoint: Checkpoint, arrays: ForecastArrays) -> list[Dependence]:
    """One for each window, from nothing at or after its origin, and from no other series."""
    windows, scales = arrays.windows, TIME_SCALES[arrays.windows.panel.frequency]
    past = past_errors(checkpoint, windows)
    weather = [_take_out_weather(checkpoint, windows, window, past) for window in range(len(windows))]
    errors, counts = past.standardised()
    weights = scales.fit(errors, counts)
    weights[:, -1] += _doubt_of_level(checkpoint, arrays, past)
    sample = errors[..., :: -(-scales.horizon // _COMPARED_STEPS)].reshape(len(windows), -1).astype(np.float32)
    return [Dependence(*parts) for parts in zip(weights, sample, counts.tolist(), weather, strict=True)]


def factor_loadings(dependence: list[Dependence]) -> np.ndarray:
    """[window, factor] L, such that L @ L.T is the correlation between series, off its diagonal.

    Each pair's correlation of past errors is shrunk towards the mean of all pairs, and that towards a default.
    """
    if len(dependence) == 1:
        return np.ones((1, 1), np.float32)
    errors, origins = np.stack([one.errors for one in dependence]), np.array([one.origins for one in dependence])
    size = np.linalg.norm(errors, axis=1, keepdims=True)
    errors = np.divide(errors, size, out=np.zeros_like(errors), where=size > 0)
    trust, measured = origins / (origins + _PRIOR_ORIGINS), np.count_nonzero(size)
    mean = _DEFAULT_CORRELATION
    if measured > 1:
        pairs = (np.square(errors.sum(0)).sum() - measured) / (measured * (measured - 1))
        mean += trust[origins > 0].mean() * (np.clip(pairs, 0, 1) - mean)
    # A series with few errors of its own follows the mean error of the others.
    common = errors.sum(0) / max(np.linalg.norm(errors.sum(0)), np.finfo(np.float32).tiny)
    unmeasured = size[:, 0] == 0
    errors[unmeasured], trust[unmeasured] = common, mean * common.any()
    prior = np.where(unmeasured & common.any(), 0, (1 - trust) * mean)
    loadings = np.column_stack([np.sqrt(trust)[:, None] * errors, np.sqrt(prior)])
    directions = np.linalg.svd(loadings, full_matrices=False).Vh[:_MOST_FACTORS]
    return (loadings @ directions.T).astype(np.float32)


def _take_out_weather(checkpoint: Checkpoint, windows: WindowSet, window: int, past: PastErrors) -> WeatherYears | None:
    """The window's weather years, if it has any. What the weather explains then leaves its past errors."""
    panel, series, origin = windows.panel, int(windows.series[window]), int(windows.origin[window])
    first, stop = fitted_span(panel, series, origin)
    response = fit_response(panel, series, first, stop)
    if response is None:
        return None
    years = weather_years(response, origin, windows.horizon, checkpoint.model.uses_temperature)
    if years is None:
        return None
    level = demand_level(values_of(panel.target, series, first, stop), panel.frequency)
    explained = np.nan_to_num(Climate.of(response, first, stop).departure() * level)
    position = past.origin[window, :, None] + np.arange(past.error.shape[2]) - first
    past.error[window] -= explained.take(position, mode="clip") * ((position >= 0) & (position < stop - first))
    return years


def _doubt_of_level(checkpoint: Checkpoint, arrays: ForecastArrays, past: PastErrors) -> np.ndarray:
    """[window] the variance beyond that of the series' usual range, as a multiple of it.

    A range that is much wider than before holds both "the change lasts" and "it passes", and a path keeps to one.
    """
    steps = min(arrays.windows.horizon, arrays.windows.panel.frequency.season)
    now = standard_deviations(arrays, checkpoint.calibration)[..., :steps].mean((0, 2))
    before = np.sort(past.deviations[..., :steps].mean((0, 3)))  # [window, origin], with NaN last
    upper_quartile = 3 * (~np.isnan(before)).sum(1) // 4
    usual = _USUAL_WIDTH * before[np.arange(len(before)), upper_quartile]
    ratio = np.divide(now, usual, out=np.ones_like(now), where=usual > 0)
    return np.fmax(ratio**2 - 1, 0)

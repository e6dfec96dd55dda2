"""What the daily network is shown of the weather. With these it can scale the fitted response, or undo it."""

from typing import NamedTuple

import torch
from torch import Tensor

from forecastnet.models.daily.features import LEVEL_KERNELS, DailyFeatures
from forecastnet.models.daily.trend_and_season import CONTEXT
from forecastnet.models.daily.weather import same_season
from forecastnet.models.robust import smooth, weighted_mean

_RECENT_DAYS = 7
_NARROW_SEASON, _WIDE_SEASON = 0.025, 0.1  # years
_SLOPE_PRIOR = 20  # days of ordinary noise that pull a season's own sensitivity to the fitted one
_EFFECT_PER_DEGREE = 0.004  # typical, on log demand; the network makes a pretrained response of it
_TYPICAL_DEGREES = 5.0


class WeatherFeatures(NamedTuple):
    """All are 0 without temperatures."""

    static: Tensor  # [batch, 9]
    level_corrections: Tensor  # [batch, 3]
    per_day: Tensor  # [5, batch, step]
    corrections: Tensor  # [10, batch, step]
    expected: Tensor  # [batch, step] what the weather to expect adds to that of the history's mean degrees


def weather_features(features: DailyFeatures) -> WeatherFeatures:
    weather, noise, horizon = features.parts.weather, features.noise, features.horizon
    if weather is None:
        batch = len(noise)
        shapes = (batch, 9), (batch, 3), (5, batch, horizon), (10, batch, horizon), (batch, horizon)
        return WeatherFeatures(*map(torch.zeros, shapes))
    past, ahead = (weather.departure / noise).split([CONTEXT, horizon], 1)
    known, given = weather.known.split([CONTEXT, horizon], 1)
    weights, wide = features.weights * known, same_season(horizon, _WIDE_SEASON)
    slope = ((features.residual / noise * past * weights) @ wide) / ((past.square() * weights) @ wide + _SLOPE_PRIOR)
    possible = weather.possible_departures()
    mean, middle = possible.mean(0), possible.chunk(3)[1].mean(0)
    corrections = [
        (middle - mean) / noise,
        ahead * given,
        ahead * (1 - given),
        ahead * slope,
        # Normal weather is a smooth curve; these are what it leaves of each time of year.
        *(
            smooth(past, known, kernel) * (1 - given)
            for kernel in (same_season(horizon), same_season(horizon, _NARROW_SEASON))
        ),
        *(_EFFECT_PER_DEGREE * weather.extra_degrees / noise[..., None]).unbind(1),
    ]
    heating, _, cooling, _ = (weather.normal_degrees / _TYPICAL_DEGREES).unbind(1)
    per_day = [2 * given, weather.spread / noise, heating, cooling, slope]
    static = [
        past[:, -_RECENT_DAYS:],
        2 * known[:, -_RECENT_DAYS:].mean(1, keepdim=True),
        weighted_mean(past.abs(), known),
    ]
    # A series without temperatures may share a batch with others, and must get what it would alone.
    present = known.amax(1, keepdim=True)
    levels = smooth(past, weights, LEVEL_KERNELS[:, [0, 4, 5]])
    by_day = (torch.stack(per_day), torch.stack(corrections), (mean + middle) / 2)
    return WeatherFeatures(torch.cat(static, 1), levels, *(part * present for part in by_day))

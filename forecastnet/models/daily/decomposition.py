"""A robust decomposition of daily demand into trend, season, week, special days and weather."""

from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.data.windows import Windows
from forecastnet.models.daily.special_days import SpecialDays
from forecastnet.models.daily.special_effects import SpecialDayRegression, SpecialEffects
from forecastnet.models.daily.trend_and_season import (
    CONTEXT,
    WEEKS,
    WEEKS_AHEAD,
    YEARS,
    TrendAndSeason,
    TrendAndSeasonRegression,
)
from forecastnet.models.daily.weather import DailyWeather, fit_weather
from forecastnet.models.robust import gaussian_kernel, outlier_weights, robust_scale, smooth, weighted_mean

RECENCY = 0.5 ** -YEARS[:CONTEXT]

_ROUNDS = 3
_WEATHER_ROUND = 1  # once special days are out
_FFT_LENGTH = 2048
_LOCAL_WIDTH = 4.0  # days
_LOCAL_PRIOR = 0.2  # weight that pulls a local mean to zero
_WEEKEND_DAYS = 2
_TIE_BREAK = 1e-5
_TYPICAL_NOISE = 0.015
_OUTLIER_LIMIT = 5  # in units of noise

# A week's shape is learned from the weeks around it and from the same time of other years.
_YEAR_WEEKS, _SHAPE_HALF_LIFE, _SHAPE_WIDTH = 52.18, 104, 4.0  # weeks
_OFF_SEASON_WEIGHT = 0.15
_WEEKS_APART = torch.arange(float(WEEKS))[:, None] - torch.arange(WEEKS + WEEKS_AHEAD)
_SEASONS_APART = (_WEEKS_APART + _YEAR_WEEKS / 2) % _YEAR_WEEKS - _YEAR_WEEKS / 2
_WEEK_KERNEL = 0.5 ** (_WEEKS_APART.abs() / _SHAPE_HALF_LIFE)
_WEEK_KERNEL *= _OFF_SEASON_WEIGHT + gaussian_kernel(_SEASONS_APART, _SHAPE_WIDTH)


@dataclass(frozen=True)
class DailyParts:
    """On the working scale. Past tensors are [batch, CONTEXT]; whole ones run on through the horizon."""

    adjusted: Tensor  # past, without week, special days and weather
    irregular: Tensor  # past; what even the local level leaves
    weights: Tensor  # past; low for outliers and special days
    plausible: Tensor  # past; low for outliers only
    regression: TrendAndSeasonRegression
    trend_and_season: TrendAndSeason
    week: Tensor  # whole
    drop: Tensor  # whole; height above the week's quietest day
    depth: Tensor  # whole; that of a working day
    days: SpecialDays
    special: SpecialEffects
    weather: DailyWeather | None


def by_week(values: Tensor) -> Tensor:
    """[batch, 7 * weeks] as [batch, 7, weeks]; row 0 is the weekday of the first day forecast."""
    return values.unflatten(1, (-1, 7)).mT.contiguous()


def local_mean(values: Tensor, weights: Tensor, width: float) -> tuple[Tensor, Tensor]:
    """Means under a Gaussian kernel of `width` days, fading to 0 in long gaps, and the weight behind each."""
    offsets = torch.fft.fftfreq(_FFT_LENGTH, 1 / _FFT_LENGTH)
    response = torch.fft.rfft(torch.exp(-0.5 * (offsets / width).square().clamp(max=60))).real
    spectra = torch.fft.rfft(torch.stack([values * weights, weights]), _FFT_LENGTH)
    sums, support = torch.fft.irfft(spectra * response)[..., : values.shape[1]]
    return sums / (support + _LOCAL_PRIOR), support.clamp(min=0)


def decompose(
    values: Tensor, observed: Tensor, windows: Windows, calendar: type[SpecialDays], season_change: float
) -> DailyParts:
    """Back-fit the parts in turn, lowering the weight of days that fit none of them."""
    length = CONTEXT + windows.horizon
    weeks = -(-length // 7)
    within_week = by_week(values) - weighted_mean(by_week(values), by_week(observed), 1)
    shape = weighted_mean(within_week, by_week(observed * RECENCY))[..., 0]  # [batch, 7]
    # The two quietest weekdays are the weekend, whichever they are.
    rest = (shape + _TIE_BREAK * torch.arange(7)).argsort(1).argsort(1) < _WEEKEND_DAYS
    days = calendar(windows, rest.roll(1, 1).repeat(1, weeks + 1)[:, : length + 2])
    special_regression, ordinary = SpecialDayRegression(days), observed * days.ordinariness()

    week, effects = shape.repeat(1, WEEKS), torch.zeros_like(values)
    weights, plausible, trend_and_season, weather = ordinary, observed, None, None
    for round_number in range(_ROUNDS):
        adjusted = values - week[:, :CONTEXT] - effects
        trend_and_season = TrendAndSeasonRegression(adjusted, weights, trend_and_season, season_change).solve()
        fitted = trend_and_season.trend() + trend_and_season.season()
        if round_number == _WEATHER_ROUND and windows.temperature is not None:
            weather = fit_weather(windows.temperature, adjusted - fitted, weights)
            values = values - (weather.normal + weather.departure)[:, :CONTEXT]
            adjusted = values - week[:, :CONTEXT] - effects
            fitted = fitted - weather.normal[:, :CONTEXT]
        excess = values - fitted - local_mean(adjusted - fitted, weights, _LOCAL_WIDTH)[0]

        by_day = smooth(by_week(excess - effects), by_week(weights), _WEEK_KERNEL[:, :weeks])
        by_day = by_day - by_day.mean(1, keepdim=True)
        drop = by_day - by_day.amin(1, keepdim=True)
        depth = weighted_mean(drop, (~rest).float()[..., None], 1).expand_as(drop)
        week, drop, depth = (part.mT.flatten(1)[:, :length] for part in (by_day, drop, depth))

        excess = excess - week[:, :CONTEXT]
        noise = robust_scale(excess - effects, weights * RECENCY, prior=_TYPICAL_NOISE, prior_weight=2.0)
        special = special_regression.fit(excess, plausible, drop, depth, noise)
        effects = special.total[:, :CONTEXT]
        limit = _OUTLIER_LIMIT * noise + effects.abs() + (1 - ordinary) * depth[:, :CONTEXT]
        plausible = observed * outlier_weights(excess - effects, limit)
        weights = ordinary * plausible
    adjusted = values - week[:, :CONTEXT] - effects
    regression = TrendAndSeasonRegression(adjusted, weights, trend_and_season, season_change)
    return DailyParts(
        adjusted=adjusted,
        irregular=excess - effects,
        weights=weights,
        plausible=plausible,
        regression=regression,
        trend_and_season=regression.solve(),
        week=week,
        drop=drop,
        depth=depth,
        days=days,
        special=special,
        weather=weather,
    )

"""A robust decomposition of monthly demand into trend, season, calendar and weather."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.data.windows import Windows
from forecastnet.models.pretrained.month_grid import by_year, month_grid
from forecastnet.models.pretrained.monthly_effects import MonthlyEffects
from forecastnet.models.pretrained.robust import (
    outlier_weights,
    running_median,
    smooth,
    typical_size,
    weighted_mean,
)

_MEDIAN_YEARS = 7


@dataclass(frozen=True)
class MonthlyParts:
    """On the working scale. Past tensors are [batch, context], and future ones [batch, step]."""

    adjusted: Tensor  # past, without breaks, season, calendar and weather
    trend: Tensor  # past
    weights: Tensor  # past; low for outliers
    breaks: Tensor  # past; how far each month's level lies from today's because of sudden steps
    settled: Tensor  # [batch, context - 12]; low where a change over the year comes soon after a break
    season: Tensor  # [batch, 12], from the first month forecast
    drift: Tensor  # [batch, 1] growth per year
    noise: Tensor  # [batch, 1] typical change from year to year, beyond the drift
    calendar: Tensor  # future
    days_off: Tensor  # future; the part of `calendar` that rest days and Easter make
    rest_days: Tensor  # future; their share of the month, above the usual
    weather: Tensor  # future; 0 at normal weather
    weather_spread: Tensor | None  # future


def decompose(values: Tensor, observed: Tensor, windows: Windows, lengths: Tensor) -> MonthlyParts:
    """Back-fit the parts in turn, lowering the weight of months that fit none of them."""
    grid = month_grid(windows.context)
    drift, noise = _drift_and_noise(values, observed)
    level = by_year(values - drift * grid.time)

    seen = by_year(observed)

    # First what least squares cannot bear: spikes and steps, which a running median tells apart.
    season = _median_season(level, seen)
    deseasoned = (level - season).flatten(1)
    filled = torch.lerp(smooth(deseasoned, observed, grid.trend_kernel), deseasoned, observed)
    steady = running_median(filled)
    breaks = _level_breaks(steady, noise)
    # Months between a step and its reversal, as in a lockdown, are no guide to anything.
    around = pad(breaks, (5, 5), mode="replicate")
    episode = (breaks - around[:, :-10]).abs().minimum((breaks - around[:, 10:]).abs())
    ordinary = observed * outlier_weights(episode, noise + 0.02)
    weights = ordinary * outlier_weights(filled - steady, 5 * noise)
    # The climb back from a lockdown is no growth, so the two years after a step hardly count for it.
    settled = outlier_weights(breaks[:, 12:] - pad(breaks, (12, 0), mode="replicate")[:, :-24], noise + 0.02) + 0.02
    drift, noise = _drift_and_noise(values - breaks, ordinary, settled)
    level = by_year(values - breaks - drift * grid.time)

    def refit(level: Tensor, season: Tensor, weights: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        trend = by_year(smooth((level - season).flatten(1), weights, grid.trend_kernel))
        season = weighted_mean(level - trend, by_year(weights) * grid.season_memory, 1)
        return trend, season, ordinary * outlier_weights((level - trend - season).flatten(1), 3 * noise)

    trend, season, weights = refit(level, season, weights)
    effects = MonthlyEffects(windows, lengths, season[:, 0], (level - season).flatten(1), weights)
    level = level - by_year(effects.past)
    trend, season, weights = refit(level, season, weights)
    centre = season.mean(2, keepdim=True)
    return MonthlyParts(
        adjusted=(level - season + centre).flatten(1) + drift * grid.time,
        trend=(trend + centre).flatten(1) + drift * grid.time,
        weights=weights,
        breaks=breaks,
        settled=settled,
        season=(season - centre)[:, 0],
        drift=drift,
        noise=noise * effects.noise_left,
        calendar=effects.calendar,
        days_off=effects.days_off,
        rest_days=effects.rest_days,
        weather=effects.weather,
        weather_spread=effects.weather_spread,
    )


def _drift_and_noise(values: Tensor, observed: Tensor, settled: Tensor | float = 1.0) -> tuple[Tensor, Tensor]:
    change, paired = (
        values[:, 12:] - values[:, :-12],
        observed[:, 12:] * observed[:, :-12] * month_grid(values.shape[1]).recency,
    )
    drift = _mean_growth(change, paired * settled)
    noise = typical_size(change - drift, paired, prior=0.03, prior_weight=1.0)
    return _mean_growth(change, paired * settled * outlier_weights(change - drift, 3 * noise)), noise


def _median_season(level: Tensor, seen: Tensor) -> Tensor:
    """[batch, 1, 12] each month's median distance from its year's mean, over the recent years."""
    distance, coverage = level - weighted_mean(level, seen), seen.mean(2, keepdim=True)
    recent = slice(-_MEDIAN_YEARS, None)
    usable = (seen[:, recent] > 0) & (coverage[:, recent] > 0.7)
    # Of two middle values this takes the upper, as demand collapses more often than it leaps.
    median = -torch.where(usable, -distance[:, recent], torch.nan).nanmedian(1, keepdim=True).values
    if not median.isnan().any():
        return median
    # A year with few months cannot tell its level from the season, so it has little say.
    return torch.where(median.isnan(), weighted_mean(distance, seen * coverage**4, 1), median)


def _level_breaks(steady: Tensor, noise: Tensor) -> Tensor:
    """The sum of the large steps between each month and the last: breaks, or a lockdown's two ends."""
    steps = steady.diff()
    steps = steps * (1 - outlier_weights(steps.square(), (2.5 * noise + 0.02).square()))
    path = pad(steps.cumsum(1), (1, 0))
    return path - path[:, -1:]


def _mean_growth(change: Tensor, weights: Tensor) -> Tensor:
    """Shrunk towards none, which matters only where there are few pairs of months."""
    return (change * weights).sum(1, keepdim=True) / (weights.sum(1, keepdim=True) + 3)

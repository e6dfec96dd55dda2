"""A robust decomposition of monthly demand into trend, season, calendar and weather."""

from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.data.windows import Windows
from forecastnet.models.monthly.effects import TYPICAL_NOISE, MonthlyEffects
from forecastnet.models.monthly.month_grid import by_year, month_grid, month_means, without_season
from forecastnet.models.robust import (
    outlier_weights,
    robust_scale,
    running_median,
    smooth,
    upper_median,
    weighted_mean,
)

_MEDIAN_YEARS = 7
_WHOLE_YEAR = 0.7  # share of its months from which a year counts for the median season
_COVERAGE_POWER = 4  # by which a year with fewer loses its say
_SPELL_MONTHS = 5  # a step that reverses within these was a spell
_SETTLING_MONTHS = 24  # after a step
_UNSETTLED_WEIGHT = 0.02
_GROWTH_PRIOR = 3  # pairs of months that show no growth
# Limits in units of noise, beyond which a month loses its weight or a step counts as a break.
_SPIKE_LIMIT, _OUTLIER_LIMIT, _BREAK_LIMIT = 5, 3, 2.5
_LEAST_BREAK = 0.02  # added to the limits on steps, for series with little noise


@dataclass(frozen=True)
class MonthlyParts:
    """On the working scale. Past tensors are [context, batch], and future ones [step, batch]."""

    detrended: Tensor  # past, without drift, breaks, season, calendar and weather
    irregular: Tensor  # past; what even the local level leaves
    weights: Tensor  # past; low for outliers
    breaks: Tensor  # past; how far each month's level lies from today's because of sudden steps
    settled: Tensor  # [context - 12, batch]; low where a change over the year comes soon after a break
    season: Tensor  # [12, batch], from the first month forecast; its mean is 0
    drift: Tensor  # [1, batch] growth per year
    noise: Tensor  # [1, batch] typical change from year to year, beyond the drift
    effects: MonthlyEffects


def decompose(values: Tensor, observed: Tensor, windows: Windows, lengths: Tensor) -> MonthlyParts:
    """Back-fit the parts in turn, lowering the weight of months that fit none of them."""
    grid = month_grid(windows.context)
    drift, noise = _drift_and_noise(values, observed)
    level = values.addcmul(drift, grid.time, value=-1)

    # First what least squares cannot bear: spikes and steps, which a running median tells apart.
    season = _median_season(by_year(level), by_year(observed))
    filled = _fill_gaps(without_season(level, season), observed)
    steady = running_median(filled, 0)
    breaks = _level_breaks(steady, noise)
    # Months between a step and its reversal, as in a lockdown, are no guide to anything.
    around = torch.cat([breaks[:1].expand(12, -1), breaks, breaks[-1:].expand(_SPELL_MONTHS, -1)])
    moved = (around[12:] - around[12 - _SPELL_MONTHS : -_SPELL_MONTHS]).abs_()  # in the months up to each
    there_and_back = moved[:-_SPELL_MONTHS].minimum(moved[_SPELL_MONTHS:])
    ordinary = outlier_weights(there_and_back, noise + _LEAST_BREAK, observed)
    weights = outlier_weights(filled.sub_(steady), _SPIKE_LIMIT * noise, ordinary)
    # The climb back from a lockdown is no growth, so the two years after a step hardly count for it.
    since_break = breaks[12:] - around[: -(_SETTLING_MONTHS + _SPELL_MONTHS)]
    settled = outlier_weights(since_break, noise + _LEAST_BREAK).add_(_UNSETTLED_WEIGHT)
    level = values - breaks
    drift, noise = _drift_and_noise(level, ordinary, settled)
    level.addcmul_(drift, grid.time, value=-1)

    def refit(level: Tensor, season: Tensor, weights: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        cycle = level - smooth(without_season(level, season), weights, grid.trend_kernel, 0)
        season = month_means(cycle, weights, grid.season_memory)
        irregular = without_season(cycle, season)
        return irregular, season, outlier_weights(irregular, _OUTLIER_LIMIT * noise, ordinary)

    _, season, weights = refit(level, season, weights)
    effects = MonthlyEffects(windows, lengths, season, without_season(level, season), weights)
    irregular, season, weights = refit(level.sub_(effects.past), season, weights)
    season = season - season.mean(0)
    return MonthlyParts(
        detrended=without_season(level, season),
        irregular=irregular,
        weights=weights,
        breaks=breaks,
        settled=settled,
        season=season,
        drift=drift,
        noise=noise * effects.noise_left,
        effects=effects,
    )


def _drift_and_noise(values: Tensor, observed: Tensor, settled: Tensor | None = None) -> tuple[Tensor, Tensor]:
    change = values[12:] - values[:-12]
    paired = (observed[12:] * observed[:-12]).mul_(month_grid(len(values)).recency)
    trusted = paired if settled is None else paired * settled
    surprise = change - _mean_growth(change, trusted)
    noise = robust_scale(surprise, paired, prior=TYPICAL_NOISE, prior_weight=1.0, dim=0)
    return _mean_growth(change, outlier_weights(surprise, _OUTLIER_LIMIT * noise, trusted)), noise


def _median_season(level: Tensor, seen: Tensor) -> Tensor:
    """[12, batch] each month's median distance from its year's mean, over the recent years."""
    distance, coverage = level - weighted_mean(level, seen, 1), seen.mean(1, keepdim=True)
    recent = slice(-_MEDIAN_YEARS, None)
    # Of two middle values this takes the upper, as demand collapses more often than it leaps.
    median = upper_median(distance[recent], seen[recent] * (coverage[recent] > _WHOLE_YEAR).float())
    if median.amax() < torch.inf:
        return median
    # A year with few months cannot tell its level from the season, so it has little say.
    return torch.where(median.isinf(), weighted_mean(distance, seen * coverage**_COVERAGE_POWER, 0)[0], median)


def _fill_gaps(values: Tensor, observed: Tensor) -> Tensor:
    """In place, with the trend; it is computed only for the months that some window lacks."""
    lacking = (observed.amin(1) == 0).nonzero()[:, 0]
    trend = smooth(values, observed, month_grid(len(values)).trend_kernel[:, lacking], 0)
    return values.index_copy_(
        0, lacking, trend.lerp_(values.index_select(0, lacking), observed.index_select(0, lacking))
    )


def _level_breaks(steady: Tensor, noise: Tensor) -> Tensor:
    """The sum of the large steps between each month and the last: breaks, or a lockdown's two ends."""
    steps = steady.diff(dim=0, prepend=steady[:1])
    small = outlier_weights(steps.square(), (_BREAK_LIMIT * noise + _LEAST_BREAK).square())
    path = steps.addcmul_(steps, small, value=-1).cumsum(0)
    return path - path[-1:]


def _mean_growth(change: Tensor, weights: Tensor) -> Tensor:
    """Shrunk towards none, which matters only where there are few pairs of months."""
    return (change * weights).sum(0, keepdim=True) / (weights.sum(0, keepdim=True) + _GROWTH_PRIOR)

"""A robust decomposition of monthly demand into trend, season, calendar and weather."""

from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.data.windows import Windows
from forecastnet.models.pretrained.robust import bell, outlier_weights, ridge, smooth, typical_size, weighted_mean
from forecastnet.models.pretrained.weather import EFFECT_SPREAD, degree_needs

YEARS = 10
CONTEXT = 12 * YEARS
TIME = (torch.arange(CONTEXT) - (CONTEXT - 6.5)) / 12  # years from the middle of the last year
AGE = torch.arange(YEARS - 1, -1, -1.0)[:, None]  # of each year, in years

_MONTHS = torch.arange(float(CONTEXT))
_TREND_KERNEL = bell(_MONTHS[:, None] - _MONTHS, 5.0)
_RECENCY = 0.85 ** (-TIME[12:])
_SEASON_MEMORY = 0.85**AGE
# Priors on log demand per unit of: share of rest days, share of Easter week, log of the month's length.
_CALENDAR_MEAN = torch.tensor([-0.12, -0.005, -0.1])
_CALENDAR_SPREAD = torch.tensor([0.07, 0.03, 0.3])


@dataclass(frozen=True)
class MonthlyParts:
    """On the working scale. Past tensors are [batch, CONTEXT], and future ones [batch, step]."""

    adjusted: Tensor  # past, without season, calendar and weather
    trend: Tensor  # past
    weights: Tensor  # past; low for outliers
    season: Tensor  # [batch, 12], from the first month forecast
    drift: Tensor  # [batch, 1] growth per year
    noise: Tensor  # [batch, 1] typical change from year to year, beyond the drift
    calendar: Tensor  # future
    rest_days: Tensor  # future; their share of the month, above the usual
    weather: Tensor  # future; 0 at normal weather
    weather_spread: Tensor | None  # future


def by_year(values: Tensor) -> Tensor:
    """[..., CONTEXT] as [..., YEARS, 12]."""
    return values.unflatten(-1, (YEARS, 12))


def decompose(values: Tensor, observed: Tensor, windows: Windows, lengths: Tensor) -> MonthlyParts:
    """Back-fit the parts in turn, lowering the weight of months that fit none of them."""
    change, paired = values[:, 12:] - values[:, :-12], observed[:, 12:] * observed[:, :-12] * _RECENCY
    drift = _mean_growth(change, paired)
    noise = typical_size(change - drift, paired, prior=0.03, prior_weight=1.0)
    drift = _mean_growth(change, paired * outlier_weights(change - drift, 3 * noise))
    level = by_year(values - drift * TIME)

    # A year with few months cannot tell its level from the season, so it starts with little say.
    seen = by_year(observed)
    season = weighted_mean(level - weighted_mean(level, seen), seen * seen.mean(2, keepdim=True) ** 4, 1)
    weights = observed
    for round_number in range(4):
        trend = by_year(smooth((level - season).flatten(1), weights, _TREND_KERNEL))
        season = weighted_mean(level - trend, by_year(weights) * _SEASON_MEMORY, 1)
        weights = observed * (outlier_weights((level - trend - season).flatten(1), 3 * noise) + 1e-4)
        if round_number == 1:
            effects = _Effects(windows, lengths, (level - season).flatten(1), weights)
            level = level - by_year(effects.past)
    centre = season.mean(2, keepdim=True)
    return MonthlyParts(
        adjusted=(level - season + centre).flatten(1) + drift * TIME,
        trend=(trend + centre).flatten(1) + drift * TIME,
        weights=weights,
        season=(season - centre)[:, 0],
        drift=drift,
        noise=noise * effects.noise_left,
        calendar=effects.calendar,
        rest_days=effects.rest_days,
        weather=effects.weather,
        weather_spread=effects.weather_spread,
    )


def _mean_growth(change: Tensor, weights: Tensor) -> Tensor:
    """Shrunk towards none, which matters only where there are few pairs of months."""
    return (change * weights).sum(1, keepdim=True) / (weights.sum(1, keepdim=True) + 3)


class _Effects:
    """Calendar and weather effects, from how each month differs from the same month of other years."""

    def __init__(self, windows: Windows, lengths: Tensor, deseasoned: Tensor, weights: Tensor) -> None:
        weekend, holiday, easter = windows.month_shares()
        design = _anomalies(torch.stack([weekend + holiday, easter, lengths.log()], 1), weights)
        mean, spread = _CALENDAR_MEAN, _CALENDAR_SPREAD
        if windows.temperature is not None:
            needs, known = degree_needs(windows.temperature, rounding=2.0)
            past_known = known[:, :CONTEXT] * weights
            # A month never seen with a temperature has no normal to compare with.
            usable = known * each_step(by_year(past_known).amax(1) > 0, known.shape[1])
            design = torch.cat([design, _anomalies(needs, past_known) * usable[:, None]], 1)
            mean, spread = torch.cat([mean, torch.zeros(4)]), torch.cat([spread, torch.full((4,), EFFECT_SPREAD)])

        # Changes from month to month are free of the trend.
        steps, paired = deseasoned.diff(), weights[:, 1:] * weights[:, :-1]
        size = typical_size(steps, paired, prior=0.03, prior_weight=1.0)
        precision = paired * outlier_weights(steps, 4 * size) / (2.2 * size.square())
        effects = ridge(design[..., :CONTEXT].diff(), steps, precision, mean, spread).mT * design
        calendar, weather = effects[:, :3].sum(1), effects[:, 3:].sum(1)
        self.past = (calendar + weather)[:, :CONTEXT]
        self.calendar, self.weather = calendar[:, CONTEXT:], weather[:, CONTEXT:]
        self.rest_days = design[:, 0, CONTEXT:]
        self.noise_left: Tensor | float = 1.0
        self.weather_spread: Tensor | None = None
        if windows.temperature is not None:
            left = typical_size(steps - weather[:, :CONTEXT].diff(), paired, prior=0.03, prior_weight=1.0)
            self.noise_left = (left / size).sqrt()
            squares = by_year(weather[:, :CONTEXT].square())
            variance = (
                weighted_mean(squares, by_year(past_known), 1)[:, 0] * 2 + weighted_mean(squares.flatten(1), past_known)
            ) / 3
            self.weather_spread = 1.4 * each_step(variance.sqrt(), windows.horizon) * (1 - usable[:, CONTEXT:])


def _anomalies(features: Tensor, weights: Tensor) -> Tensor:
    """[batch, k, CONTEXT + step] less their mean in the same month of the past years."""
    usual = weighted_mean(by_year(features[..., :CONTEXT]), (by_year(weights) * _SEASON_MEMORY + 1e-9)[:, None], 2)
    return features - each_step(usual[:, :, 0], features.shape[2])


def each_step(per_month: Tensor, length: int) -> Tensor:
    """[..., 12] repeated to [..., length]."""
    return per_month.tile(-(-length // 12))[..., :length]

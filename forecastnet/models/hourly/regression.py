"""A robust ridge regression for each hour of the day, around a level that drifts.

    z[d, h] = level[d] + calendar[d] · a[h] + weather[d, h] · b[h] + residual[d, h]

The day's mean is fitted first. That gives the level, a weight for each day, and the prior mean of every hour's
coefficients.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.models.hourly.smoothing import DAYS_PER_YEAR, penalized_solve, regularized
from forecastnet.models.robust import weighted_mean

HALF_LIFE = 1100.0  # days
_LEVEL_KNOTS = (0, 7, 14, 28, 42, 63, 84)  # days before the origin; earlier ones are evenly spaced
_KNOT_SPACING = 42
_LEVEL_DRIFT = 0.04  # prior spread of the level's move in a day, in units of the days' noise
_LEVEL_JUMP = 0.3  # share of a move's square that is added to its prior variance, so that a real step is let through
_DAY_PASSES = 2
_HOUR_PASSES = 2
_DAY_OUTLIER = 3.0  # mean absolute residuals at which a day has half its weight
_HOUR_OUTLIER = 3.0  # and at which an hour's residual is clipped
_DAY_PRIOR = 0.6  # the days' prior spreads, as a multiple of the hours'
_FIRST_NOISE = 0.15  # of the amplitude, before any residual is known
LEAST_NOISE = 1e-4


@dataclass(frozen=True)
class Terms:
    """A design and its priors. Spreads are in units of the series' amplitude."""

    calendar: Tensor  # [term, day]; the first two are the constant and the years from the origin
    weather: Tensor  # [24, term, day]
    spreads: Tensor  # [calendar terms + weather terms]


@dataclass(frozen=True)
class Regression:
    calendar: Tensor  # [24, term] coefficients
    weather: Tensor  # [24, term]
    level: Tensor  # [day]
    growth: Tensor  # of the level, per year
    typical: Tensor  # [day] near 1, or near 0 for a day that the regression cannot explain


def fit_regression(values: Tensor, seen: Tensor, weights: Tensor, terms: Terms, amplitude: float) -> Regression:
    """Fit `values` [day, 24], whose gaps (not `seen`) hold a first guess. `weights` are [day]."""
    count = len(terms.calendar)
    weights = weights * 0.5 ** (torch.arange(len(values) - 1, -1, -1) / HALF_LIFE)
    design = torch.cat([terms.calendar, terms.weather.mean(0)])
    prior, level, typical = _fit_days(
        values.mean(1), weights, design, _DAY_PRIOR * amplitude * terms.spreads, amplitude
    )
    growth, prior = prior[1], torch.cat([torch.zeros(2), prior[2:]])
    weights = weights * typical

    def fitted(coefficients: Tensor) -> Tensor:
        return coefficients[:, :count] @ terms.calendar + (coefficients[:, None, count:] @ terms.weather)[:, 0]

    # The calendar terms are the same in every hour, and so is their block of the Gram matrix.
    calendar, weather = terms.calendar * weights, terms.weather * weights
    mixed = weather @ terms.calendar.T
    upper = torch.cat([(calendar @ terms.calendar.T).expand(24, -1, -1), mixed.mT], 2)
    gram = torch.cat([upper, torch.cat([mixed, weather @ terms.weather.mT], 2)], 1)

    target = (values.T - level - fitted(prior.expand(24, -1))).contiguous()
    noise = weighted_mean((target - target.roll(7, 1)).abs().mean(0), weights) + LEAST_NOISE
    factor = torch.linalg.cholesky(regularized(gram, (noise / (amplitude * terms.spreads)) ** 2))
    working = target
    for remaining in reversed(range(_HOUR_PASSES)):
        moments = torch.cat([working @ calendar.T, (working[:, None] @ weather.mT)[:, 0]], 1)[..., None]
        deviations = torch.cholesky_solve(moments.double(), factor)[..., 0].float()
        if remaining:  # clipping the target in place of reweighting it keeps the factor valid
            fit = fitted(deviations)
            residuals = (target - fit) * seen.T
            limit = _HOUR_OUTLIER * weighted_mean(residuals.abs(), weights)
            working = fit + residuals.clamp(-limit, limit)
    coefficients = prior + deviations
    return Regression(coefficients[:, :count], coefficients[:, count:], level, growth, typical)


def _fit_days(
    means: Tensor, weights: Tensor, design: Tensor, spreads: Tensor, amplitude: float
) -> tuple[Tensor, Tensor, Tensor]:
    """The coefficients of `design` [term, day], the level, and how typical each day is."""
    length, count = len(means), len(design)
    knots = torch.tensor(
        [*_LEVEL_KNOTS, *range(_LEVEL_KNOTS[-1] + _KNOT_SPACING, length + _KNOT_SPACING, _KNOT_SPACING)]
    )
    spans = knots.diff()
    ramps = ((torch.arange(length - 1, -1, -1) - knots[:-1, None]) / spans[:, None]).clamp(0, 1)
    design = torch.cat([design, ramps])
    centre = weighted_mean(means, weights)
    noise, typical, moves = torch.tensor(_FIRST_NOISE * amplitude), torch.ones(length), torch.zeros(len(spans))
    # Old days weigh little, and their level must be no stiffer for that.
    faded = 0.5 ** (knots[:-1] / HALF_LIFE)
    for _ in range(_DAY_PASSES):
        drift = ((_LEVEL_DRIFT * noise) ** 2 * spans + _LEVEL_JUMP * moves**2) / faded
        weighted = design * (weights * typical)
        precision = noise**2 / torch.cat([spreads**2, drift])
        coefficients = penalized_solve(weighted @ design.T, precision, weighted @ (means - centre)[:, None])[:, 0]
        residuals, moves = means - centre - coefficients @ design, coefficients[count:]
        # A few imagined days keep a short history from passing for one without noise.
        total = (weights * typical).sum()
        noise = ((residuals.abs() * weights * typical).sum() + 0.3 * amplitude) / (total + 3) + LEAST_NOISE
        typical = 1 / (1 + (residuals / (_DAY_OUTLIER * noise)) ** 2)
    level = centre + coefficients[:2] @ design[:2] + moves @ ramps
    growth = coefficients[1] - (moves * faded).sum() / (spans * faded).sum().clamp(min=DAYS_PER_YEAR) * DAYS_PER_YEAR
    return torch.cat([coefficients[:1], growth[None], coefficients[2:count]]), level, typical

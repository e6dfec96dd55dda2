"""A robust ridge regression for each hour of the day, around a level that drifts.

    z[d, h] = level[d] + daily terms[d] · a[h] + hourly terms[d, h] · b[h] + residual[d, h]

The day's mean is fitted first. That gives the level, a weight for each day, and the prior mean of every hour's
coefficients.
"""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from forecastnet.data.dates import YEAR_DAYS
from forecastnet.models.hourly.level import OLDEST_STEP, past_steps
from forecastnet.models.hourly.smoothing import penalized_solve, regularized
from forecastnet.models.robust import weighted_mean

_HALF_LIFE = 1100.0  # days
_LEVEL_KNOTS = (0, 7, 14, 28, 42, 63, 84)  # days before the origin; earlier ones are evenly spaced
_KNOT_SPACING = 42
_LEVEL_DRIFT = 0.04  # prior spread of the level's move in a day, in units of the days' noise
_LEVEL_JUMP = 0.3  # share of a move's square that is added to its prior variance, so that a real step is let through
_LARGE_MOVE = 1.5  # units of noise between two knots; a level that moves so far gets the most passes
_FEWEST_PASSES, _MOST_PASSES = 2, 4
_STEP_VARIANCE = 1.0  # so wide that the data alone size a step
_LEAST_WEIGHT = 0.021  # of the greatest, for a day to count in the search for steps; holidays have less
_DAY_OUTLIER = 3.0  # mean absolute residuals at which a day has half its weight
_HOUR_OUTLIER = 3.0  # and at which an hour's residual is clipped
_OTHER_LEVEL = 0.4  # a day whose level is this far from today's has half its weight: the site was another then
_DAY_PRIOR = 0.6  # the days' prior spreads, as a multiple of the hours'
_FIRST_NOISE, _IMAGINED_DAYS = 0.1, 3  # share of the amplitude, and days' worth of belief in it
_TREND_TERMS = 2
LEAST_NOISE = 1e-4


@dataclass(frozen=True)
class Design:
    daily: Tensor  # [term, day]; in a fit, the first two are the constant and the years from the origin
    hourly: Tensor  # [24, term, day]
    spreads: Tensor  # [daily terms + hourly terms] of the coefficients' priors, in units of the series' amplitude

    def times(self, coefficients: Tensor) -> Tensor:
        """[24, day] from coefficients [24, term]."""
        count = len(self.daily)
        return coefficients[:, :count] @ self.daily + (coefficients[:, None, count:] @ self.hourly)[:, 0]


@dataclass(frozen=True)
class Regression:
    coefficients: Tensor  # [term] for the days' means, or [24, term]
    level: Tensor  # [day]
    settled_steps: Tensor  # [day] the part of the level that later steps took away, but for the recent ones
    growth: Tensor  # of the level, per year
    weights: Tensor  # [day] that the fit gave


def fit_regression(values: Tensor, seen: Tensor, weights: Tensor, design: Design, amplitude: float) -> Regression:
    """Fit `values` [day, 24], whose gaps (not `seen`) hold a first guess. `weights` are [day]."""
    weights = weights * 0.5 ** (torch.arange(len(values) - 1, -1, -1) / _HALF_LIFE)
    days = _fit_days(values.mean(1), weights, design, amplitude)
    prior = torch.cat([torch.zeros(_TREND_TERMS), days.coefficients[_TREND_TERMS:]]).expand(24, -1)
    weights = days.weights / (1 + ((days.level - days.level[-_KNOT_SPACING:].median()) / _OTHER_LEVEL) ** 4)

    # The daily terms are the same in every hour, and so is their block of the Gram matrix.
    daily, hourly = design.daily * weights, design.hourly * weights
    mixed = hourly @ design.daily.T
    upper = torch.cat([(daily @ design.daily.T).expand(24, -1, -1), mixed.mT], 2)
    gram = torch.cat([upper, torch.cat([mixed, hourly @ design.hourly.mT], 2)], 1)
    target = (values.T - days.level - design.times(prior)).contiguous()
    noise = weighted_mean((target - target.roll(7, 1)).abs().mean(0), weights) + LEAST_NOISE
    factor = torch.linalg.cholesky(regularized(gram, (noise / (amplitude * design.spreads)) ** 2))

    def solve(target: Tensor) -> Tensor:
        moments = torch.cat([target @ daily.T, (target[:, None] @ hourly.mT)[:, 0]], 1)
        return torch.cholesky_solve(moments[..., None].double(), factor)[..., 0].float()

    # Clipping the residuals, in place of reweighting them, keeps the factor valid for the second pass.
    fitted = design.times(solve(target))
    residuals = (target - fitted) * seen.T
    limit = _HOUR_OUTLIER * weighted_mean(residuals.abs(), weights)
    return replace(days, coefficients=prior + solve(fitted + residuals.clamp(-limit, limit)), weights=weights)


def _fit_days(means: Tensor, weights: Tensor, design: Design, amplitude: float) -> Regression:
    """The level is a line, plus a random walk that is straight between knots, plus steps that the first pass shows."""
    length, count = len(means), len(design.spreads)
    earlier = range(_LEVEL_KNOTS[-1] + _KNOT_SPACING, length + _KNOT_SPACING, _KNOT_SPACING)
    knots = torch.tensor([*_LEVEL_KNOTS, *earlier])
    spans = knots.diff()
    ramps = ((torch.arange(length - 1, -1, -1) - knots[:-1, None]) / spans[:, None]).clamp(0, 1)
    regressors = torch.cat([design.daily, design.hourly.mean(0)])
    variances = (_DAY_PRIOR * amplitude * design.spreads) ** 2
    faded = 0.5 ** (knots[:-1] / _HALF_LIFE)  # old days weigh little, and their level must be no stiffer for that

    centre = weighted_mean(means, weights)
    noise, robust, moves = torch.tensor(_FIRST_NOISE * amplitude), weights, torch.zeros(len(spans))
    step_days = torch.zeros(0)
    for passes in range(1, _MOST_PASSES + 1):
        steps = (torch.arange(length) < step_days[:, None]).float()
        terms = torch.cat([regressors, ramps, steps])
        drift = ((_LEVEL_DRIFT * noise) ** 2 * spans + _LEVEL_JUMP * moves**2) / faded
        precision = noise**2 / torch.cat([variances, drift, torch.full((len(steps),), _STEP_VARIANCE)])
        weighted = terms * robust
        solution = penalized_solve(weighted @ terms.T, precision, weighted @ (means - centre)[:, None])[:, 0]
        coefficients, moves, step_sizes = solution.split([count, len(ramps), len(steps)])
        level = centre + coefficients[:_TREND_TERMS] @ regressors[:_TREND_TERMS] + moves @ ramps + step_sizes @ steps
        residuals = means - centre - solution @ terms
        noise = (residuals.abs() @ robust + _IMAGINED_DAYS * _FIRST_NOISE * amplitude) / (robust.sum() + _IMAGINED_DAYS)
        robust = weights / (1 + (residuals / (_DAY_OUTLIER * noise)) ** 2)
        if passes == 1:
            step_days = torch.tensor(past_steps(level + residuals, weights > _LEAST_WEIGHT * weights.max()))
        elif moves.abs().max() < _LARGE_MOVE * noise and passes >= _FEWEST_PASSES + bool(len(steps)):
            break
    gentle = moves.clamp(-_LARGE_MOVE * noise, _LARGE_MOVE * noise)  # a jump is no growth
    growth = coefficients[1] - gentle @ faded / ((spans * faded).sum() / YEAR_DAYS).clamp(min=1)
    return Regression(coefficients, level, step_sizes * (step_days < length - OLDEST_STEP) @ steps, growth, robust)

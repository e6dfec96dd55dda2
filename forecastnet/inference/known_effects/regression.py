"""A robust Bayesian regression that sizes drivers, a batch of windows at a time.

    demand = exp(cycle + background + sum of size * scaling) + sum of size * adding,  times autoregressive noise

Each driver is in one of the two sums, whichever fits better. Demand that reaches zero or goes below has no
exponential, and its noise is added. The solver is Gauss-Newton, with outliers weighted down between its steps.
"""

from dataclasses import dataclass, fields, replace

import torch
from torch import Tensor
from torch.nn.functional import pad

_OPENING_ROUNDS, _TRIAL_STEPS = 3, 3
_FIRST_NOISE = 0.03  # of log demand
_PRIOR_NOISE, _PRIOR_NOISE_WEIGHT = 0.02, 2.0  # as if seen in so many values
_MEDIAN_TO_SPREAD = 1.4826  # for the normal distribution
_OUTLIER_SPREADS = 4.0  # where a value's weight is halved
_MAX_AUTOCORRELATION = 0.7  # with more, a break would be read from its first period alone
_CYCLE_SPREAD = 0.2  # prior on each place in the cycle
_TREND_STEP = (0.003, 0.7)  # prior spread of the level's move from knot to knot: this, and so many times the noise
_INDEX_RANGE = (-12.0, 8.0)
_MIN_SHARE = 0.05  # an amount may not take more of the rest than leaves this


@dataclass(frozen=True)
class Problem:
    """Columns are the drivers and then the background. Demand counts in units of its recent mean."""

    demand: Tensor  # [batch, time]; any positive number in gaps
    observed: Tensor  # [batch, time] 0 or 1
    linear: Tensor  # [batch, 1] bool
    place: Tensor  # [batch, time] in the cycle
    scaling: Tensor  # [batch, driver, time]
    adding: Tensor  # [batch, driver, time]
    evidence_to_add: Tensor  # [batch, driver]; infinite for one that can only scale
    background: Tensor  # [batch, column, time]
    prior_mean: Tensor  # [batch, driver + column]
    prior_spread: Tensor  # [batch, driver + column]; NaN for steps of the trend
    places: int
    lag: int  # of the noise's autoregression: the period before, or the same hour of the day before


@dataclass(frozen=True)
class Solution:
    size: Tensor  # [batch, driver + column]
    covariance: Tensor  # [batch, driver + column, driver + column]
    additive: Tensor  # [batch, driver] bool
    index: Tensor  # [batch, time] the exponent
    weights: Tensor  # [batch, time] low for outliers
    noise: Tensor  # [batch, 1] standard deviation
    autocorrelation: Tensor  # [batch, 1] of the noise, at `lag`
    spread: Tensor  # [batch, driver + column] of the priors, as widened by sizes that the data insist on


def solve(problem: Problem) -> Solution:
    noise = torch.full_like(problem.demand[:, :1], _FIRST_NOISE)
    solution = Solution(
        size=torch.zeros_like(problem.prior_mean),
        covariance=torch.empty(0),
        additive=problem.linear.expand_as(problem.evidence_to_add),
        index=torch.where(problem.linear, problem.demand, problem.demand.log()),
        weights=problem.observed,
        noise=noise,
        autocorrelation=torch.zeros_like(noise),
        spread=_prior_spread(problem, noise),
    )
    for _ in range(_OPENING_ROUNDS):
        solution = _reweighted(problem, _step(problem, solution))
    solution = _step(problem, solution)
    for driver in problem.evidence_to_add.isfinite().any(0).nonzero()[:, 0].tolist():
        solution = _better_form(problem, solution, driver)
    return _step(problem, _reweighted(problem, solution))


def _parts(problem: Problem, solution: Solution) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """The residuals; the amounts added; how much demand moves with the index; and the fit over that."""
    drivers = solution.additive.shape[1]
    added = ((solution.size[:, :drivers] * solution.additive)[:, None] @ problem.adding)[:, 0]
    gain = torch.where(problem.linear, 1, solution.index.clamp(*_INDEX_RANGE).exp())
    lever = torch.where(problem.linear, 1, (1 + added / gain).clamp(min=_MIN_SHARE))
    relative = (problem.demand / (gain * lever)).log()
    return torch.where(problem.linear, problem.demand - solution.index - added, relative), added, gain, lever


def _earlier(values: Tensor, lag: int) -> Tensor:
    return pad(values, (lag, 0))[..., : values.shape[-1]]


def _whitening(problem: Problem, solution: Solution) -> tuple[Tensor, Tensor]:
    """The share of the earlier value that is taken from each, and the precision of what is left."""
    autocorrelation = solution.autocorrelation * _earlier(solution.weights, problem.lag)
    alike = max(problem.lag / 2, 1)  # the hours of a day say about as much as two independent values
    return autocorrelation, solution.weights / (alike * solution.noise.square() * (1 - autocorrelation.square()))


def _step(problem: Problem, solution: Solution) -> Solution:
    residuals, added, gain, lever = _parts(problem, solution)
    drivers = torch.where(solution.additive[..., None], problem.adding / gain[:, None], problem.scaling)
    response = solution.index + residuals * lever + added / gain
    table = torch.cat([drivers, problem.background, response[:, None]], 1)

    # The cycle is a random effect: taking a share of each place's mean from every column accounts for it.
    weights, place = solution.weights / lever.square(), problem.place[:, None].expand_as(table)
    sums = table.new_zeros(*table.shape[:2], problem.places).scatter_add_(2, place, table * weights[:, None])
    count = table.new_zeros(len(table), problem.places).scatter_add_(1, problem.place, weights)
    prior_count = (solution.noise / _CYCLE_SPREAD).square()
    total = count + prior_count
    centred = (table - (sums / (total + (total * prior_count).sqrt())[:, None]).gather(2, place)) / lever[:, None]

    autocorrelation, precision = _whitening(problem, solution)
    white = (centred - autocorrelation[:, None] * _earlier(centred, problem.lag)) * precision.sqrt()[:, None]
    products, prior = white @ white.mT, solution.spread**-2
    covariance = torch.linalg.inv_ex(products[:, :-1, :-1] + prior.diag_embed()).inverse
    size = (covariance @ (products[:, :-1, -1] + prior * problem.prior_mean)[..., None])[..., 0]

    cycle = (sums[:, -1] - (size[:, None] @ sums[:, :-1])[:, 0]) / total
    in_index = size * ~pad(solution.additive, (0, problem.background.shape[1]))
    index = (in_index[:, None] @ table[:, :-1])[:, 0] + cycle.gather(1, problem.place)
    return replace(solution, size=size, covariance=covariance, index=index)


def _prior_spread(problem: Problem, noise: Tensor) -> Tensor:
    return torch.where(problem.prior_spread.isnan(), _TREND_STEP[0] + _TREND_STEP[1] * noise, problem.prior_spread)


def _reweighted(problem: Problem, solution: Solution) -> Solution:
    residuals = _parts(problem, solution)[0] * problem.observed
    count = problem.observed.sum(1, keepdim=True)
    seen = problem.observed.new_zeros(len(count), problem.places).scatter_add_(1, problem.place, problem.observed)
    used = (1 - solution.covariance.diagonal(dim1=1, dim2=2) / solution.spread.square()).sum(1, keepdim=True)
    free = (count - used - seen.clamp(max=1).sum(1, keepdim=True)).clamp(min=0)
    median = residuals.abs().where(problem.observed > 0, torch.nan).nanmedian(1, keepdim=True).values.nan_to_num()
    squares = count * (_MEDIAN_TO_SPREAD * median).square() + _PRIOR_NOISE_WEIGHT * _PRIOR_NOISE**2
    noise = (squares / (free + _PRIOR_NOISE_WEIGHT)).sqrt()
    weights = problem.observed / (1 + (residuals / (_OUTLIER_SPREADS * noise)) ** 4)
    kept = residuals * weights
    autocorrelation = (kept * _earlier(kept, problem.lag)).sum(1, keepdim=True) / (count * noise.square())
    autocorrelation = autocorrelation.nan_to_num().clamp(0, _MAX_AUTOCORRELATION)
    # Priors have heavy tails: each widens to the size that the data give.
    spread = torch.hypot(_prior_spread(problem, noise), solution.size - problem.prior_mean)
    return replace(solution, weights=weights, noise=noise, autocorrelation=autocorrelation, spread=spread)


def _chi_square(problem: Problem, solution: Solution) -> Tensor:
    """[batch] chi-square of the residuals, and of the background's sizes against their priors."""
    residuals = _parts(problem, solution)[0] * problem.observed
    autocorrelation, precision = _whitening(problem, solution)
    surprise = ((solution.size - problem.prior_mean) / solution.spread)[:, solution.additive.shape[1] :]
    innovations = residuals - autocorrelation * _earlier(residuals, problem.lag)
    return (precision * innovations.square()).sum(1) + surprise.square().sum(1)


def _better_form(problem: Problem, solution: Solution, driver: int) -> Solution:
    """Try one driver as an amount, and keep that in the windows where it fits enough better."""
    additive, size = solution.additive.clone(), solution.size.clone()
    additive[:, driver], size[:, driver] = True, 0
    trial = replace(solution, additive=additive, size=size)
    for _ in range(_TRIAL_STEPS):
        trial = _step(problem, trial)
    gained = _chi_square(problem, solution) - _chi_square(problem, trial)
    better = (gained > problem.evidence_to_add[:, driver]) & ~problem.linear[:, 0]
    better &= problem.adding[:, driver].any(1)  # or a window would depend on the others' drivers
    pairs = ((getattr(trial, field.name), getattr(solution, field.name)) for field in fields(Solution))
    return Solution(*(torch.where(better.view(-1, *[1] * (new.ndim - 1)), new, old) for new, old in pairs))

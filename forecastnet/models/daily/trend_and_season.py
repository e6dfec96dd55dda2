"""Trend and yearly season of daily demand: a ridge regression on weekly means.

    mean of week w = level + growth · t + Σ rampⱼ(t) + Σ (aₖ sin 2πkt + bₖ cos 2πkt) + t · (the first two of those)

Time t is in years from the origin, so all windows share one design matrix. The ramps add up to a random walk that is
straight between knots. It is solved for its height at each knot, since a week then bears on two unknowns only.
"""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.data.dates import YEAR_DAYS
from forecastnet.models.daily.bordered_system import solve_bordered
from forecastnet.models.robust import gaussian_kernel, outlier_weights, robust_scale, weighted_mean

WEEKS = 260
CONTEXT = 7 * WEEKS
WEEKS_AHEAD = 105  # enough for the longest horizon
YEARS = (torch.arange(CONTEXT + 7 * WEEKS_AHEAD) - CONTEXT + 1.0) / YEAR_DAYS  # 0 on the last day seen

_RAMP_WEEKS = 5
_RAMPS = WEEKS // _RAMP_WEEKS
_CHANGING_HARMONICS = 2
# Standard deviations of the priors. "Noise" is that of a weekly mean.
_LEVEL_SPREAD = 10.0
_GROWTH_SPREAD = 0.03  # per year
_RAMP_SPREAD, _RAMP_SPREAD_PER_NOISE = 0.004, 0.08
_HARMONIC_SPREADS = torch.tensor([4.0, 2.5, 0.8, 0.5, 0.35, 0.3, 0.25, 0.2, 0.17, 0.15, 0.13, 0.12])  # per noise
LOOSE_SEASON_CHANGE = 0.2  # per noise and year; that of `daily-1` and `daily-2`
_HEAVY_TAIL = 0.7  # share of a coefficient's square in the earlier fit that is added to its prior variance

_WEEKS_PER_INDEPENDENT_VALUE = 2.5
_HALF_SEEN_DAYS = 1.5  # a week with so many counts half
_NOISE_MEMORY = 0.99  # weight kept per week of age
_TYPICAL_NOISE = 0.02
_MISS_LIMIT, _SWING_LIMIT = 4, 2  # in units of noise; a week beyond either loses its say
_LEAST_SWING_LIMIT = 0.02
_LEAST_TRUST = 0.02


def harmonics(count: int) -> Tensor:
    """[2 * count, time] sine and cosine of each."""
    angles = 2 * torch.pi * torch.arange(1, count + 1)[:, None] * YEARS
    return torch.stack([angles.sin(), angles.cos()], 1).flatten(0, 1)


_RAMP_ROWS = (-YEARS * YEAR_DAYS / 7 / _RAMP_WEEKS - torch.arange(_RAMPS)[:, None]).clamp(0, 1)  # a random walk
_LINE = torch.stack([torch.ones_like(YEARS), YEARS])
_TREND = torch.cat([_LINE, _RAMP_ROWS])[:, :CONTEXT]
_SEASON = torch.cat([harmonics(len(_HARMONIC_SPREADS)), harmonics(_CHANGING_HARMONICS) * YEARS.clamp(max=0)])
_WEEKLY = torch.cat([_TREND, _SEASON[:, :CONTEXT]]).unflatten(1, (WEEKS, 7)).mean(2).double()
_RAMP_MIDDLES = WEEKS - _RAMP_WEEKS * (torch.arange(_RAMPS)[:, None] + 0.5)
_NEARBY_RAMPS = gaussian_kernel(_RAMP_MIDDLES - torch.arange(WEEKS), _RAMP_WEEKS)  # [ramp, week]
_WEEKLY_LINE, _WEEKLY_RAMPS, _WEEKLY_SEASON = _WEEKLY.split([len(_LINE), _RAMPS, len(_SEASON)])
_DENSE = torch.cat([_WEEKLY_LINE, _WEEKLY_SEASON])  # the terms that bear on every week
_DENSE_PRODUCTS = (_DENSE[:, None] * _DENSE).flatten(0, 1).T.contiguous()  # [week, entry]
# [knot, week] a tent around each knot, from the latest back; the walk is 0 at the origin, which has none.
_TENTS = _WEEKLY_RAMPS - pad(_WEEKLY_RAMPS[1:], (0, 0, 0, 1))
_TENT_HEIGHTS, _TENT_WEEKS = _TENTS.topk(2 * _RAMP_WEEKS)  # [knot, week under the tent]
_TENT_DENSE = _TENT_HEIGHTS[..., None] * _DENSE.T[_TENT_WEEKS]


@dataclass(frozen=True)
class TrendAndSeason:
    coefficients: Tensor  # [batch, rows]
    trust: Tensor  # [batch, WEEKS]; low for weeks that the fit cannot explain

    @property
    def growth(self) -> Tensor:
        """[batch, 1] per year."""
        return self.coefficients[:, 1:2]

    def trend(self) -> Tensor:
        """[batch, CONTEXT]"""
        return self.coefficients[:, : len(_TREND)] @ _TREND

    def season(self, horizon: int = 0) -> Tensor:
        """[batch, CONTEXT + horizon]"""
        return self.coefficients[:, len(_TREND) :] @ _SEASON[:, : CONTEXT + horizon]


class TrendAndSeasonRegression:
    """The normal equations of one batch, to be solved under several priors."""

    def __init__(self, values: Tensor, weights: Tensor, earlier: TrendAndSeason | None, season_change: float) -> None:
        """`season_change` is the prior on how fast the season changes, per noise and year."""
        by_week = weights.unflatten(1, (WEEKS, 7))
        self.means = weighted_mean(values.unflatten(1, (WEEKS, 7)), by_week)[..., 0]
        days = by_week.sum(2)
        seen = days / (days + _HALF_SEEN_DAYS)
        recent = seen[:, 1:] * seen[:, :-1] * _NOISE_MEMORY ** torch.arange(WEEKS - 2, -1, -1)
        self.noise = robust_scale(self.means.diff(), recent, prior=_TYPICAL_NOISE, prior_weight=0.5)
        self.earlier, self.season_change = earlier, season_change
        trust = 1.0 if earlier is None else earlier.trust
        precision = (seen * trust / (_WEEKS_PER_INDEPENDENT_VALUE * self.noise.square())).double()
        weighted = precision * self.means
        self.diagonal, self.beside = _TENTS.square() @ precision.T, (_TENTS[:-1] * _TENTS[1:]) @ precision.T
        self.border = torch.cat([precision.T[_TENT_WEEKS].mT @ _TENT_DENSE, (_TENTS @ weighted.T)[..., None]], 2)
        gram = (precision @ _DENSE_PRODUCTS).unflatten(1, (len(_DENSE), -1))
        self.corner = torch.cat([gram, (weighted @ _DENSE.T)[..., None]], 2)

    def solve(self, trend_prior: float = 1.0, season_prior: float = 1.0) -> TrendAndSeason:
        """The arguments scale the priors: above 1 they loosen the trend and the season."""
        noise = self.noise
        spreads = [
            torch.full_like(noise, _LEVEL_SPREAD),
            torch.full_like(noise, _GROWTH_SPREAD),
            (trend_prior * (_RAMP_SPREAD + _RAMP_SPREAD_PER_NOISE * noise)).expand(-1, _RAMPS),
            season_prior * noise * _HARMONIC_SPREADS.repeat_interleave(2),
            (season_prior * self.season_change * noise).expand(-1, 2 * _CHANGING_HARMONICS),
        ]
        variances = torch.cat(spreads, 1).square()
        if self.earlier is not None:
            # What proved large may be larger still, as a level break or a lockdown is.
            variances = variances + _HEAVY_TAIL * self.earlier.coefficients.square()
        coefficients = self._posterior(1 / variances.double())
        misses = self.means - (coefficients @ _WEEKLY).float()
        # While the trend swings, as in a lockdown, a week says little about the season.
        swing = coefficients[:, len(_LINE) : len(_TREND)].float().abs() @ _NEARBY_RAMPS
        trust = outlier_weights(misses, _MISS_LIMIT * noise)
        trust *= outlier_weights(swing, _SWING_LIMIT * noise + _LEAST_SWING_LIMIT)
        return TrendAndSeason(coefficients.float(), _LEAST_TRUST + trust)

    def _posterior(self, prior_precision: Tensor) -> Tensor:
        """[batch, rows] like its argument. Each ramp is the difference between two knots."""
        of_line, of_ramps, of_season = prior_precision.split([len(_LINE), _RAMPS, len(_SEASON)], 1)
        corner, later = self.corner.clone(), of_ramps.T[1:]
        corner.diagonal(dim1=1, dim2=2).add_(torch.cat([of_line, of_season], 1))
        diagonal = self.diagonal + of_ramps.T + pad(later, (0, 0, 0, 1))
        knots, dense = solve_bordered(diagonal, self.beside - later, self.border, corner)
        line, season = dense.split([len(_LINE), len(_SEASON)], 1)
        return torch.cat([line, pad(knots, (1, 0)).diff(), season], 1)

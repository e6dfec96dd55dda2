"""Trend and yearly season of daily demand: a ridge regression on weekly means.

Time is counted from the origin, so all windows share one design matrix.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.models.robust import gaussian_kernel, outlier_weights, robust_scale, weighted_mean

WEEKS = 260
CONTEXT = 7 * WEEKS
LONGEST_HORIZON = 63
YEARS = (torch.arange(CONTEXT + LONGEST_HORIZON) - CONTEXT + 1.0) / 365.25  # 0 on the last day seen

_RAMP_WEEKS = 5
_RAMPS = WEEKS // _RAMP_WEEKS
# Prior size of each yearly harmonic, in units of the noise of a weekly mean.
_HARMONIC_SPREADS = torch.tensor([4.0, 2.5, 0.8, 0.5, 0.35, 0.3, 0.25, 0.2, 0.17, 0.15, 0.13, 0.12])
_SEASON_CHANGE_SPREAD = 0.2  # of the first two harmonics, per year
_WEEKS_PER_INDEPENDENT_VALUE = 2.5


def harmonics(count: int) -> Tensor:
    """[2 * count, time] sine and cosine of each."""
    angles = 2 * torch.pi * torch.arange(1, count + 1)[:, None] * YEARS
    return torch.stack([angles.sin(), angles.cos()], 1).flatten(0, 1)


# Rows: level, growth, a random walk made of ramps, the harmonics, and their change with time.
_RAMP_ROWS = (-YEARS * 365.25 / 7 / _RAMP_WEEKS - torch.arange(_RAMPS)[:, None]).clamp(0, 1)
_DESIGN = torch.cat(
    [torch.ones_like(YEARS)[None], YEARS[None], _RAMP_ROWS, harmonics(12), harmonics(2) * YEARS.clamp(max=0)]
)
_TREND_ROWS = 2 + _RAMPS
_WEEKLY = _DESIGN[:, :CONTEXT].unflatten(1, (WEEKS, 7)).mean(2).double()
_RAMP_MIDDLES = WEEKS - _RAMP_WEEKS * (torch.arange(_RAMPS)[:, None] + 0.5)
_NEARBY_RAMPS = gaussian_kernel(_RAMP_MIDDLES - torch.arange(WEEKS), _RAMP_WEEKS)  # [ramp, week]
_PRODUCTS = (_WEEKLY[:, None] * _WEEKLY).flatten(0, 1).T.contiguous()  # [week, rows²]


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
        return self.coefficients[:, :_TREND_ROWS] @ _DESIGN[:_TREND_ROWS, :CONTEXT]

    def season(self) -> Tensor:
        """[batch, CONTEXT + LONGEST_HORIZON]"""
        return self.coefficients[:, _TREND_ROWS:] @ _DESIGN[_TREND_ROWS:]


class TrendAndSeasonRegression:
    """The normal equations of one batch, to be solved under several stiffnesses."""

    def __init__(self, values: Tensor, weights: Tensor, earlier: TrendAndSeason | None) -> None:
        by_week = weights.unflatten(1, (WEEKS, 7))
        self.means = weighted_mean(values.unflatten(1, (WEEKS, 7)), by_week)[..., 0]
        days = by_week.sum(2)
        seen = days / (days + 1.5)
        recent = seen[:, 1:] * seen[:, :-1] * 0.99 ** torch.arange(WEEKS - 2, -1, -1)
        self.noise = robust_scale(self.means.diff(), recent, prior=0.02, prior_weight=0.5)
        self.earlier = earlier
        trust = 1.0 if earlier is None else earlier.trust
        precision = (seen * trust / (_WEEKS_PER_INDEPENDENT_VALUE * self.noise.square())).double()
        self.gram = (precision @ _PRODUCTS).unflatten(1, (len(_DESIGN), -1))
        self.moments = (precision * self.means) @ _WEEKLY.T

    def solve(self, wander: float = 1.0, detail: float = 1.0) -> TrendAndSeason:
        """`wander` loosens the trend and `detail` the season."""
        noise = self.noise
        spreads = [
            torch.full_like(noise, 10.0),
            torch.full_like(noise, 0.03),
            (wander * (0.004 + 0.08 * noise)).expand(-1, _RAMPS),
            detail * noise * _HARMONIC_SPREADS.repeat_interleave(2),
            (detail * _SEASON_CHANGE_SPREAD * noise).expand(-1, 4),
        ]
        variances = torch.cat(spreads, 1).square()
        if self.earlier is not None:
            # Heavy-tailed priors: what proved large may be larger still, as a level break or a lockdown is.
            variances = variances + 0.7 * self.earlier.coefficients.square()
        system = self.gram.clone()
        system.diagonal(dim1=1, dim2=2).add_(1 / variances.double())
        factor = torch.linalg.cholesky_ex(system).L
        coefficients = torch.cholesky_solve(self.moments[..., None], factor)[..., 0]
        misses = self.means - (coefficients @ _WEEKLY).float()
        # While the trend swings, as in a lockdown, a week says little about the season.
        swing = coefficients[:, 2:_TREND_ROWS].float().abs() @ _NEARBY_RAMPS
        trust = outlier_weights(misses, 4 * noise) * outlier_weights(swing, 2 * noise + 0.02)
        return TrendAndSeason(coefficients.float(), 0.02 + trust)

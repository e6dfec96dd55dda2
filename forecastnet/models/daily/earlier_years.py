"""How this same forecast would have missed in earlier years."""

import torch
from torch import Tensor

from forecastnet.models.daily.decomposition import local_mean
from forecastnet.models.daily.trend_and_season import CONTEXT
from forecastnet.models.robust import outlier_weights, weighted_mean

_YEAR_LAGS = torch.tensor([365, 730, 1096, 1461])
_RUN_UP = 40  # days before an earlier origin that give its level
_SHARP_WIDTH, _MISS_WIDTH, _ROUGHNESS_WIDTH = 2.0, 5.0, 10.0  # days
_FULL_SUPPORT, _FULL_RUN_UP = 4, 5  # weight from which a day, and a level, count whole
_USUAL_MISS, _LARGEST_MISS = 2.5, 4  # in units of noise
_PRIOR_YEARS = 0.5
_TYPICAL_MISS, _TYPICAL_ROUGHNESS = 0.7, 0.6  # in units of noise


def earlier_years(
    flat: Tensor, residual: Tensor, weights: Tensor, noise: Tensor, level_kernel: Tensor, horizon: int
) -> tuple[list[Tensor], list[Tensor]]:
    """Four corrections and four features of the error's size, each [batch, step]."""
    origins = CONTEXT - _YEAR_LAGS
    targets = origins[:, None] + torch.arange(horizon)  # [year, step]
    past = targets < CONTEXT
    targets = targets.clamp(max=CONTEXT - 1)
    run_up = origins[:, None] + torch.arange(-_RUN_UP, 0)
    run_up_weights = weights[:, run_up] * level_kernel[-_RUN_UP:]
    level = weighted_mean(flat[:, run_up], run_up_weights)
    sharp, support = local_mean(residual, weights, _SHARP_WIDTH)
    seen = (support[:, targets] / _FULL_SUPPORT).clamp(max=1) * past  # [batch, year, step]
    paired = seen * (run_up_weights.sum(2, keepdim=True) / _FULL_RUN_UP).clamp(max=1)
    misses = (flat - residual + local_mean(residual, weights, _MISS_WIDTH)[0])[:, targets] - level
    usual = paired * outlier_weights(misses, _USUAL_MISS * noise[..., None])

    def over_years(values: Tensor, trust: Tensor, prior: float = 0.0) -> Tensor:
        return ((values * trust).sum(1) + _PRIOR_YEARS * prior) / (trust.sum(1) + _PRIOR_YEARS)

    corrections = [
        misses[:, 0] * usual[:, 0],
        over_years(misses, usual),
        over_years(sharp[:, targets], seen),
        sharp[:, targets[0]] * past[0],
    ]
    roughness = local_mean((residual / noise).abs().clamp(max=_LARGEST_MISS), weights, _ROUGHNESS_WIDTH)[0]
    miss_sizes = (misses / noise[..., None]).abs().clamp(max=_LARGEST_MISS)
    features = [
        2 * (over_years(miss_sizes, paired, _TYPICAL_MISS) - _TYPICAL_MISS),
        3 * (over_years(roughness[:, targets], seen, _TYPICAL_ROUGHNESS) - _TYPICAL_ROUGHNESS),
        3 * (over_years(roughness[:, origins, None], seen, _TYPICAL_ROUGHNESS) - _TYPICAL_ROUGHNESS),
        paired.sum(1) / 2 - 1,
    ]
    return corrections, features

"""How demand strayed around each date in past years, weather included: the spread and lean of a distant forecast."""

from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.models.hourly.decomposition import Decomposition
from forecastnet.models.hourly.smoothing import season_distance
from forecastnet.models.robust import gaussian_kernel

_SEASON_WIDTH = 10.0  # days by which each past year is shifted, as a standard deviation
_LARGEST_RESIDUAL = 8.0  # in units of noise
_IMAGINED_DAYS = 3  # of any season, for dates that the history hardly shows
_ONE_YEAR = 25.0  # the kernel's weight of one whole year


@dataclass(frozen=True)
class Climate:
    """Each is [day, 24]."""

    error: Tensor  # mean absolute residual
    total_error: Tensor  # likewise with the weather's departure added, as it is when temperatures are unknown
    lean: Tensor  # mean sign of that sum, so the side on which its median lies
    tail: Tensor  # its mean signed square, over `total_error` squared
    coverage: Tensor  # 0 for a date that the history never shows, 0.5 for one year of it, and then towards 1


def climate(parts: Decomposition, days: Tensor) -> Climate:
    """For these `days` of the grid."""
    past, limit = len(parts.adjusted), _LARGEST_RESIDUAL * parts.noise
    residuals = (parts.adjusted - parts.hindsight[:, None]).clamp(-limit, limit)
    total = residuals + parts.weather[:past]
    weights = parts.seen.float().mean(1)
    kernel = gaussian_kernel(season_distance(days[:, None] - torch.arange(float(past))), _SEASON_WIDTH) * weights
    count = kernel.sum(1, keepdim=True)
    shares = (kernel + _IMAGINED_DAYS * weights / weights.sum()) / (count + _IMAGINED_DAYS)
    soft_sign = (total / (0.1 * parts.noise)).clamp(-1, 1)  # so that rounding cannot flip it
    error, total_error, lean, tail = shares @ torch.stack(
        [residuals.abs(), total.abs(), soft_sign, total * total.abs()]
    )
    coverage = (count / (count + _ONE_YEAR)).expand_as(error)
    return Climate(error, total_error, lean, tail / (total_error + 0.1 * parts.noise) ** 2, coverage)

"""Averages and bases along time that the parts of the hourly model share."""

import math

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.dates import YEAR_DAYS

_LARGEST_EXPONENT = 20.0
_ROUNDING = 1e-5  # of a float32 Gram matrix
_HALF_LIVES_KEPT = 12  # older values weigh under 0.03%


def decayed_sum(values: Tensor, half_life: float) -> Tensor:
    """s[t] = x[t] + a s[t - 1] along axis 0, by doubling the span that is summed: log(n) steps in place of n."""
    total, span = values.clone(), 1
    while span < min(len(values), _HALF_LIVES_KEPT * half_life):
        total[span:] += 0.5 ** (span / half_life) * total[:-span]
        span *= 2
    return total


def exponential_mean(values: Tensor, half_life: float) -> Tensor:
    """Of the present and earlier values, as if the first had always held."""
    return values[0] + decayed_sum(values - values[0], half_life) * (1 - 0.5 ** (1 / half_life))


def decay(exponent: Tensor) -> Tensor:
    """exp(-exponent), cut off well above the subnormal floats, which are slow."""
    return (-exponent.clamp(max=_LARGEST_EXPONENT)).exp()


def yearly_waves(days: Tensor, harmonics: int) -> Tensor:
    """[2 * harmonics, day] the cosine and the sine of each harmonic in turn."""
    angle = (2 * math.pi / YEAR_DAYS * days.double()) * torch.arange(1, harmonics + 1)[:, None]
    return torch.stack([angle.cos(), angle.sin()], 1).flatten(0, 1).float()


def season_distance(days_apart: Tensor) -> Tensor:
    """Days between two dates when their years are ignored."""
    return (days_apart - YEAR_DAYS * (days_apart / YEAR_DAYS).round()).abs()


def bridged(values: Tensor, known: Tensor) -> Tensor:
    """[time] with straight lines across what is not `known`, and level ends; 0 if nothing is."""
    places = np.flatnonzero(known.numpy())
    if len(places) in (0, len(values)):
        return values if len(places) else torch.zeros_like(values)
    return torch.from_numpy(np.interp(np.arange(len(values)), places, values.numpy()[places])).float()


def penalized_solve(gram: Tensor, precision: Tensor, moments: Tensor) -> Tensor:
    """The ridge coefficients (gram + diag(precision))⁻¹ moments, solved in float64."""
    factor = torch.linalg.cholesky(regularized(gram, precision))
    return torch.cholesky_solve(moments.double(), factor).float()


def regularized(gram: Tensor, precision: Tensor) -> Tensor:
    """In float64. The share of its own diagonal outweighs the rounding of a float32 Gram matrix."""
    matrix = gram.double()
    matrix.diagonal(dim1=-2, dim2=-1).mul_(1 + _ROUNDING).add_(precision)
    return matrix

"""Weighted statistics along the last axis, for windows with gaps and outliers."""

import torch
from torch import Tensor
from torch.nn.functional import pad

TINY = 1e-12


def weighted_mean(values: Tensor, weights: Tensor, dim: int = -1) -> Tensor:
    """Keeps `dim`; 0 where no weight is."""
    return (values * weights).sum(dim, keepdim=True) / (weights.sum(dim, keepdim=True) + TINY)


def smooth(values: Tensor, weights: Tensor, kernel: Tensor) -> Tensor:
    """Weighted means under each column of `kernel` [time, outputs]."""
    return ((values * weights) @ kernel) / (weights @ kernel + TINY * TINY)


def typical_size(values: Tensor, weights: Tensor, prior: float, prior_weight: float) -> Tensor:
    """Mean absolute value with outliers clipped, starting from `prior` when there are few values."""
    sizes, total = values.abs(), weights.sum(-1, keepdim=True) + prior_weight
    size = ((sizes * weights).sum(-1, keepdim=True) + prior * prior_weight) / total
    for _ in range(2):
        size = ((torch.minimum(sizes, 2.5 * size) * weights).sum(-1, keepdim=True) + prior * prior_weight) / total
    return size


def outlier_weights(residuals: Tensor, limit: Tensor) -> Tensor:
    """Near 1 within `limit`, a half at it, and falling fast beyond."""
    # The lower clamp avoids subnormal floats, which are slow; the upper keeps every weight above zero.
    return (residuals / limit).square_().clamp_(1e-8, 3e4).square_().add_(1).reciprocal_()


def running_median(values: Tensor) -> Tensor:
    """Of five values, mirrored at the ends: it keeps steps and drops spikes of one or two values."""
    a, b, c, d, e = pad(values, (2, 2), mode="reflect").unfold(1, values.shape[1], 1).unbind(1)
    low, high = a.minimum(b).maximum(d.minimum(e)), a.maximum(b).minimum(d.maximum(e))
    return c.clamp(low.minimum(high), low.maximum(high))


def autocorrelation(values: Tensor, lag: int) -> Tensor:
    """Of values that are centred, and 0 in gaps."""
    return (values[:, lag:] * values[:, :-lag]).sum(1, keepdim=True) / (values.square().sum(1, keepdim=True) + TINY)


def ridge(design: Tensor, target: Tensor, weights: Tensor, mean: Tensor, spread: Tensor) -> Tensor:
    """[batch, 1, k] coefficients of `design` [batch, k, time], given normal priors on them.

    `weights` are the inverse variances of `target`.
    """
    weighted = design * weights[:, None]
    gram, moments = (weighted @ design.mT).double(), (weighted @ target[..., None]).double()
    precision = spread.double() ** -2
    return torch.linalg.solve(gram + precision.diag(), moments + (mean * precision)[..., None]).float().mT


def forgetting(length: int, half_lives: tuple[float, ...]) -> Tensor:
    """[length, len(half_lives)] weights that halve with age; the faint tail bridges any gap."""
    age = torch.arange(length - 1, -1, -1.0)[:, None]
    return 0.5 ** (age / torch.tensor(half_lives)).clamp(max=40) + 1e-4 / (1 + age) ** 3


def bell(distance: Tensor, width: float) -> Tensor:
    """A Gaussian kernel whose faint tail bridges any gap."""
    squared = (distance / width).square()
    return torch.exp(-0.5 * squared.clamp(max=60)) + 1e-3 / (1 + squared) ** 2

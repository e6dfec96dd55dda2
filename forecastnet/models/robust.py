"""Weighted statistics along time, for windows with gaps and outliers.

Time is the last axis unless `dim` says otherwise: it is 0 in the monthly model.
"""

import torch
from torch import Tensor

TINY = 1e-12
_ONE = torch.ones(())
_CLIPPED_AT = 2.5  # times the scale
_FAINT_DECAY, _FAINT_KERNEL = 1e-4, 1e-3  # heights of the tails that bridge gaps
_MOST_HALVINGS, _FARTHEST_SQUARE = 40, 60  # beyond them floats turn subnormal, which is slow


def weighted_mean(values: Tensor, weights: Tensor, dim: int = -1) -> Tensor:
    """Keeps `dim`; 0 where no weight is."""
    return (values * weights).sum(dim, keepdim=True) / (weights.sum(dim, keepdim=True) + TINY)


def smooth(values: Tensor, weights: Tensor, kernel: Tensor, dim: int = -1) -> Tensor:
    """Weighted means under each column of `kernel` [time, outputs]; `dim` is -1 or 0."""
    sums, totals = (kernel.T @ part if dim == 0 else part @ kernel for part in (values * weights, weights))
    return sums.div_(totals.add_(TINY * TINY))


def robust_scale(values: Tensor, weights: Tensor, prior: float, prior_weight: float, dim: int = -1) -> Tensor:
    """Mean absolute value with outliers clipped, starting from `prior` when there are few values."""
    sizes, total = values.abs(), weights.sum(dim, keepdim=True) + prior_weight
    size = ((sizes * weights).sum(dim, keepdim=True) + prior * prior_weight) / total
    for _ in range(2):
        size = (sizes.minimum(_CLIPPED_AT * size).mul_(weights).sum(dim, keepdim=True) + prior * prior_weight) / total
    return size


def outlier_weights(residuals: Tensor, limit: Tensor, weights: Tensor = _ONE) -> Tensor:
    """Nearly all of `weights` within `limit`, half at it, and falling fast beyond."""
    # The lower clamp avoids subnormal floats, which are slow; the upper keeps every weight above zero.
    squares = (residuals / limit).square_().clamp_(1e-8, 3e4)
    return torch.div(weights, torch.addcmul(_ONE, squares, squares, out=squares), out=squares)


def running_median(values: Tensor, dim: int = -1) -> Tensor:
    """Of five values, mirrored at the ends: it keeps steps and drops spikes of one or two values."""
    mirrored = torch.cat([values.narrow(dim, 1, 2).flip(dim), values, values.narrow(dim, -3, 2).flip(dim)], dim)
    a, b, c, d, e = (mirrored.narrow(dim, shift, values.shape[dim]) for shift in range(5))
    low, high = a.minimum(b).clamp_(min=d.minimum(e)), a.maximum(b).clamp_(max=d.maximum(e))
    return c.clamp(low.minimum(high), low.maximum(high))


def upper_median(values: Tensor, usable: Tensor) -> Tensor:
    """Over the few rows of axis 0 where `usable` is 1, not 0; infinite where none is."""
    rows = list(values.maximum((0.5 - usable) * torch.inf))  # the unusable ones sort last
    # An insertion sort on whole rows is many times faster than torch's sort of each short column.
    for last in range(1, len(rows)):
        for at in range(last, 0, -1):
            rows[at - 1], rows[at] = rows[at - 1].minimum(rows[at]), rows[at - 1].maximum(rows[at])
    middle = (usable.sum(0, keepdim=True) / 2).long()
    return torch.stack(rows[: len(rows) // 2 + 1]).gather(0, middle)[0]


def autocorrelations(values: Tensor, lags: tuple[int, ...], dim: int = -1) -> Tensor:
    """Of values that are centred, and 0 in gaps. The lags take the place of time."""
    length = values.shape[dim]
    sums = [(values.narrow(dim, lag, length - lag) * values.narrow(dim, 0, length - lag)).sum(dim) for lag in lags]
    return torch.stack(sums, dim) / (values.square().sum(dim, keepdim=True) + TINY)


def ridge(design: Tensor, target: Tensor, weights: Tensor, mean: Tensor, spread: Tensor) -> Tensor:
    """[batch, 1, k] coefficients of `design` [batch, k, time], given normal priors on them.

    `weights` are the inverse variances of `target`.
    """
    weighted = design * weights[:, None]
    return _posterior(weighted @ design.mT, weighted @ target[..., None], mean, spread).mT


def ridge_by_column(design: Tensor, target: Tensor, weights: Tensor, mean: Tensor, spread: Tensor) -> Tensor:
    """`ridge` with the batch last: [k, batch] coefficients of `design` [k, time, batch]."""
    gram, moments = design.new_empty(len(design), *mean.shape), torch.empty_like(mean)
    for row, feature in enumerate(design):
        weighted = feature * weights
        gram[row, row:] = gram[row:, row] = (design[row:] * weighted).sum(1)
        moments[row] = weighted.mul_(target).sum(0)
    return _posterior(gram.permute(2, 0, 1), moments.T[..., None], mean.T, spread)[..., 0].T.contiguous()


def _posterior(gram: Tensor, moments: Tensor, mean: Tensor, spread: Tensor) -> Tensor:
    precision = spread.double() ** -2
    return torch.linalg.solve(
        gram.double() + precision.diag(), moments.double() + (mean * precision)[..., None]
    ).float()


def exponential_decay(length: int, half_lives: tuple[float, ...]) -> Tensor:
    """[length, len(half_lives)] weights that halve with age; the faint tail bridges any gap."""
    age = torch.arange(length - 1, -1, -1.0)[:, None]
    return 0.5 ** (age / torch.tensor(half_lives)).clamp(max=_MOST_HALVINGS) + _FAINT_DECAY / (1 + age) ** 3


def gaussian_kernel(distance: Tensor, width: float) -> Tensor:
    """A Gaussian kernel whose faint tail bridges any gap."""
    squared = (distance / width).square()
    return torch.exp(-0.5 * squared.clamp(max=_FARTHEST_SQUARE)) + _FAINT_KERNEL / (1 + squared) ** 2

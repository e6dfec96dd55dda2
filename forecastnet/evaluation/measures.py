"""Error measures as pure functions of tensors; `metrics` wraps each in a torchmetrics class.

An error is actual - forecast, so a positive one means that the forecast was too low. A percentage error is
that over the size of the actual value. It does not exist where the actual is zero, and such points are left
out rather than divided by a floor. Points with NaN are left out of everything.

Each function gives one number, or with `groups` one per group; NaN where there is nothing to measure.
"""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor


class Groups(NamedTuple):
    member: Tensor  # [point] int64, from 0 to size - 1
    size: int


def percentage_errors(forecast: Tensor, actual: Tensor) -> Tensor:
    """Signed, in percent; NaN where the actual is zero."""
    return torch.where(actual == 0, torch.nan, 100 * (actual - forecast) / actual.abs())


def mape(forecast: Tensor, actual: Tensor, groups: Groups | None = None) -> Tensor:
    """Mean absolute percentage error.

    >>> mape(torch.tensor([50.0, 110.0]), torch.tensor([0.0, 100.0]))
    tensor(10.)
    """
    return _mean(percentage_errors(forecast, actual).abs(), groups)


def error_percentiles(
    forecast: Tensor, actual: Tensor, percents: Sequence[float], groups: Groups | None = None
) -> Tensor:
    """[percent] or [percent, group] of the absolute percentage errors, by Hazen's rule: rank n * p + 1/2."""
    sizes = percentage_errors(forecast, actual).abs().flatten()
    member, size = groups or _one_group(sizes)
    known = ~sizes.isnan()
    sizes, order = sizes[known].sort()
    member, order = member[known][order].sort(stable=True)
    ranked = torch.cat([sizes[order], sizes.new_full((1,), torch.nan)])  # an empty group reads the NaN
    count = torch.bincount(member, minlength=size)
    first, last = torch.where(count > 0, count.cumsum(0) - count, len(sizes)), (count - 1).clamp(min=0)
    shares = torch.tensor(percents, dtype=torch.float64, device=sizes.device)[:, None] / 100
    rank = (count * shares - 0.5).clamp(min=0).minimum(last)
    result = ranked[first + rank.floor().long()].lerp(ranked[first + rank.ceil().long()], rank.frac().to(sizes.dtype))
    return result if groups else result[:, 0]


def largest_negative_error(forecast: Tensor, actual: Tensor, groups: Groups | None = None) -> Tensor:
    """The percentage error of the forecast that was furthest too high; 0 if none was."""
    return _reduce(percentage_errors(forecast, actual).clamp(max=0), groups, "amin")


def largest_positive_error(forecast: Tensor, actual: Tensor, groups: Groups | None = None) -> Tensor:
    """The percentage error of the forecast that was furthest too low; 0 if none was."""
    return _reduce(percentage_errors(forecast, actual).clamp(min=0), groups, "amax")


def count_over(forecast: Tensor, actual: Tensor, percent: float = 5.0, groups: Groups | None = None) -> Tensor:
    """How many absolute percentage errors exceed `percent`."""
    return count_where(percentage_errors(forecast, actual).abs() > percent, groups)


def bias(forecast: Tensor, actual: Tensor, groups: Groups | None = None) -> Tensor:
    """Mean signed percentage error."""
    return _mean(percentage_errors(forecast, actual), groups)


def mae(forecast: Tensor, actual: Tensor, groups: Groups | None = None) -> Tensor:
    """Mean absolute error, in the series' unit."""
    return _mean((actual - forecast).abs(), groups)


def rmse(forecast: Tensor, actual: Tensor, groups: Groups | None = None) -> Tensor:
    """Root mean squared error, in the series' unit."""
    return _mean((actual - forecast).square(), groups).sqrt()


def mase(forecast: Tensor, actual: Tensor, scale: Tensor, groups: Groups | None = None) -> Tensor:
    """Mean absolute error over `scale`, seasonal naive's own for each point's series; a zero scale is left out."""
    return _mean(torch.where(scale > 0, (actual - forecast).abs() / scale, torch.nan), groups)


def coverage(low: Tensor, high: Tensor, actual: Tensor, groups: Groups | None = None) -> Tensor:
    """The percentage of actual values inside their interval, ends included."""
    inside = ((low <= actual) & (actual <= high)).to(torch.result_type(actual, 1.0))
    return 100 * _mean(inside.masked_fill(low.isnan() | high.isnan() | actual.isnan(), torch.nan), groups)


def count_where(condition: Tensor, groups: Groups | None = None) -> Tensor:
    return torch.bincount(groups.member[condition], minlength=groups.size) if groups else condition.sum()


def _mean(values: Tensor, groups: Groups | None) -> Tensor:
    return _reduce(values, groups, "mean")


def _reduce(values: Tensor, groups: Groups | None, how: str) -> Tensor:
    values = values.flatten().to(torch.result_type(values, 1.0))
    member, size = groups or _one_group(values)
    known = ~values.isnan()
    if not known.all():
        member, values = member[known], values[known]
    result = values.new_full((size,), torch.nan).scatter_reduce(0, member, values, how, include_self=False)
    return result if groups else result[0]


def _one_group(values: Tensor) -> Groups:
    return Groups(torch.zeros_like(values, dtype=torch.int64), 1)

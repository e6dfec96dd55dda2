"""A monthly window as whole years: its columns end at the origin, so column 0 is the month first forecast."""

from functools import cache

import torch
from torch import Tensor

from forecastnet.models.pretrained.robust import bell, forgetting

LONGEST_CONTEXT = 180
_SHORTEST_CONTEXT = 48


class MonthGrid:
    """What depends only on a window's length."""

    def __init__(self, context: int) -> None:
        months = torch.arange(float(context))
        self.time = (months - (context - 6.5)) / 12  # years from the middle of the last year
        self.age = torch.arange(context // 12 - 1, -1, -1.0)[:, None]  # of each year, in years
        self.recency = 0.85 ** -self.time[12:]
        self.season_memory = 0.8**self.age
        self.trend_kernel = bell(months[:, None] - months, 5.0)
        self.level_kernels = forgetting(context, (4.0, 0.2, 1.0, 2.0, 8.0, 20.0))  # half-lives in months
        self.growth_kernels = forgetting(context - 12, (3.0, 9.0, 24.0, 120.0))


@cache
def month_grid(context: int) -> MonthGrid:
    return MonthGrid(context)


def needed_context(observed: Tensor) -> int:
    """Months worth computing on. A blank year is kept in front, so that a window's result is the same in any batch."""
    years = by_year(observed.any(0)).any(1).cumsum(0).count_nonzero()
    return min(max(12 * (int(years) + 1), _SHORTEST_CONTEXT), observed.shape[1])


def by_year(values: Tensor) -> Tensor:
    """[..., context] as [..., year, 12]."""
    return values.unflatten(-1, (-1, 12))


def neighbours(per_month: Tensor) -> Tensor:
    """[batch, 12] the mean of the months before and after."""
    return (per_month.roll(1, 1) + per_month.roll(-1, 1)) / 2


def sharpness(per_month: Tensor) -> Tensor:
    return per_month - neighbours(per_month)


def each_step(per_month: Tensor, length: int) -> Tensor:
    """[..., 12] repeated to [..., length]."""
    return per_month.tile(-(-length // 12))[..., :length]

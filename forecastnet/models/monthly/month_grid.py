"""A monthly window as whole years: its rows end at the origin, so row 0 is the month first forecast.

The monthly model keeps the batch on the last axis. Its steps work on twelve months or a few years at a time, which
the processor's vector instructions do several times faster across a batch than along so short an axis.
"""

from functools import cache

import torch
from torch import Tensor

from forecastnet.models.robust import TINY, exponential_decay, gaussian_kernel

LONGEST_CONTEXT = 180
MIDDLE_OF_YEAR = 6.5  # months from the middle of the last year to the first month forecast
_SHORTEST_CONTEXT = 48
_GROWTH_MEMORY = 0.85  # weight kept per year of age
_SEASON_MEMORY = 0.8
_TREND_WIDTH = 5.0  # months
_LEVEL_HALF_LIVES = (4.0, 0.2, 1.0, 2.0, 8.0, 20.0)  # months; the first gives the base forecast's level
_GROWTH_HALF_LIVES = (3.0, 9.0, 24.0, 120.0)


class MonthGrid:
    """What depends only on a window's length."""

    def __init__(self, context: int) -> None:
        months = torch.arange(float(context))[:, None]
        self.time = (months - (context - MIDDLE_OF_YEAR)) / 12  # [context, 1] years from the middle of the last year
        self.age = torch.arange(context // 12 - 1, -1, -1.0)  # of each year, in years
        self.recency = _GROWTH_MEMORY ** -self.time[12:]
        self.season_memory = _SEASON_MEMORY**self.age
        self.trend_kernel = gaussian_kernel(months - months.T, _TREND_WIDTH)
        self.level_kernels = exponential_decay(context, _LEVEL_HALF_LIVES)
        self.growth_kernels = exponential_decay(context - 12, _GROWTH_HALF_LIVES)


@cache
def month_grid(context: int) -> MonthGrid:
    return MonthGrid(context)


def needed_context(observed: Tensor) -> int:
    """Months of `observed` [batch, context] worth computing on.

    A blank year is kept in front, so that a window's result is the same in any batch.
    """
    years = by_year(observed.view(torch.uint8).amax(0)).any(1).cumsum(0).count_nonzero()
    return min(max(12 * (int(years) + 1), _SHORTEST_CONTEXT), observed.shape[1])


def by_year(values: Tensor) -> Tensor:
    """[context, ...] as [year, 12, ...]."""
    return values.view(-1, 12, *values.shape[1:])


def without_season(values: Tensor, season: Tensor) -> Tensor:
    """[context, batch] less `season` [12, batch] in every year."""
    return (by_year(values) - season).flatten(0, 1)


def month_means(values: Tensor, weights: Tensor, memory: Tensor) -> Tensor:
    """[..., 12, batch] each month's mean over the years, which `memory` [..., year] weighs too."""
    sums, totals = (memory @ by_year(part).flatten(1) for part in (values * weights, weights))
    return sums.div_(totals.add_(TINY)).unflatten(-1, (12, -1))


def neighbours(per_month: Tensor) -> Tensor:
    """[12, batch] the mean of the months before and after."""
    around = torch.cat([per_month[-1:], per_month, per_month[:1]])
    return (around[:-2] + around[2:]) / 2


def sharpness(per_month: Tensor) -> Tensor:
    return per_month - neighbours(per_month)


def each_step(per_month: Tensor, length: int) -> Tensor:
    """[..., 12, batch] repeated to [..., length, batch]."""
    years = -(-length // 12)
    return (per_month if years == 1 else torch.cat([per_month] * years, -2))[..., :length, :]

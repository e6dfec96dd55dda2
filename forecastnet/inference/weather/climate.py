"""Normal weather: the mean effect at each time of year, over the years on record."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from forecastnet.data.clocks import DAY_HOURS
from forecastnet.data.dates import YEAR_DAYS
from forecastnet.data.panel import Panel
from forecastnet.inference.weather.response import Response

_DATES = 365
_SMOOTHING_DAYS = 7.0  # standard deviation of the kernel: a month's neighbours have no say in its normal
_KERNEL_REACH = 10  # standard deviations, beyond which its weight is nil and is kept from underflow
_MIN_SUPPORT = 0.5  # of one value, for a date to have a normal


@dataclass(frozen=True)
class Climate:
    """The weather's effect on one series from the period `first` on, as a share of its level."""

    panel: Panel
    series: int
    first: int
    effect: np.ndarray  # [period], NaN where unknown

    @classmethod
    def of(cls, response: Response, first: int, stop: int, record: bool = False) -> "Climate":
        return cls(response.panel, response.series, first, response.effect(first, stop, record))

    @property
    def periods(self) -> np.ndarray:
        return self.first + np.arange(len(self.effect))

    def normal(self, periods: np.ndarray) -> np.ndarray:
        """The effect of normal weather; NaN at a time of year that the record never shows."""
        return self.usual(self.effect, periods)

    def departure(self) -> np.ndarray:
        """[period] the effect of the weather that came, less that of normal weather."""
        return self.effect - self.normal(self.periods)

    def usual(self, values: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """The mean of `values`, one for each period on record, around the date and at the hour of `periods`."""
        known, size = ~np.isnan(values), _DATES * self.panel.frequency.traits.per_day
        place = self._places(self.periods[known])
        sums, support = (
            (_kernel() @ np.bincount(place, weights, size).reshape(_DATES, -1)).ravel()
            for weights in (values[known], None)
        )
        return np.divide(sums, support, out=np.full(size, np.nan), where=support >= _MIN_SUPPORT)[self._places(periods)]

    def _places(self, periods: np.ndarray) -> np.ndarray:
        per_day = self.panel.frequency.traits.per_day
        days, hour = np.divmod(self.panel.local_hours(self.series, periods), DAY_HOURS)
        return (days / YEAR_DAYS % 1 * _DATES).astype(np.int64) * per_day + hour % per_day


@cache
def _kernel() -> np.ndarray:
    """[date, date] a Gaussian kernel round the year."""
    apart = np.abs(np.arange(_DATES)[:, None] - np.arange(_DATES))
    return np.exp(-0.5 * np.minimum(np.minimum(apart, _DATES - apart) / _SMOOTHING_DAYS, _KERNEL_REACH) ** 2)

"""How much a held-out stretch shows. Its values are far from independent, so errors are judged by the jackknife."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from forecastnet.data.windows import WindowSet

_TIME_BLOCKS = 6  # a cold winter or a lockdown hits all series at once
_SERIES_GROUPS = 12  # and one odd series all its own origins
_STANDARD_ERRORS = 1.5  # that chance is allowed


class Estimate(NamedTuple):
    value: float
    standard_error: float

    @property
    def at_least(self) -> float:
        """What is left of the value once chance is allowed for."""
        return self.value - _STANDARD_ERRORS * self.standard_error


def jackknife(statistic: Callable[[np.ndarray], float], windows: WindowSet, known: np.ndarray) -> Estimate:
    """A statistic, and how it varies when a block of time or a group of series is left out, whichever is more.

    Args:
        statistic: of weights [window, step]. Each value weighs 1 in all, however many origins forecast it.
        windows: the held-out origins.
        known: [window, step] the values that can be used; there must be one at least.
    """
    age = windows.panel.end[windows.series, None] - 1 - (windows.origin[:, None] + np.arange(windows.horizon))
    value = np.unique(windows.series[:, None] * (age.max() + 1) + age.clip(0), return_inverse=True)[1]
    weights = known / np.bincount(value.ravel(), known.ravel()).clip(1)[value.reshape(known.shape)]
    by_time = age * _TIME_BLOCKS // (age.max() + 1)
    by_series = np.unique(windows.series, return_inverse=True)[1][:, None] % _SERIES_GROUPS
    errors = []
    for groups in (by_time, np.broadcast_to(by_series, known.shape)):
        present = np.unique(groups[known])
        if len(present) > 1:
            without = [statistic(weights * (groups != group)) for group in present]
            errors.append(float(np.sqrt((len(present) - 1) * np.var(without))))
    return Estimate(statistic(weights), max(errors, default=np.inf))

"""The periods over which effects are laid out, and the two forms in which an effect is known."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from forecastnet.data.clocks import DAY_HOURS, DAY_SECONDS
from forecastnet.data.dates import YEAR_DAYS
from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged


@dataclass(frozen=True)
class Stretch:
    """A batch of windows. Arrays are [batch, past + horizon] unless noted."""

    panel: Panel
    series: np.ndarray  # [batch]
    origin: np.ndarray  # [batch]
    past: int
    horizon: int

    @property
    def fitted(self) -> slice:
        """The columns from which sizes are estimated: the same periods, whatever else is in the batch."""
        return slice(max(self.past - self.panel.frequency.traits.effect_span, 0), self.past)

    @cached_property
    def periods(self) -> np.ndarray:
        return self.origin[:, None] + np.arange(-self.past, self.horizon)

    @cached_property
    def local_hours(self) -> np.ndarray:
        return self.panel.local_hours(self.series[:, None], self.periods)

    @cached_property
    def year_phase(self) -> np.ndarray:
        """From 0 to 1 through the year, at the middle of each period."""
        days = self.local_hours / DAY_HOURS + self.panel.frequency.traits.seconds / DAY_SECONDS / 2
        return days / YEAR_DAYS % 1

    @cached_property
    def place(self) -> np.ndarray:
        """The month of the year, the day of the week, or the hour of the week on the local clock."""
        frequency = self.panel.frequency
        return (self.local_hours if frequency.within_day else self.periods) % frequency.season

    def before(self, values: Ragged) -> np.ndarray:
        """[batch, past] NaN where there is no value."""
        return values.window(self.series, self.origin - self.past, self.past)

    def ahead(self, values: Ragged | None) -> np.ndarray:
        """[batch, horizon] NaN where there is no value."""
        if values is None:
            return np.full((len(self.series), self.horizon), np.nan)
        return values.window(self.series, self.origin, self.horizon)


@dataclass(frozen=True)
class Effect:
    """Of known size: demand is multiplied by `factor`, and `amount` is added. Both are [batch, past + horizon]."""

    component: str
    factor: np.ndarray
    amount: np.ndarray


class Kind(Enum):
    BREAK = auto()
    REGRESSOR = auto()
    DEGREE_DAYS = auto()
    EVENT = auto()


@dataclass(frozen=True)
class Driver:
    """Something whose effect the history must size: exp(size * `scaling`) times demand, or size * `adding` more.

    An amount counts in units of the series' recent mean. Both arrays are all 0 for a window that it does not concern.
    """

    kind: Kind
    name: str
    component: str
    scaling: np.ndarray
    adding: np.ndarray | None  # None if it can only scale
    prior_spread: np.ndarray | float  # [batch] of the size
    prior_mean: float = 0.0
    evidence_to_add: np.ndarray | float = 0.0  # [batch] by how much adding must lower the misfit, as a chi-square
    unit: np.ndarray | float = 1.0  # [batch] how much of the user's own column one unit of `adding` is
    known: np.ndarray | None = None  # bool: where its value was given, and not filled in


def mean_where(values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """[batch, 1] over the last axis; 0 where nothing is chosen."""
    return np.where(chosen, values, 0).sum(-1, keepdims=True) / np.maximum(chosen.sum(-1, keepdims=True), 1)


def sums_by(key: np.ndarray, values: np.ndarray, keys: int) -> np.ndarray:
    """[batch, keys] sums of [batch, time] values."""
    flat = (np.arange(len(key))[:, None] * keys + key).ravel()
    return np.bincount(flat, values.ravel(), len(key) * keys).reshape(-1, keys)

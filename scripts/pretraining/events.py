"""Changes and faults, put at random into windows of demand.

Every change begins before the origin, and whether it lasts is drawn anew each time. The chances here are therefore the
prior with which a network weighs "it lasts" against "it passes". Later surprises are the real series' own.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pretraining.series import log_uniform

_FRESH_PASSING = 0.42  # under half, so that the median follows a fresh change and the range reaches back
_FRESH_LEAST = 2.0  # times the smallest change: weather seldom does that much, so steady series keep their ranges


@dataclass(frozen=True)
class EventScales:
    """Times are in periods."""

    year: float
    noise_lag: int  # changes over this lag measure a series' noise
    oldest: int  # age of a change
    spell: tuple[float, float]  # shortest and longest
    ramp: tuple[float, float]
    short_history: tuple[int, int]
    longest_delay: int  # of a late reading
    smallest_change: float  # in units of noise; below it, real series show how often a change lasts
    rare_event_rate: float = 1.0  # scales the chances of events that a history plainly shows, and that so bias nothing
    last_year_spells: float = 0.0  # their chance; few other spells fall a year before a short horizon
    fresh_changes: float = 0.0  # their chance; few other spells end just as the forecast begins
    oldest_fresh: int = 1


class Events:
    """Works in place on `demand` [window, context + horizon]; column `context` is the origin."""

    def __init__(
        self, generator: np.random.Generator, demand: np.ndarray, origin: np.ndarray, context: int, scales: EventScales
    ) -> None:
        self.random, self.demand, self.origin, self.context, self.scales = generator, demand, origin, context, scales
        self.time = np.arange(demand.shape[1]) - context  # -1 is the last period seen

    def add_all(self, rate: np.ndarray) -> None:
        """`rate` [window] scales the chances of changes, as sites have many of their own. At 0 there is no event."""
        rare = self.scales.rare_event_rate
        changes = {
            self.steps: 0.11,
            self.spells: 0.17,
            self.closures: 0.025,
            self.openings: 0.035 * rare,
            self.last_year_spells: self.scales.last_year_spells,
            self.fresh_changes: self.scales.fresh_changes,
        }
        habits = {
            self.seasonal_openings: 0.025 * rare,
            self.rooftop_solar: 0.04,
            self.constants: 0.004,
            self.net_load: 0.025,
        }
        faults = {
            self.spikes: 0.12,
            self.zeros: 0.04,
            self.late_readings: 0.04,
            self.gaps: 0.15,
            self.part_years: 0.012 * rare,
        }
        for event, chance in changes.items():
            if chance:  # an unused event draws nothing, so it leaves a recipe's seeded stream as it is
                self._sometimes(event, chance * rate)
        for event, chance in (habits | faults).items():
            self._sometimes(event, chance * (rate > 0))
        self._sometimes(self.short_histories, np.full_like(rate, 0.25))

    def _sometimes(self, event: Callable[[np.ndarray], None], chance: np.ndarray) -> None:
        rows = np.flatnonzero(self.random.uniform(size=len(chance)) < chance)
        if len(rows):
            event(rows)

    def steps(self, rows: np.ndarray) -> None:
        length = np.where(self._uniform(rows) < 0.2, self._between(rows, *self.scales.ramp) / 2, 1)
        self.demand[rows] *= np.exp(self._size(rows) * (self._periods_in(rows, self.scales.oldest) / length).clip(0, 1))

    def spells(self, rows: np.ndarray) -> None:
        self._spell(rows, self._periods_in(rows, self.scales.oldest), np.ceil(self._between(rows, *self.scales.spell)))

    def last_year_spells(self, rows: np.ndarray) -> None:
        """A lockdown or an outage near the horizon's dates a year earlier, which is not to be forecast again."""
        year = self.scales.year
        length = self._between(rows, year / 50, year / 3)
        age = year * self._uniform(rows, 0.88, 1) + length * self._uniform(rows)
        self._spell(rows, self.time + age, length)

    def fresh_changes(self, rows: np.ndarray) -> None:
        """Large, and too young to judge: it lasts, or it ends at the origin."""
        age = np.ceil(self._uniform(rows, 0, self.scales.oldest_fresh))
        passed = (self._uniform(rows) < _FRESH_PASSING) & (self.time >= 0)
        self.demand[rows] *= np.exp(self._size(rows, least=_FRESH_LEAST) * ((self.time >= -age) & ~passed))

    def _spell(self, rows: np.ndarray, periods_in: np.ndarray, length: np.ndarray) -> None:
        """It ends at once, or fades as a lockdown does."""
        fading = np.where(self._uniform(rows) < 0.3, length * self._uniform(rows, 0.2, 1), 1e-3)
        depth = (periods_in > 0) * np.exp(-((periods_in - length).clip(0) / fading).clip(0, 20))
        self.demand[rows] *= np.exp(self._size(rows, largest=5) * depth)

    def closures(self, rows: np.ndarray) -> None:
        periods_in = self._periods_in(rows, 2 * self.scales.year)
        length = np.where(self._uniform(rows) < 0.5, np.inf, np.ceil(self._between(rows, *self.scales.spell)))
        standby = np.where(self._uniform(rows) < 0.7, 0, self._between(rows, 0.003, 0.15))
        self.demand[rows] *= np.where((periods_in > 0) & (periods_in <= length), standby, 1)

    def openings(self, rows: np.ndarray) -> None:
        """A new connection ramps up to its load. Before that its file has no rows, or zeros."""
        age = np.ceil(self._between(rows, self.scales.short_history[0], 4 * self.scales.year))
        share = ((self.time + age + 1) / self._between(rows, *self.scales.ramp)).clip(0, 1)
        start = self._uniform(rows, 0, 0.4)
        before = np.where(self._uniform(rows) < 0.75, np.nan, 0)
        self.demand[rows] *= np.where(share > 0, start + (1 - start) * share, before)

    def seasonal_openings(self, rows: np.ndarray) -> None:
        """A resort, a school or a sugar mill: idle for the same part of each year."""
        idle = np.where(self._uniform(rows) < 0.25, 0, self._between(rows, 0.01, 0.7))
        self.demand[rows] *= np.where(self._time_of_year(rows) < self._uniform(rows, 0.04, 0.7), idle, 1)

    def rooftop_solar(self, rows: np.ndarray) -> None:
        years = self._uniform(rows, 3, 12)
        installed = (1 + self.time / self.scales.year / years).clip(0, 1.5) ** self._uniform(rows, 1, 2.5)
        sun = 1 + self._uniform(rows, 0.3, 0.9) * np.cos(2 * np.pi * self._time_of_year(rows))
        self.demand[rows] *= (1 - self._uniform(rows, 0.03, 0.33) * installed * sun).clip(0.1)

    def constants(self, rows: np.ndarray) -> None:
        """A flat contract or an unmetered supply."""
        self.demand[rows] = 0 * self.demand[rows] + 1

    def net_load(self, rows: np.ndarray) -> None:
        last_year = np.nan_to_num(self.demand[rows, self.context - int(self.scales.year) : self.context])
        self.demand[rows] -= last_year.mean(1, keepdims=True) * self._uniform(rows, 0.7, 1.1)

    def spikes(self, rows: np.ndarray) -> None:
        for _ in range(2):
            self.demand[rows, self._past_column(rows)] *= np.exp(self.random.normal(0, 0.8, len(rows)))

    def zeros(self, rows: np.ndarray) -> None:
        self.demand[rows, self._past_column(rows)] *= 0

    def late_readings(self, rows: np.ndarray) -> None:
        """Part or all of a few periods' energy is billed in the next."""
        last, delay = self._past_column(rows), self.random.integers(1, self.scales.longest_delay + 1, len(rows))
        share = self.random.uniform(0.1, 1.5, len(rows)).clip(0, 1)
        for back in range(1, self.scales.longest_delay + 1):
            late = np.nan_to_num(self.demand[rows, last - back]) * share * (back <= delay)
            self.demand[rows, last - back] -= late
            self.demand[rows, last] += late

    def gaps(self, rows: np.ndarray) -> None:
        periods_in = self._periods_in(rows, self.scales.oldest)
        stretch = (periods_in > 0) & (periods_in <= self._between(rows, 1, 0.6 * self.scales.year))
        scattered = self.random.uniform(size=stretch.shape) < self._uniform(rows, -0.15, 0.15)
        self._hide(rows, np.where(self._uniform(rows) < 0.6, stretch, scattered))

    def part_years(self, rows: np.ndarray) -> None:
        self._hide(rows, self._time_of_year(rows) < self._uniform(rows, 0.2, 0.6))

    def short_histories(self, rows: np.ndarray) -> None:
        self._hide(rows, self.time < -self._between(rows, *self.scales.short_history))

    def _hide(self, rows: np.ndarray, where: np.ndarray) -> None:
        self.demand[rows] = np.where(where & (self.time < 0), np.nan, self.demand[rows])

    def _size(self, rows: np.ndarray, least: float = 1, largest: float = 9) -> np.ndarray:
        """Of a change in log demand: from `least` to `largest` times the edge of the series' own noise."""
        lag = self.scales.noise_lag
        recent = self.demand[rows, self.context - 5 * lag : self.context]
        change = np.abs(recent[:, lag:] - recent[:, :-lag]) / (np.abs(recent[:, lag:] + recent[:, :-lag]) / 2 + 1e-12)
        noise = (np.nansum(change.clip(0, 0.2), 1) + 0.03) / (np.isfinite(change).sum(1) + 1)
        smallest = (noise[:, None].clip(0.012) * self.scales.smallest_change).clip(0, 0.22)
        size = (smallest * self._between(rows, least, largest)).clip(0, self._uniform(rows, 0.5, 1.5))
        return np.where(self._uniform(rows) < 0.52, -size, size)

    def _periods_in(self, rows: np.ndarray, oldest: float) -> np.ndarray:
        """[row, time] 1 in the first period of something that began before the origin; young ones are the likeliest."""
        return self.time + np.floor(self._between(rows, 1, oldest)) + 1

    def _past_column(self, rows: np.ndarray) -> np.ndarray:
        return self.context - self._between(rows, 1, self.scales.oldest)[:, 0].astype(int)

    def _time_of_year(self, rows: np.ndarray) -> np.ndarray:
        """[row, time] from 0 to 1, counted from a random date."""
        return ((self.origin[rows, None] + self.time) / self.scales.year + self._uniform(rows)) % 1

    def _uniform(self, rows: np.ndarray, low: float = 0.0, high: float = 1.0) -> np.ndarray:
        return self.random.uniform(low, high, (len(rows), 1))

    def _between(self, rows: np.ndarray, low: float, high: float) -> np.ndarray:
        return log_uniform(self.random, low, high, (len(rows), 1))

"""The endless stream of windows that a recipe trains on. Each round's are drawn and varied anew."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from forecastnet.data.panel import OwnHolidays, Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.windows import WindowSet
from forecastnet.models.base import Model
from pretraining.events import Events
from pretraining.recipes import Recipe
from pretraining.series import Pool, Series, log_uniform
from pretraining.sources import Source

_SITE_EVENT_RATE = 0.4
_NO_CALENDAR = 0.15  # share of the windows
_WEATHER_GIVEN = 0.45  # share of those with temperatures
_MOST_USES = 1.0  # of each real value as an origin in one round; an early cut-off leaves some sources small


@dataclass(frozen=True)
class Cuts:
    """Windows as arrays, [window] or [window, context + horizon]."""

    demand: np.ndarray
    temperature: np.ndarray
    origin: np.ndarray
    country: np.ndarray
    event_rate: np.ndarray  # 0 for a plain window

    def __getitem__(self, rows: np.ndarray) -> "Cuts":
        return Cuts(*(getattr(self, field.name)[rows] for field in fields(self)))


class Stream:
    """Called with the number of a round, it gives that round's windows, which depend on nothing else."""

    def __init__(self, recipe: Recipe, model: Model, data: dict[Source, list[Series]], windows: int, seed: int) -> None:
        self.recipe, self.windows, self.seed = recipe, windows, seed
        self.frequency, self.min_history = model.frequency, model.min_history
        self.context: int = model.context_length or 0
        self.pools = {source: Pool.of(many) for source, many in data.items()}
        self.stop = max(int((pool.demand.start + pool.demand.length).max()) for pool in self.pools.values())

    def __call__(self, round_number: int) -> list[WindowSet]:
        generator, recipe, traits = np.random.default_rng([self.seed, round_number]), self.recipe, self.frequency.traits
        series = max(int(recipe.simulated_share * self.windows / recipe.windows_per_simulated_series), 1)
        simulated = Pool.of([recipe.simulate(generator, self.stop) for _ in range(series)])
        sets = []
        for horizon, share in (
            (traits.holdout_horizon, 1 - recipe.long_share),
            (traits.max_horizon, recipe.long_share),
        ):
            parts = [self._cut(generator, simulated, share * recipe.simulated_share, horizon, 1.0)]
            for source, pool in self.pools.items():
                most = _MOST_USES * len(pool.demand.flat) / self.windows
                rate = _SITE_EVENT_RATE if source.sites else 1.0
                parts.append(self._varied(generator, pool, share * min(source.share, most), horizon, rate))
            cuts = Cuts(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Cuts)))
            Events(generator, cuts.demand, cuts.origin, self.context, recipe.event_scales).add_all(cuts.event_rate)
            cuts.country[generator.uniform(size=len(cuts.origin)) < _NO_CALENDAR] = ""
            known = np.isfinite(cuts.demand)
            usable = (known[:, : self.context].sum(1) >= self.min_history) & known[:, self.context :].any(1)
            with_weather = np.isfinite(cuts.temperature[:, self.context - 1])
            with_weather &= generator.uniform(size=len(usable)) < recipe.temperature_share
            for weather in (False, True):
                rows = np.flatnonzero(usable & (with_weather == weather))
                if len(rows):  # a batch costs as much as its longest history
                    sets.append(self._window_set(generator, cuts[rows[np.argsort(known[rows].argmax(1))]], weather))
        return sets

    def _cut(self, generator: np.random.Generator, pool: Pool, share: float, horizon: int, event_rate: float) -> Cuts:
        count, demand = max(round(share * self.windows), 1), pool.demand
        # A long horizon is worth its cost only where much of it is known.
        spare = np.maximum(demand.length - self.min_history - horizon // 2 * (horizon > 2 * self.frequency.year), 1)
        series = generator.choice(len(spare), count, p=spare / spare.sum())
        origin = demand.start[series] + self.min_history + generator.integers(spare[series])
        stretch = series, origin - self.context, self.context + horizon
        rate = event_rate * (generator.uniform(size=count) >= self.recipe.plain_share)
        return Cuts(demand.window(*stretch), pool.temperature.window(*stretch), origin, pool.countries[series], rate)

    def _varied(self, generator: np.random.Generator, pool: Pool, share: float, horizon: int, rate: float) -> Cuts:
        """Real windows; some with another growth, some blended with a second series from other years."""
        cuts, year = self._cut(generator, pool, share, horizon, rate), self.recipe.event_scales.year
        count, width = cuts.demand.shape
        rows = np.flatnonzero(generator.uniform(size=count) < self.recipe.blended_share)
        partner = generator.integers(len(pool.countries), size=len(rows))
        start, length = pool.demand.start[partner], pool.demand.length[partner]
        origin = start + length - generator.integers(length // 2 + 1) - horizon // 2
        origin -= (origin - cuts.origin[rows]) % round(year)  # the same time of year
        other = pool.demand.window(partner, origin - self.context, width)
        weight = generator.uniform(0.15, 0.5, (len(rows), 1))
        cuts.demand[rows] = cuts.demand[rows].clip(0) ** (1 - weight) * other.clip(0) ** weight
        if self.recipe.regrown_share:
            self._regrow(generator, cuts.demand, horizon)
        return cuts

    def _regrow(self, generator: np.random.Generator, demand: np.ndarray, horizon: int) -> None:
        """In place: another growth, a slow cycle, and swings of another size."""
        recipe = self.recipe
        rows = np.flatnonzero(generator.uniform(size=len(demand)) < recipe.regrown_share)
        years = np.arange(-self.context, horizon) / recipe.event_scales.year
        growth = generator.normal(0.01, recipe.growth_spread, (len(rows), 1))
        swing = generator.normal(0, 0.012, growth.shape)
        cycle = log_uniform(generator, 4, 20, growth.shape) / (2 * np.pi)  # years per radian
        phase = generator.uniform(0, 2 * np.pi, growth.shape)
        power = log_uniform(generator, 0.6, 1.3, growth.shape)
        trend = growth * years + swing * cycle * np.sin(years / cycle + phase)
        demand[rows] = demand[rows].clip(0) ** power * np.exp(trend)

    def _window_set(self, generator: np.random.Generator, cuts: Cuts, weather: bool) -> WindowSet:
        (count, width), first = cuts.demand.shape, cuts.origin - self.context
        horizon = width - self.context
        country, codes = pd.factorize(cuts.country)
        shutdowns = self._shutdowns(generator, cuts)
        panel = Panel(
            ids=pd.RangeIndex(count),
            frequency=self.frequency,
            target=Ragged.from_windows(first, cuts.demand),
            end=cuts.origin + horizon,
            day_of_month=np.ones(count, dtype=int),
            country=country,
            countries=tuple(codes),
            holidays=shutdowns,
        )
        if weather:
            # Given for all of the horizon, for its first part, or not at all.
            given = np.where(generator.uniform(size=count) < 0.7, horizon, log_uniform(generator, 1, horizon, (count,)))
            given *= generator.uniform(size=count) < _WEATHER_GIVEN
            temperature = cuts.temperature.copy()
            temperature[:, : self.context][np.isnan(cuts.demand[:, : self.context])] = np.nan
            expected = np.where(np.arange(horizon) < given[:, None], temperature[:, self.context :], np.nan)
            panel = replace(panel, temperature=Ragged.from_windows(first, temperature)).expecting(expected, cuts.origin)
        return WindowSet(panel, np.arange(count), cuts.origin, self.context, horizon).with_calendars()

    def _shutdowns(self, generator: np.random.Generator, cuts: Cuts) -> OwnHolidays | None:
        """In place: a yearly shutdown that moves by a few weeks, listed as the user's own holidays."""
        rows = np.flatnonzero(generator.uniform(size=len(cuts.origin)) < self.recipe.shutdown_share)
        if not len(rows):
            return None
        closed = np.zeros((len(rows), cuts.demand.shape[1]), dtype=bool)
        for flags in closed:
            days = int(generator.integers(5, 22))
            # Most fall in the horizon, which is where they teach something.
            for first in np.arange((self.context + generator.integers(-30, 90)) % 365, len(flags), 365):
                flags[max(first + generator.integers(-25, 25), 0) :][:days] = True
        cuts.demand[rows] *= np.where(closed, generator.uniform(0.1, 0.9, (len(rows), 1)), 1)
        row, column = np.nonzero(closed)
        return OwnHolidays(rows[row], cuts.origin[rows[row]] - self.context + column, np.full(len(row), "", object))

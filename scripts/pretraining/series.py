"""One series as an array, and the random changes that both corpora make to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from forecastnet.data.checking import build_panel
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel


class Series(NamedTuple):
    start: int  # period
    values: np.ndarray  # NaN in gaps
    country: str
    own_holidays: np.ndarray | None = None  # bool, like `values`


def split_panel(panel: Panel) -> list[Series]:
    target = panel.target
    pieces = np.split(np.where(target.flat > 0, target.flat, np.nan), target.offset[1:])
    return [
        Series(int(start), values, panel.countries[country])
        for start, values, country in zip(target.start, pieces, panel.country, strict=True)
        if len(values)
    ]


def join_series(many: Sequence[Series], frequency: Frequency) -> Panel:
    lengths = [len(series.values) for series in many]
    periods = np.concatenate([series.start + np.arange(len(series.values)) for series in many])
    flags = [np.zeros(len(s.values), dtype=bool) if s.own_holidays is None else s.own_holidays for s in many]
    table = {
        "unique_id": np.repeat(np.arange(len(many)), lengths),
        "ds": frequency.first_days(periods).astype("datetime64[D]"),
        "y": np.concatenate([series.values for series in many]),
        "country": pd.Categorical([series.country for series in many]).repeat(lengths),
        "holiday": np.concatenate(flags),
    }
    return build_panel(pd.DataFrame(table))


def autoregression(generator: np.random.Generator, length: int, memory: float) -> np.ndarray:
    """A stationary AR(1) path of variance 1."""
    shocks = generator.normal(0, np.sqrt(1 - memory**2), length)
    shocks[0] = generator.normal()
    return lfilter([1], [1, -memory], shocks)


def wandering_trend(generator: np.random.Generator, length: int, year: int) -> np.ndarray:
    """Log level: lasting growth, business cycles and a random walk, from flat to a booming economy's."""
    growth = generator.normal(0.02, 0.025) + generator.uniform(0, 0.025) * autoregression(
        generator, length, np.exp(-1 / (year * generator.uniform(0.7, 5)))
    )
    walk = generator.normal(0, generator.uniform(0.002, 0.02) / np.sqrt(year), length)
    return np.cumsum(growth / year + walk)


def shorten(generator: np.random.Generator, series: Series, shortest: int, longest: int) -> Series:
    """A random stretch, so that the model meets short histories from every year."""
    length = min(int(generator.integers(shortest, longest)), len(series.values))
    first = int(generator.integers(0, len(series.values) - length + 1))
    own = None if series.own_holidays is None else series.own_holidays[first : first + length]
    return Series(series.start + first, series.values[first : first + length], series.country, own)


def add_faults(generator: np.random.Generator, series: Series, year: int) -> Series:
    """What real files hold: gaps, wrong readings, level breaks, lockdowns, net load and no calendar."""
    values, length = series.values.copy(), len(series.values)

    def happens(chance: float) -> bool:
        return bool(generator.uniform() < chance)

    def stretch(longest_years: float) -> slice:
        first = int(generator.integers(length))
        return slice(first, first + 1 + int(generator.uniform(0.2, 1) * longest_years * year))

    if happens(0.2):
        values[int(generator.integers(length)) :] *= np.exp(generator.normal(0, log_uniform(generator, 0.08, 0.8)))
    if happens(0.12):
        values[stretch(0.35)] *= generator.uniform(0.7, 0.92)
    if happens(0.25):
        years_since = np.maximum(np.arange(length) - generator.integers(length), -1) / year
        recovery = np.exp(-np.maximum(years_since - generator.uniform(0.05, 0.2), 0) / generator.uniform(0.08, 0.3))
        values *= 1 - generator.uniform(0.06, 0.33) * recovery * (years_since >= 0)
    if happens(0.25):
        wrong = generator.integers(length, size=1 + generator.poisson(length / year / 3))
        values[wrong] *= np.exp(generator.normal(0, 0.5, len(wrong)))
    if happens(0.15):
        values[stretch(0.6)] = np.nan
    if happens(0.15):
        values[generator.uniform(size=length) < generator.uniform(0, 0.15)] = np.nan
    if happens(0.04) and np.isfinite(values).any():
        values -= np.nanquantile(values, generator.uniform(0.05, 0.5))
    return series._replace(values=values, country="" if happens(0.2) else series.country)


def log_uniform(generator: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(generator.uniform(np.log(low), np.log(high))))

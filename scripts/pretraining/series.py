"""Series as plain arrays, and the random processes that both simulators build them from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from forecastnet.data.ragged import Ragged


class Series(NamedTuple):
    start: int  # period
    values: np.ndarray  # NaN in gaps
    country: str
    temperature: np.ndarray | None = None  # like `values`


@dataclass(frozen=True)
class Pool:
    """Series that windows are cut from."""

    demand: Ragged
    temperature: Ragged
    countries: np.ndarray  # [series] text

    @classmethod
    def of(cls, many: Sequence[Series]) -> "Pool":
        start, length = np.array([(series.start, len(series.values)) for series in many]).T
        degrees = [np.full(len(s.values), np.nan) if s.temperature is None else s.temperature for s in many]
        return cls(
            Ragged(start, length, np.concatenate([series.values for series in many])),
            Ragged(start, length, np.concatenate(degrees)),
            np.array([series.country for series in many], dtype=object),
        )


def autoregression(generator: np.random.Generator, length: int, memory: float) -> np.ndarray:
    """A stationary AR(1) path of variance 1."""
    shocks = generator.normal(0, np.sqrt(1 - memory**2), length)
    shocks[0] = generator.normal()
    return lfilter([1], [1, -memory], shocks)


def wandering_trend(generator: np.random.Generator, length: int, year: int) -> np.ndarray:
    """Log level: lasting growth, business cycles and a random walk, from flat to a booming economy's."""
    growth = generator.normal(0.015, 0.025) + generator.uniform(0, 0.025) * autoregression(
        generator, length, np.exp(-1 / (year * generator.uniform(0.7, 5)))
    )
    walk = generator.normal(0, generator.uniform(0.002, 0.02) / np.sqrt(year), length)
    return np.cumsum(growth / year + walk)


def log_uniform(generator: np.random.Generator, low: float, high: float, size: tuple[int, ...] = ()) -> np.ndarray:
    return np.exp(generator.uniform(np.log(low), np.log(high), size))

"""Random changes to a real window, which make it one of another kind of site, or one with a change or a fault.

Each function takes the demand of the past and of the horizon as one array, with NaN in gaps.
"""

import numpy as np
from numpy.random import Generator

from pretraining.series import log_uniform

_DAY, _YEAR = 24, 8766  # hours


def slow_noise(generator: Generator, length: int, memory: float) -> np.ndarray:
    """An autoregression of order one with unit variance, which forgets in `memory` hours."""
    size = 1 << (length - 1).bit_length()
    keep = np.exp(-1 / memory)
    response = 1 / (1 - keep * np.exp(-2j * np.pi * np.fft.rfftfreq(size)))
    return np.fft.irfft(np.fft.rfft(generator.normal(size=size)) * response)[:length] * np.sqrt(1 - keep**2)


def as_small_area(generator: Generator, demand: np.ndarray) -> np.ndarray:
    """Fewer customers: wider swings, more noise, and a level that wanders."""
    size = np.nanmean(np.abs(demand))
    noise = sum(
        log_uniform(generator, 0.003, most) * slow_noise(generator, len(demand), log_uniform(generator, *memory))
        for most, memory in ((0.04, (0.5, 8)), (0.04, (20, 3000)))
    )
    return size * (np.abs(demand) / size) ** generator.uniform(0.8, 1.7) * np.exp(noise)


def with_plant(generator: Generator, demand: np.ndarray, local_hours: np.ndarray) -> np.ndarray:
    """Beside a large customer that runs in shifts or around the clock, and stops without warning."""
    running = slow_noise(generator, len(demand), log_uniform(generator, 5, 300)) > generator.uniform(-2.2, -0.7)
    if generator.uniform() < 0.5:
        opens, hours, days = generator.integers(5, 10), generator.integers(8, 17), generator.integers(5, 8)
        running &= ((local_hours - opens) % _DAY < hours) & ((local_hours // _DAY + 3) % 7 < days)
    output = 1 + log_uniform(generator, 0.01, 0.15) * slow_noise(generator, len(demand), 10)
    others = generator.choice([0.0, 1.0], p=[0.15, 0.85])
    return others * demand + np.nanmean(demand) * log_uniform(generator, 0.1, 8) * running * output


def with_solar(generator: Generator, demand: np.ndarray, local_hours: np.ndarray) -> np.ndarray:
    """Net of growing rooftop solar, which may take it below zero at noon."""
    season = generator.uniform(-0.4, 0.4) * np.cos(2 * np.pi * local_hours / _YEAR)
    sun = np.maximum(np.cos(2 * np.pi * (local_hours % _DAY - 12) / _DAY) + season, 0) ** 1.3
    clear = 1 / (1 + np.exp(-generator.uniform(0, 2) - 1.5 * slow_noise(generator, len(demand), 20)))
    installed = np.linspace(generator.uniform(0.3, 1), 1, len(demand))
    return demand - np.nanmean(demand) * log_uniform(generator, 0.15, 2.5) * installed * sun * clear


def with_change(generator: Generator, demand: np.ndarray, origin: int) -> np.ndarray:
    """A step or a ramp before the `origin`, which lasts or passes."""
    age = log_uniform(generator, 6, 90 * _DAY)
    since = np.arange(len(demand)) - (origin - age)
    share = np.clip(since / (1 if generator.uniform() < 0.8 else age * generator.uniform(0.2, 1.5)), 0, 1)
    if generator.uniform() < 0.45:
        share *= since < age * log_uniform(generator, 0.5, 5)
    factor = np.exp(generator.choice([-1, 1]) * log_uniform(generator, 0.05, 0.8))
    affected = demand if factor < 1 or generator.uniform() < 0.6 else np.nanmean(demand)
    return demand + (factor - 1) * share * affected


def with_faults(generator: Generator, demand: np.ndarray, origin: int) -> np.ndarray:
    """Gaps, zeros, stuck values and spikes in the latest weeks."""
    demand = demand.copy()
    for _ in range(generator.integers(1, 4)):
        stop = max(origin - int(log_uniform(generator, 1, 500)) + 1, 2)
        start = max(stop - int(log_uniform(generator, 1, 72)), 1)
        fault = generator.integers(4)
        if fault < 3:
            demand[start:stop] = (np.nan, 0.0, demand[start - 1])[fault]
        else:
            demand[stop - 1] *= log_uniform(generator, 1.2, 10)
    return demand


def from_afar(generator: Generator, temperature: np.ndarray) -> np.ndarray:
    """As a station some way off would have measured it."""
    error = generator.uniform(0.7, 2.5) * slow_noise(generator, len(temperature), log_uniform(generator, 5, 40))
    return np.roll(temperature, generator.integers(-2, 3)) + error + generator.normal(0, 2)

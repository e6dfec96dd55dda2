"""Days of 23 and 25 hours. A day's energy follows its length, and its peak or its mean load does not."""

import re

import numpy as np

from forecastnet.data.clocks import DAY_HOURS
from forecastnet.data.dates import WEEK_DAYS
from forecastnet.inference.known_effects.events import COMPONENT
from forecastnet.inference.known_effects.stretch import Effect, Stretch, mean_where

# Log odds that the values are energy, before the history is looked at.
_ENERGY_UNIT, _POWER_UNIT, _NO_UNIT = 4.0, -2.0, 1.5
_MIN_NOISE = 0.005  # of log demand
_MAX_LOG_ODDS = 3.0  # from one day, which may have been a holiday too


def day_length_effect(stretch: Stretch, demand: np.ndarray) -> Effect | None:
    """`demand` is [batch, past], NaN in gaps."""
    clocks = stretch.panel.clocks
    assert clocks is not None
    log_length = np.log(clocks.day_lengths(stretch.series[:, None], stretch.periods) / DAY_HOURS)
    if not log_length.any():
        return None
    # Each day against its two neighbours, less the same a week before and after, leaves no trend and no weekday.
    logged = np.log(np.where(demand > 0, demand, np.nan))[:, stretch.fitted]
    oddness = _above_neighbours(_above_neighbours(logged, 1), WEEK_DAYS)
    seen, expected = ~np.isnan(oddness), log_length[:, stretch.fitted]
    noise = np.maximum(np.sqrt(np.pi / 2) * mean_where(np.abs(oddness), seen), _MIN_NOISE)
    log_odds = np.where(seen, expected * (oddness - expected / 2) / noise**2, 0).clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS)
    is_energy = _prior_log_odds(stretch.panel.unit) + log_odds.sum(1, keepdims=True) > 0
    return Effect(COMPONENT, np.exp(is_energy * log_length), np.zeros_like(log_length))


def _above_neighbours(values: np.ndarray, distance: int) -> np.ndarray:
    padded = np.pad(values, ((0, 0), (distance, distance)), constant_values=np.nan)
    return values - (padded[:, : -2 * distance] + padded[:, 2 * distance :]) / 2


def _prior_log_odds(unit: str | None) -> float:
    if re.search("Wh", unit or "", re.IGNORECASE):
        return _ENERGY_UNIT
    return _POWER_UNIT if re.search(r"W\b", unit or "") else _NO_UNIT

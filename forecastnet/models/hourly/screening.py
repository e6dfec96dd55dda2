"""Meter faults and closures, found in the readings before anything is fitted to them."""

from dataclasses import dataclass

import numpy as np
import torch

from forecastnet.models.base import Oddity
from forecastnet.models.robust import running_median

DAY, WEEK, YEAR = 24, 168, 8736  # hours; the year is 52 weeks
_NEAR_ZERO = 0.02  # of the typical reading
_SMALL = 0.25  # of the typical reading: net load passes through such values on its way below zero
_HABIT_WEEKS = 8  # zeros in half of these latest weeks are the site's habit
_LONGER_THAN_HABIT = 2.0  # a run this many times the usual one is no habit
_USUAL_RUN = 0.9  # the quantile of the runs' lengths that counts as usual
_FEWEST_FOR_HABIT = 4  # runs
_SAME_HOURS = 0.3  # share of a habit's zeros that recur a day or a week away; a faulty meter's are scattered
_SAME_DATES = 0.6  # share of a closure that is closed a year earlier or later too, for it to be seasonal
_MONTH = 4 * WEEK
_LONGEST_SPIKE = 2  # hours
_SHORTEST_STUCK = 6  # hours
_SPIKE_SIZE = 0.2  # of the typical reading, at least
_SPIKE_ROUGHNESS = 5.0  # times the 97th percentile of the distance from the running median
_WILD = 4.0  # times the 99th percentile of the readings
_FEWEST_KEPT = 3 * DAY  # readings; with fewer left, the supposed faults are all there is to go by
_NOTED_HOURS = 8 * WEEK  # older faults hardly move the forecast, and get no note


@dataclass(frozen=True)
class Screened:
    demand: np.ndarray  # [hour] NaN in gaps and where a reading was set aside
    oddities: list[tuple[Oddity, int, float]]  # each with the hour where it begins, and its number of hours
    closed_hours: int = 0  # near zero up to the last reading; they are set aside too
    closed_level: float = 0.0


def screen(demand: np.ndarray) -> Screened:
    """Set aside zeros, stuck values and spikes, unless they are the habit of `demand` ([hour], NaN in gaps)."""
    hours = np.flatnonzero(~np.isnan(demand))
    values = demand[hours]
    if not values.any():
        return Screened(demand, [])
    typical = float(np.median(np.abs(values[values != 0])))
    low = values <= _NEAR_ZERO * typical
    zeros, closed = _false_zeros(values, hours, low, typical)
    stuck = _stuck(values) & ~low
    if np.count_nonzero(~(zeros | stuck)) < _FEWEST_KEPT:
        return Screened(demand, [])
    spikes = np.zeros_like(zeros)
    kept = ~(zeros | stuck)
    spikes[kept] = _spikes(values[kept], hours[kept], demand, typical)

    cleaned = demand.copy()
    cleaned[hours[zeros | stuck | spikes]] = np.nan
    closure = np.arange(len(values)) >= len(values) - closed
    recent = hours >= len(demand) - _NOTED_HOURS
    if stuck[recent].any():  # a run that reaches into the recent weeks is told whole
        starts, lengths = _runs(stuck)
        stuck[: starts[recent[starts + lengths - 1]][0]] = False
    else:
        stuck[:] = False
    found = {Oddity.CLOSURE: closure, Oddity.STUCK: stuck, Oddity.SET_ASIDE: (zeros | spikes) & ~closure & recent}
    oddities = [(kind, int(hours[marks][0]), float(marks.sum())) for kind, marks in found.items() if marks.any()]
    return Screened(cleaned, oddities, closed, float(np.median(values[closure])) if closed else 0.0)


def _runs(marks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and the length of each run of true values."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


def _marks(starts: np.ndarray, lengths: np.ndarray, size: int) -> np.ndarray:
    """The inverse of `_runs`."""
    edges = np.bincount(starts, minlength=size + 1) - np.bincount(starts + lengths, minlength=size + 1)
    return edges[:-1].cumsum() > 0


def _false_zeros(values: np.ndarray, hours: np.ndarray, low: np.ndarray, typical: float) -> tuple[np.ndarray, int]:
    """Which `low` readings are not ordinary demand, and how many of them are a closure that has not ended."""
    if not low.any():
        return low, 0
    starts, lengths = _runs(low)
    ends = starts + lengths - 1
    flat_share = np.add.reduceat(np.abs(values) <= _NEAR_ZERO * typical, starts) / lengths

    # Net load glides through zero or stays below it, where a fault drops to zero at once.
    approach = np.minimum(values[np.maximum(starts - 1, 0)], values[np.minimum(ends + 1, len(values) - 1)])
    real = (flat_share < 0.5) & ((lengths > _LONGEST_SPIKE) | (approach < _SMALL * typical))

    by_hour = np.zeros(hours[-1] + 1 + 2 * YEAR, dtype=bool)
    by_hour[hours[low] + YEAR] = True

    def low_too(*lags: int) -> np.ndarray:
        """The readings that are low, and also one of `lags` hours earlier or later."""
        return low & np.any([by_hour[hours + YEAR + sign * lag] for lag in lags for sign in (-1, 1)], 0)

    weeks_ago = (hours[-1] - hours[starts]) // WEEK
    weeks = min(_HABIT_WEEKS, (hours[-1] - hours[0]) // WEEK + 1)
    latest = weeks_ago - weeks_ago[-1] < weeks
    weekly = len(np.unique(weeks_ago)) > 0.5 * (hours[-1] - hours[0]) / WEEK
    frequent = len(starts) >= _FEWEST_FOR_HABIT and (weekly or len(np.unique(weeks_ago[latest])) > weeks / 2)
    if frequent and low_too(DAY, WEEK).sum() > _SAME_HOURS * low.sum():
        real |= lengths <= _LONGER_THAN_HABIT * np.quantile(lengths[:-1], _USUAL_RUN) + DAY

    # A seasonal site is shut on the same dates each year.
    again = np.add.reduceat(low_too(YEAR), starts) / lengths
    real |= (again > _SAME_DATES) & (lengths >= WEEK)

    closed = lengths[-1] if low[-1] and not real[-1] and lengths[-1] >= DAY else 0
    return _marks(starts[~real], lengths[~real], len(values)), int(closed)


def _stuck(values: np.ndarray) -> np.ndarray:
    """Repeats of one value, in runs far longer than those that a coarse meter or a steady load gives every month."""
    starts, lengths = _runs((values[1:] == values[:-1]) & (values[1:] != 0))
    rank = max(_FEWEST_FOR_HABIT - 1, len(values) // _MONTH)
    usual = np.sort(lengths)[-rank] if len(lengths) >= rank else 0
    long = lengths >= max(_SHORTEST_STUCK, 2 * _LONGER_THAN_HABIT * usual)
    return _marks(starts[long], lengths[long] + 1, len(values))


def _spikes(values: np.ndarray, hours: np.ndarray, demand: np.ndarray, typical: float) -> np.ndarray:
    """An hour or two far from their neighbours, or less than a day far beyond all other readings."""
    distance = np.abs(values - running_median(torch.from_numpy(values)).numpy())
    moves = np.abs(np.diff(values))
    resolution = moves[moves > 0].min(initial=typical)
    limit = max(_SPIKE_SIZE * typical, _SPIKE_ROUGHNESS * np.quantile(distance[-YEAR:], 0.97), 2 * resolution)
    starts, lengths = _runs(np.abs(values) > _WILD * max(np.quantile(np.abs(values), 0.99), typical))
    wild = _marks(starts[lengths < DAY], lengths[lengths < DAY], len(values))
    distance[wild] = np.abs(values[wild])
    spikes = wild | (distance > limit)
    suspects = np.flatnonzero(spikes)
    for lag in (DAY, WEEK, -DAY, -WEEK):  # what also happens a day or a week away is a routine
        other = hours[suspects] - lag
        inside = (other >= 0) & (other < len(demand))
        alike = np.abs(values[suspects] - demand[other.clip(0, len(demand) - 1)]) < distance[suspects] / 2
        spikes[suspects[inside & alike]] = False
    return spikes

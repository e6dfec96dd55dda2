"""Faults of meters and billing that no robust fit can tell from demand, mended before a model reads the history."""

from dataclasses import replace

import numpy as np
import torch

from forecastnet.data.windows import Windows
from forecastnet.models.base import Finding, Oddity

_LONGEST_DELAY = 5  # empty periods that one late reading may cover
_CATCH_UP_EXPONENT = 0.65  # a reading for n periods is above n ** this times the usual one,
_CATCH_UP_EXCESS = 2.0  # and below this many times n
_HABITUAL_ZEROS = 0.2  # share of the last year from which zeros are the site's own pattern
_HABITUAL_REPEATS = 0.5  # share of the history from which repeated values are


def repaired(windows: Windows, shortest_stuck_run: int | None) -> tuple[Windows, list[Finding]]:
    """The windows with late readings spread out, and with stray zeros and stuck values as gaps."""
    values, observed = windows.past_target.numpy(), windows.past_observed.numpy()
    empty = values == 0
    suspect = (empty[:, 1:] > empty[:, :-1]).any(1) | (empty & observed).any(1)
    if shortest_stuck_run:
        suspect |= ((values[:, 1:] == values[:, :-1]) > empty[:, 1:]).sum(1) >= shortest_stuck_run - 1
    rows = np.flatnonzero(suspect)
    if not len(rows):
        return windows, []
    mended, seen, traits = values[rows], observed[rows], windows.frequency.traits
    found = {
        Oddity.CATCH_UP: _spread_late_readings(mended, seen, traits.season),
        Oddity.SET_ASIDE: _stray_zeros(mended, seen, traits.year_lag),
    }
    seen &= ~found[Oddity.SET_ASIDE]
    if shortest_stuck_run:
        found[Oddity.STUCK] = _stuck(mended, seen, shortest_stuck_run)
        seen &= ~found[Oddity.STUCK]
    values, observed = values.copy(), observed.copy()
    values[rows], observed[rows] = np.where(seen, mended, 0), seen
    found[Oddity.SET_ASIDE][:, : -traits.season] = False  # older ones hardly bear on the forecast
    findings = [_latest_run(oddity, where[:, -traits.year :], rows, windows) for oddity, where in found.items()]
    return replace(windows, past_target=torch.from_numpy(values), past_observed=torch.from_numpy(observed)), findings


def run_lengths(flags: np.ndarray) -> np.ndarray:
    """[batch, time] how many flags in a row end at each place."""
    time = np.arange(flags.shape[1], dtype=np.int16)
    return time - np.maximum.accumulate(np.where(flags, np.int16(-1), time), axis=1)


def _spread_late_readings(values: np.ndarray, seen: np.ndarray, season: int) -> np.ndarray:
    """In place, in the shares of one season earlier where that is known. Returns the periods that changed."""
    delays = run_lengths(values == 0)[:, :-1]
    row, last = np.nonzero((delays > 0) & (delays <= _LONGEST_DELAY) & (values[:, 1:] > 0))
    delay, last = delays[row, last], last + 1
    earlier = np.maximum(last - season, 1)
    usual = np.maximum(values[row, last - delay - 1], values[row, earlier] * (last > season))
    multiple = values[row, last] / np.where(usual > 0, usual, np.inf)
    habitual = seen[row, earlier - 1] & (values[row, earlier - 1] == 0) & (last > season)
    late = (multiple > (delay + 1) ** _CATCH_UP_EXPONENT) & (multiple < _CATCH_UP_EXCESS * (delay + 1))
    row, last, delay = (part[late & ~habitual & (last > delay)][:, None] for part in (row, last, delay))

    back = np.arange(_LONGEST_DELAY + 1)
    covered, periods = back <= delay, last - back
    shares = values[row, np.maximum(periods - season, 0)] * (periods >= season)
    shares = np.where(((shares > 0) | ~covered).all(1, keepdims=True), shares, 1) * covered
    places = np.broadcast_to(row, periods.shape)[covered], periods[covered]
    values[places] = (values[row, last] * shares / shares.sum(1, keepdims=True))[covered]
    changed = np.zeros_like(seen)
    seen[places] = changed[places] = True
    return changed


def _stray_zeros(values: np.ndarray, seen: np.ndarray, year: int) -> np.ndarray:
    """Zeros that ended, do not come back a year apart, and are no habit of the site."""
    zero = seen & (values == 0)
    ended = zero & np.logical_or.accumulate((values != 0)[:, ::-1], axis=1)[:, ::-1]
    yearly = zero[:, year:] & zero[:, :-year]
    habitual = ended[:, -year:].sum(1) >= _HABITUAL_ZEROS * seen[:, -year:].sum(1)
    ended[:, year:] &= ~yearly
    ended[:, :-year] &= ~yearly
    return ended & ~(habitual | (values < 0).any(1))[:, None]


def _stuck(values: np.ndarray, seen: np.ndarray, shortest: int) -> np.ndarray:
    """All but the first value of each long run of one value other than zero."""
    repeats = np.zeros_like(seen)
    repeats[:, 1:] = (values[:, 1:] == values[:, :-1]) & (values[:, 1:] != 0)
    length = run_lengths(repeats) + run_lengths(repeats[:, ::-1])[:, ::-1]
    return (length >= shortest) & (repeats.sum(1) < _HABITUAL_REPEATS * (seen & (values != 0)).sum(1))[:, None]


def _latest_run(oddity: Oddity, flags: np.ndarray, rows: np.ndarray, windows: Windows) -> Finding:
    """`flags` [row, time] ends at the origin."""
    flagged = flags.any(1)
    flags, rows = flags[flagged], rows[flagged]
    periods_since = flags[:, ::-1].argmax(1)
    length = run_lengths(flags)[np.arange(len(rows)), -1 - periods_since]
    return Finding(oddity, rows, windows.origin.numpy()[rows] - periods_since - length, length)

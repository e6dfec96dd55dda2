"""Stamps of hours as periods on a regular grid, however the table tells the time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.clocks import HOUR_SECONDS, Clocks, is_utc
from forecastnet.data.date_checks import repeat_error
from forecastnet.data.frequency import Frequency
from forecastnet.data.stamps import could_be_clock_change
from forecastnet.errors import ForecastnetError
from forecastnet.notes import counted, listing, note

_MIN_STEPS_TO_TELL = 6  # a shorter series with no two hours in a row is just short
_MINUTE_SECONDS = 60


def hour_periods(
    ids: pd.Index, series: np.ndarray, bounds: np.ndarray, seconds: np.ndarray, clocks: Clocks
) -> tuple[np.ndarray, Clocks]:
    """The period of each sorted row, and the clocks that turn periods back into such stamps."""
    _refuse_other_steps(ids, series, seconds)
    periods = seconds // HOUR_SECONDS
    clocks = replace(clocks, second=seconds[bounds[1:] - 1] % HOUR_SECONDS, real=clocks.stamped_in is not None)
    if not clocks.real and (followed := _real_hours(series, periods, clocks)):
        periods, clocks = followed
    repeated = np.flatnonzero((periods[1:] == periods[:-1]) & (series[1:] == series[:-1]))
    excused = could_be_clock_change(series[repeated], periods[repeated]) & (not clocks.real)
    if not excused.all():
        row = repeated[excused.argmin()]
        hour = Frequency.HOURLY.label(int(clocks.local_hours(series[row], periods[row])))
        raise repeat_error(ids[series[row]], hour, Frequency.HOURLY)
    if len(repeated):
        hours = listing([Frequency.HOURLY.label(hour) for hour in np.unique(periods[repeated])])
        note(
            f"The clock went back at {hours}, and the two readings of that hour count as their mean. Every day is "
            "forecast with 24 hours; give the time zone to get days of 23 and 25."
        )
    unplaced = np.array([zone is None for zone in clocks.zones])[clocks.zone]
    if is_utc(clocks.stamped_in) and unplaced.any():
        whose = "" if unplaced.all() else f" for {listing(ids[unplaced])}"
        note(
            f"The hours are in UTC and no time zone is given{whose}, so days and holidays run from midnight UTC and "
            "clock changes are not followed. Add a timezone column, or give --timezone, such as Europe/Madrid."
        )
    return periods, clocks


def _refuse_other_steps(ids: pd.Index, series: np.ndarray, seconds: np.ndarray) -> None:
    steps = np.diff(seconds) * (series[1:] == series[:-1])
    hourly, finer, every = (
        np.bincount(series[1:][chosen], minlength=len(ids))
        for chosen in (steps == HOUR_SECONDS, (steps > 0) & (steps < HOUR_SECONDS), steps > 0)
    )
    if finer.any():
        one = finer.argmax()
        minutes = int(np.median(steps[(series[1:] == one) & (steps > 0) & (steps < HOUR_SECONDS)])) // _MINUTE_SECONDS
        raise ForecastnetError(
            f"Series '{ids[one]}' has readings {counted(minutes, 'minute')} apart. Combine them into hours with "
            "forecastnet.read(..., freq='hourly', aggregate='sum'), or 'mean' if they are power."
        )
    coarse = (hourly == 0) & ((every >= _MIN_STEPS_TO_TELL) | ((every > 0) & (not hourly.any())))
    if coarse.any():
        one = coarse.argmax()
        hours = int(steps[(series[1:] == one) & (steps > 0)].min()) // HOUR_SECONDS
        remedy = (
            " while the others are hourly. Put each frequency in a file of its own."
            if hourly.any()
            else ". Give every hour, or combine them into days with forecastnet.read(..., aggregate='sum')."
        )
        raise ForecastnetError(f"Series '{ids[one]}' has rows {hours:,} hours or more apart{remedy}")


def _real_hours(series: np.ndarray, local: np.ndarray, clocks: Clocks) -> tuple[np.ndarray, Clocks] | None:
    """Plain stamps as real hours, if their zones are known and they skip and repeat the hours that those do.

    Other plain tables have 24 rows on every day, and so should their forecasts.
    """
    if any(clocks.zones[index] is None for index in np.unique(clocks.zone)):
        return None
    # A zone's half hour of offset moves the start of each period within the hour of UTC.
    whole = replace(clocks, second=np.zeros_like(clocks.second), real=True)
    offset = whole.local_seconds(np.arange(len(clocks.zone)), local.max())
    real = replace(whole, second=(clocks.second - offset) % HOUR_SECONDS)
    periods = real_periods(real, series, local)
    follows = np.diff(periods)[series[1:] == series[:-1]] == 1
    read_steps = np.diff(local)[series[1:] == series[:-1]]
    shows_change = (follows & (read_steps != 1)).any()
    hides_change = (real.local_hours(series, periods) != local).any() or (~follows & (read_steps == 1)).any()
    return (periods, real) if shows_change and not hides_change else None


def real_periods(clocks: Clocks, series: np.ndarray, local: np.ndarray) -> np.ndarray:
    """The periods of local hours in the order of time, where the second of two like hours is the later one."""
    periods = clocks.first_periods(series, local)
    again = np.flatnonzero((local[1:] == local[:-1]) & (series[1:] == series[:-1])) + 1
    periods[again] += clocks.local_hours(series[again], periods[again] + 1) == local[again]
    return periods

"""A column of timestamps as numbers, and the checks on it that files, frames and folders share."""

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_HOURS, DAY_SECONDS, HOUR_SECONDS, Zone, is_utc, wall_seconds
from forecastnet.data.dates import SUNDAY, weekday
from forecastnet.data.frequency import SAMPLE_STRIDE, Frequency
from forecastnet.errors import ForecastnetError

_EVENING_SECONDS = (13 * HOUR_SECONDS, 23 * HOUR_SECONDS)  # in UTC, the midnights from Sydney to Paris
_EVENING_SHARE = 0.25
_SAMPLED_ABOVE = 100_000  # rows
# Where clocks change: at night, and in spring or autumn of either hemisphere (January is 0).
_CHANGE_HOURS = (23, 0, 1, 2, 3)
_CHANGE_MONTHS = (1, 2, 3, 8, 9, 10)
_MIN_DAYS_BETWEEN_CHANGES = 300  # of one kind


def _ticks(dates: pd.Series) -> tuple[np.ndarray, int]:
    """Whole numbers since 1970, in UTC if the stamps have a zone, and how many of them make a second."""
    if dates.hasnans:
        raise ForecastnetError(f"Row {dates.isna().argmax() + 1} has no date in 'ds'. Fill it in or delete it.")
    plain = dates if dates.dt.tz is None else dates.dt.tz_convert(None)
    return plain.to_numpy().view(np.int64), int(np.timedelta64(1, "s") / np.timedelta64(1, dates.dt.unit))


def seconds_of(dates: pd.Series) -> np.ndarray:
    """Seconds since 1970: in UTC if the stamps have a zone, and else as written."""
    ticks, per_second = _ticks(dates)
    return (ticks + per_second // 2) // per_second


def day_numbers(dates: pd.Series) -> np.ndarray:
    """The days as written, counted from 1970-01-01."""
    ticks, per_second = _ticks(dates if dates.dt.tz is None else dates.dt.tz_localize(None))
    # Half-size numbers halve the time of every later pass over millions of rows.
    return np.floor_divide(ticks, DAY_SECONDS * per_second, out=np.empty(len(ticks), np.int32), casting="unsafe")


def times_vary(dates: pd.Series) -> bool:
    """Whether the stamps hold more than one time of day."""
    ticks, per_second = _ticks(dates)
    sample = ticks[::SAMPLE_STRIDE] if len(ticks) > _SAMPLED_ABOVE else ticks
    return len(sample) > 0 and bool(np.ptp(sample % (DAY_SECONDS * per_second)))


def is_finer_than_days(steps: np.ndarray) -> bool:
    """Given the seconds between consecutive rows of each series, and 0 between series."""
    within_day = (steps > 0) & (steps < (DAY_HOURS - 1) * HOUR_SECONDS)
    return bool(2 * np.count_nonzero(within_day) > np.count_nonzero(steps))


def refuse_utc_evenings(second_of_day: np.ndarray, in_utc: np.ndarray) -> None:
    """Refuse days or months whose stamps are local midnights held in UTC, which would move every value by a day.

    `in_utc` marks the rows that are stamped in UTC and whose own zone is not known.
    """
    evening = (second_of_day >= _EVENING_SECONDS[0]) & (second_of_day <= _EVENING_SECONDS[1])
    if np.count_nonzero(evening & in_utc) > _EVENING_SHARE * len(evening):
        raise ForecastnetError(
            "The stamps are evenings in UTC, which are probably the midnights of the next local day. Give --timezone "
            "or a timezone column, such as Europe/Madrid; or UTC there, to keep the dates as written."
        )


def local_day_numbers(dates: pd.Series, zones: tuple[Zone, ...], zone: np.ndarray) -> np.ndarray:
    """The local day of rows that stand for days or months; `zone` is each row's position in `zones`."""
    if not is_utc(dates.dt.tz):
        return day_numbers(dates)
    seconds = seconds_of(dates)
    unknown = np.array([one is None for one in zones])[zone]
    refuse_utc_evenings(seconds % DAY_SECONDS, unknown)
    timed = seconds % DAY_SECONDS > 0  # midnight in UTC is a bare date, wherever the series lies
    for index in np.unique(zone[timed]):
        rows = timed & (zone == index)
        seconds[rows] = wall_seconds(seconds[rows], zones[index])
    return (seconds // DAY_SECONDS).astype(np.int32)


def could_be_clock_change(series: np.ndarray, local_hours: np.ndarray) -> np.ndarray:
    """Which of a plain clock's repeated hours, or of its missing ones, a change of the clock would explain.

    The hours are sorted by series and time. Those that recur within a year have another cause.
    """
    days = local_hours // DAY_HOURS
    likely = np.isin(local_hours % DAY_HOURS, _CHANGE_HOURS)
    likely &= np.isin(Frequency.MONTHLY.periods(days) % Frequency.MONTHLY.year, _CHANGE_MONTHS)
    at = np.flatnonzero(likely)
    crowded = (np.diff(days[at]) < _MIN_DAYS_BETWEEN_CHANGES) & (np.diff(series[at]) == 0)
    likely[at[1:][crowded]] = likely[at[:-1][crowded]] = False
    return likely


def could_be_skipped(series: np.ndarray, local_hours: np.ndarray) -> np.ndarray:
    """Which of a plain clock's missing hours are lone ones on a Sunday night, when most clocks go forward."""
    lone = weekday(local_hours // DAY_HOURS) == SUNDAY
    in_a_row = np.flatnonzero((np.diff(local_hours) == 1) & (np.diff(series) == 0))
    lone[in_a_row] = lone[in_a_row + 1] = False
    lone[lone] = could_be_clock_change(series[lone], local_hours[lone])
    return lone

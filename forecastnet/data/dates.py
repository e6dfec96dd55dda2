"""Day numbers, counted from 1970-01-01: from dates and spans in options, and to weekdays, years and Easter."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError

Date = str | int | datetime.date | np.datetime64
Span = str | tuple[Date, Date]

WEEK_DAYS = 7
YEAR_DAYS = 365.25
SHORTEST_MONTH, MEAN_MONTH, LONGEST_MONTH = 28, YEAR_DAYS / 12, 31  # days
SATURDAY, SUNDAY = 5, 6

_THURSDAY = 3  # day number 0
_LEAP_JANUARY = 24  # of 1972, in months
_LAST_WEEK = 4
_ISO_DATE = re.compile(r"(\d{4}(?:-\d\d){0,2})([T ]\d\d(?::\d\d.*)?)?")
_BETWEEN_DATES = re.compile(r":(?=\s*(?:\d{4}|\D|$))")  # and not the colon within a time of day


def day_span(date: Date, option: str) -> tuple[int, int]:
    """The first and last day number of a year, a month or a day."""
    match = _ISO_DATE.fullmatch(str(date).strip())
    try:
        period = np.datetime64(match[1] if match else "not a date")
    except ValueError:
        raise ForecastnetError(f"{option}: '{date}' is not a date. Write it as 2020-03 or 2020-03-15.") from None
    first, following = np.array([period, period + 1]).astype("datetime64[D]").astype(np.int64)
    return int(first), int(following) - 1


def time_in(date: Date, option: str) -> datetime.datetime | None:
    """The date with its time of day, and its offset if it has one; None if it names no time."""
    match = _ISO_DATE.fullmatch(str(date).strip())
    if not match or not match[2]:
        return None
    try:
        return datetime.datetime.fromisoformat(match[0])
    except ValueError:
        raise ForecastnetError(f"{option}: '{date}' is not a time. Write it as 2020-03-15T14:00.") from None


def excluded_spans(exclude: Span | Iterable[Span] | None) -> list[tuple[Date, Date]]:
    """The checked ends of one span or several, each 'FROM:TO', one date as text, or a pair of dates."""
    if exclude is None:
        return []
    is_pair = (
        isinstance(exclude, tuple)
        and len(exclude) == 2
        and not any(isinstance(end, tuple | list) or _BETWEEN_DATES.search(str(end)) for end in exclude)
    )
    spans = []
    given: Any = [exclude] if isinstance(exclude, str) or is_pair or not np.iterable(exclude) else exclude
    for span in given:
        ends: list = _BETWEEN_DATES.split(span) if isinstance(span, str) else list(span) if np.iterable(span) else []
        if len(ends) not in (1, 2):
            raise ForecastnetError(f"exclude: '{span}' is not a span. Write it as 2020-03:2020-06.")
        first, last = day_span(ends[0], "exclude")[0], day_span(ends[-1], "exclude")[1]
        if last < first:
            raise ForecastnetError(f"exclude: '{span}' ends before it begins. Put the earlier date first.")
        spans.append((ends[0], ends[-1]))
    return spans


def weekday(days: np.ndarray) -> np.ndarray:
    """Monday is 0."""
    return (days + _THURSDAY) % WEEK_DAYS


def calendar_places(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two numbers that a day shares with its like in other years.

    The first is its date, from 0 to 365 as in a leap year. The second stands for a rule such as "the
    first Monday of September" or "the last Monday of May".
    """
    monthly = Frequency.MONTHLY
    months = monthly.periods(days)
    day_of_month = days - monthly.first_days(months)
    leap_year = monthly.first_days(_LEAP_JANUARY + np.arange(monthly.year))
    week = np.where(monthly.first_days(months + 1) - days <= WEEK_DAYS, _LAST_WEEK, day_of_month // WEEK_DAYS)
    month = months % monthly.year
    rule = (month * (_LAST_WEEK + 1) + week) * WEEK_DAYS + weekday(days)
    return (leap_year - leap_year[0])[month] + day_of_month, rule


def years_of(days: np.ndarray) -> np.ndarray:
    return np.asarray(days).astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970


def easter_days(years: np.ndarray, orthodox: bool = False) -> np.ndarray:
    """The day number of Easter Sunday in each year."""
    from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

    distinct, position = np.unique(years, return_inverse=True)
    sundays = [easter(int(year), EASTER_ORTHODOX if orthodox else EASTER_WESTERN) for year in distinct]
    return np.array(sundays, dtype="datetime64[D]").astype(np.int64)[position]

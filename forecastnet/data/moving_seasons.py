"""Ramadan and the weeks around lunar new year, which move through the solar year, for the countries that keep them."""

from functools import lru_cache
from typing import Any

import numpy as np

from forecastnet.data.dates import years_of
from forecastnet.data.holiday_lists import day_number, listed

RAMADAN_DAYS = 30  # codes 1 to 30 are the days of Ramadan
NEW_YEAR_REACH = (-14, 21)  # days from lunar new year that have a code
NEW_YEAR_CODE = RAMADAN_DAYS + 1 - NEW_YEAR_REACH[0]  # of the day itself; a day later is one more
SEASON_CODES = NEW_YEAR_CODE + NEW_YEAR_REACH[1] + 1  # all codes are below this

_FESTIVAL_REACH = (-1, 6)  # days of the new year that keep their code where they fall in Ramadan
_REFERENCE_YEARS = (2023, 2024)  # a country keeps a season if its feast was a public holiday in either
_FAR = 1000  # days, for a country that keeps no lunar new year


def keeps_a_season(code: str) -> bool:
    return _islamic_calendar(code) is not None or _chinese_calendar(code) is not None


def season_codes(code: str, days: np.ndarray) -> np.ndarray:
    """The code of each of a run of days; 0 outside both seasons."""
    fast, distance = ramadan_days(code, days), days_from_new_year(code, days)
    near, festival = ((distance >= low) & (distance <= high) for low, high in (NEW_YEAR_REACH, _FESTIVAL_REACH))
    return np.where(festival | (near & (fast == 0)), NEW_YEAR_CODE + distance, fast).astype(np.int8)


def ramadan_days(code: str, days: np.ndarray) -> np.ndarray:
    """For a run of days, 1 on the first of Ramadan and so on, and 0 outside it."""
    place = np.zeros(len(days), dtype=np.int64)
    if (calendar := _islamic_calendar(code)) is None:
        return place
    years = _years_around(days)
    beginnings = {day_number(date) for year in years for date, _ in calendar.ramadan_beginning_dates(year)}
    for feast in {day_number(date) for year in years for date, _ in calendar.eid_al_fitr_dates(year)}:
        length = RAMADAN_DAYS - (feast - RAMADAN_DAYS + 1 in beginnings)  # a lunar month has 29 or 30 days
        columns = np.arange(feast - length, feast) - days[0]
        inside = (columns >= 0) & (columns < len(days))
        place[columns[inside]] = np.flatnonzero(inside) + 1
    return place


def days_from_new_year(code: str, days: np.ndarray) -> np.ndarray:
    """From the nearest lunar new year, negative before it."""
    calendar = _chinese_calendar(code)
    dates = [calendar.lunar_new_year_date(year)[0] for year in _years_around(days)] if calendar else []
    new_years = np.array([day_number(date) for date in dates if date])
    if not len(new_years):
        return np.full(len(days), _FAR)
    return days - new_years[np.searchsorted((new_years[1:] + new_years[:-1]) / 2, days)]


def _years_around(days: np.ndarray) -> range:
    first, last = years_of(days[[0, -1]])
    return range(first - 1, last + 2)


# The package has no public way to a country's lunar dates, which differ by a day from one country to the next.
@lru_cache(maxsize=512)
def _islamic_calendar(code: str) -> Any:
    calendar = getattr(listed(code, _REFERENCE_YEARS[0]).source, "_islamic_calendar", None) if code else None
    kept = calendar is not None and any(
        any(day_number(date) in listed(code, year).names for date, _ in calendar.eid_al_fitr_dates(year))
        for year in _REFERENCE_YEARS
    )
    return calendar if kept else None


@lru_cache(maxsize=512)
def _chinese_calendar(code: str) -> Any:
    calendar = getattr(listed(code, _REFERENCE_YEARS[0]).source, "_chinese_calendar", None) if code else None
    if calendar is None:
        return None
    kept = any(
        day_number(calendar.lunar_new_year_date(year)[0]) in listed(code, year).names for year in _REFERENCE_YEARS
    )
    return calendar if kept else None

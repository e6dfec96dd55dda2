"""A country's or region's public holidays, mended where the `holidays` package leaves gaps."""

import datetime
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from forecastnet.data.dates import SUNDAY, easter_days
from forecastnet.data.holiday_lists import SUBSTITUTED, date_of, day_number, entity_of, listed, worked_in

_PATTERN_YEARS = 6  # the nearest years that lend their rules to one that the package lacks
_PATTERN_SHARE = 0.6  # of those years, in which a rule must hold
_EASTERS_APART = (2021, 2024)  # years in which the two Easters lay weeks apart
_EASTER_NAMES = re.compile("Easter|Good Friday|Pascha|Resurrection")
_EASTER_DAYS = (-2, 0, 1)  # Friday, Sunday and Monday
_JULIAN_CHRISTMAS = (1, 7)
_LEAP_DAY = (2, 29)


@dataclass(frozen=True)
class CountryCalendar:
    names: dict[int, str]  # by day number
    orthodox: bool  # whether it keeps the Orthodox Easter
    inferred_years: tuple[int, ...]  # years that the package lacks
    partial_years: tuple[int, ...]  # and those of which it warns that it lacks some holidays
    worked: frozenset[int]  # weekend days that are working days


def check_country(code: str) -> None:
    if code:
        entity_of(code)


@lru_cache(maxsize=512)
def _anchors(year: int) -> dict[str, int]:
    """Days from which a holiday can keep a fixed distance; 1 March absorbs the leap day."""
    years = np.array([year])
    return {
        "january": day_number(datetime.date(year, 1, 1)),
        "march": day_number(datetime.date(year, 3, 1)),
        "easter": int(easter_days(years)[0]),
        "orthodox": int(easter_days(years, orthodox=True)[0]),
    }


@lru_cache(maxsize=512)
def _rules(code: str, years: range) -> dict[tuple[str, int], str]:
    """Holidays that keep their date, or their distance from Easter, in most of `years`."""
    seen = defaultdict(list)
    for year in years:
        anchors = _anchors(year)
        for day, name in listed(code, year).names.items():
            for anchor in ("january" if day < anchors["march"] else "march", "easter", "orthodox"):
                seen[anchor, day - anchors[anchor], name].append(year)
    return {key[:2]: key[2] for key, found in seen.items() if len(found) > _PATTERN_SHARE * len(years)}


def _on_sundays(code: str, year: int) -> dict[int, str]:
    """Fixed-date holidays that fall on a free Sunday this year, which some countries then leave off their list."""
    before, this, after = (listed(code, year + ahead) for ahead in (-1, 0, 1))
    found = {}
    for day, name in before.names.items():
        date = date_of(day)
        if (date.month, date.day) == _LEAP_DAY or name == SUBSTITUTED or name in this.names.values():
            continue
        date = date.replace(year=year)
        recurs = after.names.get(day_number(date.replace(year=year + 1))) == name
        if recurs and date.weekday() == SUNDAY and not this.source.is_working_day(date):
            found[day_number(date)] = name
    return found


@lru_cache(maxsize=512)
def _is_orthodox(code: str) -> bool:
    """Whether the Orthodox Easter is a holiday or, as in Russia, only the Christmas that goes with it."""
    if "orthodox" in entity_of(code)[0].supported_categories:  # Montenegro lists each faith's days apart
        return True
    for year in _EASTERS_APART:
        names, easter = listed(code, year).names, _anchors(year)["orthodox"]
        if any(_EASTER_NAMES.search(names.get(easter + step, "")) for step in _EASTER_DAYS):
            return True
        if "Christmas" in names.get(day_number(datetime.date(year, *_JULIAN_CHRISTMAS)), ""):
            return True
    return False


@lru_cache(maxsize=512)
def country_calendar(code: str, first_year: int, last_year: int) -> CountryCalendar:
    """The holidays of these years. Years that the package lacks get the rules of the nearest it has."""
    entity = entity_of(code)[0]
    covered, years = range(entity.start_year, entity.end_year + 1), range(first_year, last_year + 1)
    names: dict[int, str] = {}
    for year in years:
        if year in covered:
            names |= _on_sundays(code, year) | listed(code, year).names
        else:
            anchors = _anchors(year)
            rules = _rules(code, covered[:_PATTERN_YEARS] if year < covered.start else covered[-_PATTERN_YEARS:])
            names |= {anchors[anchor] + distance: name for (anchor, distance), name in rules.items()}
    return CountryCalendar(
        names=names,
        orthodox=_is_orthodox(code),
        inferred_years=tuple(year for year in years if year not in covered),
        partial_years=tuple(year for year in years if year in covered and listed(code, year).warning),
        worked=frozenset().union(*(worked_in(code, year) for year in range(first_year - 1, last_year + 2))),
    )

"""A country's or region's public holidays, from the `holidays` package."""

import datetime
import re
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np

from forecastnet.data.dates import easter_days, weekday
from forecastnet.errors import ForecastnetError

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_ESTIMATED = re.compile(r" \(estimated\)|, estimated")
_PATTERN_YEARS = 6


@dataclass(frozen=True)
class CountryCalendar:
    names: dict[int, str]  # by day number
    weekend: tuple[int, ...]  # Monday is 0
    orthodox: bool  # whether its holidays follow the Orthodox Easter
    inferred_years: tuple[int, ...]  # years that the package lacks


@lru_cache(maxsize=512)
def _entity(code: str) -> tuple[Any, str | None]:
    """The package's class for a code such as 'ES', 'MAR' or 'DE-BY', and the region."""
    # `holidays.MAR` is the month of March, so countries are looked up in the registry.
    from holidays.registry import COUNTRIES

    country, _, region = code.upper().replace("_", "-").partition("-")
    for module, names in COUNTRIES.items():
        if country.replace(" ", "") in (name.upper() for name in names):
            entity = getattr(import_module(f"holidays.countries.{module}"), names[0])
            break
    else:
        raise ForecastnetError(
            f"Unknown country '{code}'. Use a two-letter code such as ES, or a code and region such as DE-BY."
        )
    regions = {name.upper(): name for name in (*entity.subdivisions, *entity.subdivisions_aliases)}
    if region and region not in regions:
        known = f"Its regions are {', '.join(entity.subdivisions)}." if regions else "It has no regions."
        raise ForecastnetError(f"Unknown region '{region}' of {names[1]}. {known} Or use {names[1]} alone.")
    return entity, regions.get(region)


def check_country(code: str) -> None:
    if code:
        _entity(code)


def _holidays_in(code: str, year: int) -> Any:
    entity, region = _entity(code)
    language = "en_US" if "en_US" in entity.supported_languages else entity.default_language
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some countries warn about years they cover in part
        return entity(years=year, subdiv=region, language=language)


@lru_cache(maxsize=16384)
def _listed(code: str, year: int) -> dict[int, str]:
    listed = _holidays_in(code, year)
    days = {day.toordinal() - _EPOCH: _ESTIMATED.sub("", text).split("; ") for day, text in listed.items()}
    # Sweden lists every Sunday.
    weekly = {name for name, count in Counter(n for names in days.values() for n in names).items() if count > 45}
    return {day: kept[0] for day, names in days.items() if (kept := [n for n in names if n not in weekly])}


@lru_cache(maxsize=512)
def _anchors(year: int) -> dict[str, int]:
    """Days from which a holiday can keep a fixed distance; 1 March absorbs the leap day."""
    years = np.array([year])
    return {
        "january": datetime.date(year, 1, 1).toordinal() - _EPOCH,
        "march": datetime.date(year, 3, 1).toordinal() - _EPOCH,
        "easter": int(easter_days(years)[0]),
        "orthodox": int(easter_days(years, orthodox=True)[0]),
    }


@lru_cache(maxsize=512)
def _rules(code: str, years: range) -> dict[tuple[str, int], str]:
    """Holidays that keep their date, or their distance from Easter, in most of `years`."""
    seen = defaultdict(list)
    for year in years:
        anchors = _anchors(year)
        for day, name in _listed(code, year).items():
            for anchor in ("january" if day < anchors["march"] else "march", "easter", "orthodox"):
                seen[anchor, day - anchors[anchor], name].append(year)
    return {key[:2]: key[2] for key, found in seen.items() if len(found) > 0.6 * len(years)}


def _on_sundays(code: str, year: int) -> dict[int, str]:
    """Fixed-date holidays that fall on a Sunday this year, which some countries then leave off their list."""
    before, after = _listed(code, year - 1), _listed(code, year + 1)
    found = {}
    for day, name in before.items():
        date = datetime.date.fromordinal(day + _EPOCH)
        if (date.month, date.day) != (2, 29):
            this, following = (date.replace(year=year + ahead).toordinal() - _EPOCH for ahead in (0, 1))
            if following in after and weekday(np.array(this)) == 6:
                found[this] = name
    return found


@lru_cache(maxsize=512)
def country_calendar(code: str, first_year: int, last_year: int) -> CountryCalendar:
    """The holidays of these years. Years that the package lacks get the rules of the nearest it has."""
    entity = _entity(code)[0]
    covered = range(entity.start_year, entity.end_year + 1)
    names: dict[int, str] = {}
    for year in range(first_year, last_year + 1):
        if year in covered:
            names |= _on_sundays(code, year) | _listed(code, year)
        else:
            anchors = _anchors(year)
            rules = _rules(code, covered[:_PATTERN_YEARS] if year < covered.start else covered[-_PATTERN_YEARS:])
            names |= {anchors[anchor] + distance: name for (anchor, distance), name in rules.items()}
    # Good Friday or Easter Monday in both years, when the two Easters differed, is no coincidence.
    orthodox = all(
        any(_anchors(year)["orthodox"] + step in _listed(code, year) for step in (-2, 1)) for year in (2023, 2024)
    )
    weekend = _holidays_in(code, min(max(last_year, covered[0]), covered[-1])).weekend
    inferred = tuple(year for year in range(first_year, last_year + 1) if year not in covered)
    return CountryCalendar(names, tuple(sorted(weekend)), orthodox, inferred)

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

from forecastnet.data.dates import easter_days
from forecastnet.errors import ForecastnetError

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_QUALIFIER = re.compile(r"\s*\((observed|estimated|observed, estimated)\)")
_PATTERN_YEARS = 6


@dataclass(frozen=True)
class CountryCalendar:
    names: dict[int, str]  # by day number
    weekend: tuple[int, ...]  # Monday is 0
    orthodox: bool  # whether its holidays follow the Orthodox Easter
    inferred_years: tuple[int, ...]  # years that the package lacks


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


@lru_cache(maxsize=16384)
def _listed(code: str, year: int) -> dict[int, str]:
    entity, region = _entity(code)
    language = "en_US" if "en_US" in entity.supported_languages else entity.default_language
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some countries warn about years they cover in part
        listed = entity(years=year, subdiv=region, language=language)
    days = {day.toordinal() - _EPOCH: _QUALIFIER.sub("", text).split("; ") for day, text in listed.items()}
    # Sweden lists every Sunday.
    weekly = {name for name, count in Counter(n for names in days.values() for n in names).items() if count > 45}
    return {day: kept[0] for day, names in days.items() if (kept := [n for n in names if n not in weekly])}


def _anchors(year: int) -> dict[str, int]:
    """Days from which a holiday can keep a fixed distance; 1 March absorbs the leap day."""
    years = np.array([year])
    return {
        "january": datetime.date(year, 1, 1).toordinal() - _EPOCH,
        "march": datetime.date(year, 3, 1).toordinal() - _EPOCH,
        "easter": int(easter_days(years)[0]),
        "orthodox": int(easter_days(years, orthodox=True)[0]),
    }


def _rules(code: str, years: range) -> dict[tuple[str, int], str]:
    """Holidays that keep their date, or their distance from Easter, in most of `years`."""
    seen = defaultdict(list)
    for year in years:
        anchors = _anchors(year)
        for day, name in _listed(code, year).items():
            for anchor in ("january" if day < anchors["march"] else "march", "easter", "orthodox"):
                seen[anchor, day - anchors[anchor], name].append(year)
    return {key[:2]: key[2] for key, found in seen.items() if len(found) > 0.6 * len(years)}


@lru_cache(maxsize=512)
def country_calendar(code: str, first_year: int, last_year: int) -> CountryCalendar:
    """The holidays of these years. Years that the package lacks get the rules of the nearest it has."""
    entity, region = _entity(code)
    names: dict[int, str] = {}
    inferred = []
    earliest = (
        _rules(code, range(entity.start_year, entity.start_year + _PATTERN_YEARS))
        if first_year < entity.start_year
        else {}
    )
    latest = (
        _rules(code, range(entity.end_year - _PATTERN_YEARS, entity.end_year)) if last_year > entity.end_year else {}
    )
    for year in range(first_year, last_year + 1):
        if entity.start_year <= year <= entity.end_year:
            names |= _listed(code, year)
        else:
            anchors, rules = _anchors(year), earliest if year < entity.start_year else latest
            names |= {anchors[anchor] + distance: name for (anchor, distance), name in rules.items()}
            inferred.append(year)
    # In 2024 the two Easters were five weeks apart, and no fixed feast fell next to the Orthodox one.
    orthodox = any(_anchors(2024)["orthodox"] + step in _listed(code, 2024) for step in (-2, 1)) and any(
        _anchors(2023)["orthodox"] + step in _listed(code, 2023) for step in (-2, 1)
    )
    weekend = tuple(sorted(entity(years=last_year if not inferred else 2024, subdiv=region).weekend))
    return CountryCalendar(names, weekend, orthodox, tuple(inferred))

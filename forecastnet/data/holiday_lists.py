"""What the `holidays` package lists for one country and year, with days as numbers."""

import datetime
import re
import threading
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np

from forecastnet.errors import ForecastnetError

SUBSTITUTED = "Day off (substituted)"  # the package names each after the day worked for it, so that none recurs

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_ESTIMATED = re.compile(r" \(estimated\)|, estimated")
_WEEKLY = 45  # a name that is listed more often than this in a year is a weekday's: Sweden lists every Sunday
_FORTNIGHT = 14  # days; some weekends have held every second Saturday
_catching = threading.Lock()  # the filters of warnings are shared by all threads


@dataclass(frozen=True)
class Listing:
    names: dict[int, str]
    source: Any  # the package's own object
    warning: str  # why the package knows the year only in part


@lru_cache(maxsize=512)
def entity_of(code: str) -> tuple[Any, str | None]:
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


def day_number(date: datetime.date) -> int:
    return date.toordinal() - _EPOCH


def date_of(day: int) -> datetime.date:
    return datetime.date.fromordinal(day + _EPOCH)


@lru_cache(maxsize=16384)
def listed(code: str, year: int, categories: tuple[str, ...] | None = None, region: str | None = None) -> Listing:
    """The public holidays, or those of other `categories`, of the code's own region or of `region`."""
    entity, own_region = entity_of(code)
    language = "en_US" if "en_US" in entity.supported_languages else entity.default_language
    with _catching, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        source = entity(years=year, subdiv=region or own_region, language=language, categories=categories, expand=False)
    substituted = None
    if label := getattr(source, "substituted_label", None):
        substituted = re.compile(".+".join(map(re.escape, source.tr(label).split("%s"))))
    days = {
        day_number(date): [
            SUBSTITUTED if substituted and substituted.fullmatch(name) else name
            for name in _ESTIMATED.sub("", text).split("; ")
        ]
        for date, text in source.items()
    }
    counts = Counter(name for names in days.values() for name in names)
    names = {day: kept[0] for day, names in days.items() if (kept := [n for n in names if counts[n] <= _WEEKLY])}
    return Listing(names, source, next((str(one.message) for one in caught if one.category is UserWarning), ""))


@lru_cache(maxsize=16384)
def weekend_in(code: str, year: int) -> np.ndarray:
    """[day of the year] whether it lies in the weekend, which some countries have moved."""
    entity = entity_of(code)[0]
    source = listed(code, min(max(year, entity.start_year), entity.end_year)).source
    days = range(day_number(datetime.date(year, 1, 1)), day_number(datetime.date(year + 1, 1, 1)))

    def ask(days: range) -> np.ndarray:
        return np.array([source.is_weekend(date_of(day)) for day in days])

    # Asking for every day is slow, and needless where the year ends as it began.
    opening = ask(days[:_FORTNIGHT])
    repeated = np.resize(opening[: _FORTNIGHT // 2], len(days))
    steady = (opening == repeated[:_FORTNIGHT]).all() and (ask(days[-_FORTNIGHT:]) == repeated[-_FORTNIGHT:]).all()
    return repeated if steady else ask(days)


def worked_in(code: str, year: int) -> set[int]:
    """Weekend days that are worked in return for this year's days off; one may lie in the year before or after."""
    return set(map(day_number, listed(code, year).source.weekend_workdays))

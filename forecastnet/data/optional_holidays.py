"""Days that are no public holiday in the whole country, but on which many stay at home all the same."""

import datetime
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from forecastnet.data.holiday_lists import day_number, entity_of, listed
from forecastnet.notes import listing, note

_CATEGORIES = ("bank", "de_facto", "government", "half_day", "optional", "orthodox")
_SUSPENDED = "workday"  # mostly days of remembrance, but also Ukraine's holidays under martial law
_EVES = {(12, 24): "Christmas Eve", (12, 31): "New Year's Eve"}
_REFERENCE_YEAR = 2024  # listing every region for every year would take seconds
_MIN_REGION_SHARE = 0.25  # of the regions, for a day to be a candidate: they may be the populous ones
_MIN_REGIONS = 2
_MIN_DAYS_FOR_NOTE = 2  # kept by most regions


class RegionalDay(NamedTuple):
    name: str
    region: str  # one that keeps it, and so tells its date in other years
    share: float  # of the regions


@lru_cache(maxsize=16384)
def optional_holidays(code: str, year: int) -> dict[int, str]:
    """Names by day number. Some of the days may be public holidays too."""
    entity = entity_of(code)[0]
    public = listed(code, year).names
    found = {}
    for (month, day), name in _EVES.items():
        eve = day_number(datetime.date(year, month, day))
        if eve + 1 in public or eve + 1 in listed(code, year + 1).names:
            found[eve] = name
    if categories := tuple(name for name in _CATEGORIES if name in entity.supported_categories):
        found |= listed(code, year, categories).names
    if _SUSPENDED in entity.supported_categories and not listed(code, _REFERENCE_YEAR).names:
        found |= listed(code, year, (_SUSPENDED,)).names
    for regional in _regional_days(code):
        kept = listed(code, year, region=regional.region).names
        found |= {day: name for day, name in kept.items() if name.startswith(regional.name)}  # "(observed)" too
    return found


@lru_cache(maxsize=512)
def _regional_days(code: str) -> tuple[RegionalDay, ...]:
    """The holidays that many regions keep and a code without a region lacks."""
    entity, own_region = entity_of(code)
    if own_region:
        return ()
    national = listed(code, _REFERENCE_YEAR).names
    regions = {region: listed(code, _REFERENCE_YEAR, region=region).names for region in entity.subdivisions}
    counts = Counter(day for names in regions.values() for day in names if day not in national)
    enough = max(_MIN_REGION_SHARE * len(regions), _MIN_REGIONS)
    common = {day: count for day, count in sorted(counts.items()) if count >= enough}
    # Those that keep the most come first, so that few regions need be listed for other years.
    ranked = sorted(regions, key=lambda region: -len(common.keys() & regions[region].keys()))
    days = []
    for day, count in common.items():
        name = Counter(names[day] for names in regions.values() if day in names).most_common(1)[0][0]
        region = next(region for region in ranked if regions[region].get(day) == name)
        days.append(RegionalDay(name, region, count / len(regions)))
    return tuple(days)


def note_regions(codes: list[str]) -> None:
    """Recommend a region where the nationwide list leaves out several days that most regions keep."""
    lacking = {code: [day for day in _regional_days(code) if day.share > 1 / 2] for code in codes}
    lacking = {code: days for code, days in lacking.items() if len(days) >= _MIN_DAYS_FOR_NOTE}
    if lacking:
        code, days = next(iter(lacking.items()))
        note(
            f"The calendar of {listing(list(lacking))} has only the nationwide holidays. Those that most regions keep, "
            f"such as {days[0].name}, count only as far as the history shows them. For one region, its own calendar "
            f"is better: give a code such as {code.upper()}-{days[0].region}."
        )

"""The readings of all files and sheets together, before resampling, since a day may be split between two files."""

from dataclasses import replace

import pandas as pd

from forecastnet.errors import ForecastnetError
from forecastnet.io.parsing.labels import merge_lookalikes
from forecastnet.io.parsing.units import only_unit
from forecastnet.io.readings import TEXT_COLUMNS, Readings
from forecastnet.io.resampling import checks
from forecastnet.io.resampling.intervals.spacing import has_hours
from forecastnet.notes import listing, note


def join_files(parts: list[Readings]) -> Readings:
    """One set of readings, in which `file` tells the parts apart if there are several."""
    for part in parts:
        checks.check_years(part.rows["day"].to_numpy(), part.place)
    whole = parts[0] if len(parts) == 1 else _stacked(_in_one_unit(parts))
    return replace(whole, rows=merge_lookalikes(checks.without_infinities(whole.rows, whole.place), whole.place))


def _stacked(parts: list[Readings]) -> Readings:
    place = listing(list(dict.fromkeys(part.place for part in parts)), 2)
    if len({(has_hours(part.rows), part.numbered) for part in parts if len(part.rows) > 1}) > 1:
        raise ForecastnetError(
            f"{place}: some give their times by the hour and some otherwise. Convert each alone first."
        )
    rows = pd.concat([part.rows.assign(file=index) for index, part in enumerate(parts)], ignore_index=True)
    for name in rows.columns.intersection(["unique_id", "site", *TEXT_COLUMNS]):
        rows[name] = rows[name].astype(object).astype("category")
    for name in rows.columns.intersection(["step", "meter", "site"]):  # of use only if every part has them
        rows = rows.drop(columns=name) if rows[name].isna().any() else rows
    if "second" in rows:
        rows["second"] = rows["second"].fillna(0)
    zone = parts[0].zone if len({str(part.zone) for part in parts}) == 1 else None
    units = frozenset().union(*(part.units for part in parts))
    return replace(parts[0], place=place, rows=rows, units=units, zone=zone)


def _in_one_unit(parts: list[Readings]) -> list[Readings]:
    """A file in kWh that continues one in MWh is converted to the unit of the first."""
    first = only_unit(parts[0].units)
    known = set(parts[0].rows["unique_id"].cat.categories)
    converted = []
    for part in parts:
        unit = only_unit(part.units)
        continues = not known.isdisjoint(part.rows["unique_id"].cat.categories)
        if first and unit and continues and unit.is_energy == first.is_energy and unit.size != first.size:
            note(f"{part.place}: {unit.label} were converted to {first.label}, the unit of {parts[0].place}.")
            rows = part.rows.assign(y=part.rows["y"] * unit.size / first.size)
            part = replace(part, rows=rows, units=frozenset({first}))
        converted.append(part)
    return converted

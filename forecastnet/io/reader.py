"""`read`: any ordinary demand file to the table.

The stages are bytes to grid (`sources`), grid to named columns (`header`), cells to values (`readings`),
and resampling (`hours`, `combine`). A file that is the table already skips the first three (`tidy`).
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import IO, Any, TypeAlias

import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.layout.readings import Readings, demand_readings
from forecastnet.io.layout.sheets import read_sheets
from forecastnet.io.layout.tidy import read_tidy, read_tidy_path
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing.labels import merge_lookalikes, public_columns
from forecastnet.io.resampling import checks
from forecastnet.io.resampling.combine import days_to_months
from forecastnet.io.resampling.sorting import sort_rows
from forecastnet.io.resampling.subdaily import has_hours, hours_to_days
from forecastnet.io.resampling.zones import local_days
from forecastnet.io.sources.loading import open_source
from forecastnet.notes import Topic, collect_notes, listing, note
from forecastnet.progress import track

Readable: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame | pd.Series


def read(
    source: Readable | Sequence[Readable],
    *,
    sheet: str | int | None = None,
    time_col: str | None = None,
    value_col: str | None = None,
    id_col: str | None = None,
    freq: str | None = None,
    aggregate: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Read demand as it was saved, and return the table: `unique_id`, `ds`, `y`, sorted by series and date.

    `country`, `holiday` and `temperature` come along when present. What was understood, assumed and
    dropped is listed in the result's `attrs["notes"]`. Every option is needed only where an error asks for it.

    Args:
        source: A path, "-" for standard input, a DataFrame, a Series, or a list of them.
        sheet: A workbook's sheet, by name or by position from 1.
        time_col: The column of dates, or several with commas between, such as "date,hour".
        value_col: The column of demand; several, or "all", make a series each.
        id_col: The column, or columns, that name the series.
        freq: "daily" or "monthly". Finer readings are combined up to it.
        aggregate: How they are combined: "sum", "energy" (power times hours), "mean" or "max".
        dayfirst: Whether 01/02/2020 is the first of February.
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of a text file, such as "cp1252".
        timezone: The zone whose local days are wanted, such as "Europe/Madrid".

    Raises:
        ForecastnetError: The input is faulty or ambiguous. The message gives the place and the remedy.
    """
    options = ReadOptions(sheet, time_col, value_col, id_col, freq, aggregate, dayfirst, decimal, encoding, timezone)
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise ForecastnetError("No file was given. Name at least one.")
    with collect_notes() as notes:
        parts = (part for one in track(sources, "Reading", len(sources)) for part in _read_one(one, options))
        table = _resample(_join(list(parts)), options)
    table.attrs["notes"] = notes
    return table


def _read_one(source: Any, options: ReadOptions) -> list[Readings]:
    if tidy := read_tidy_path(source, options):
        return [tidy]
    opened = open_source(source)
    if tidy := read_tidy(opened, options):
        return [tidy]
    return read_sheets(opened.grids(options), opened.place, partial(demand_readings, options=options))


def _join(parts: list[Readings]) -> Readings:
    """All readings together, before resampling, since a day may be split between two files."""
    for part in parts:
        checks.check_years(part.rows["day"].to_numpy(), part.place)
    if len(parts) == 1:
        return parts[0]
    place = listing(list(dict.fromkeys(part.place for part in parts)), 2)
    if len({(has_hours(part.rows), part.numbered) for part in parts if len(part.rows) > 1}) > 1:
        raise ForecastnetError(
            f"{place}: some give their times by the hour and some otherwise. Convert each alone first."
        )
    rows = pd.concat([part.rows.assign(file=index) for index, part in enumerate(parts)], ignore_index=True)
    for name in rows.columns.intersection(["unique_id", "country", "holiday"]):
        rows[name] = rows[name].astype(str).astype("category")
    if "second" in rows:
        rows["second"] = rows["second"].fillna(0)
    return replace(parts[0], place=place, rows=rows, units=frozenset().union(*(part.units for part in parts)))


def _resample(readings: Readings, options: ReadOptions) -> pd.DataFrame:
    place, understood, aggregate = readings.place, readings.understood, options.aggregate
    rows = merge_lookalikes(checks.without_infinities(readings.rows, place), place)
    if came_by_hour := has_hours(rows):
        rows, aggregate = hours_to_days(replace(readings, rows=rows), aggregate, options.timezone)
    elif "second" in rows:
        rows = local_days(rows, options.timezone, place)
    del readings  # so that the memory of the unsorted rows can be used again
    rows = sort_rows(rows)
    frequency = checks.find_frequency(rows, place, Frequency.DAILY if came_by_hour else options.freq)
    rows = checks.drop_duplicates(rows, frequency, place)
    if frequency is Frequency.MONTHLY and options.freq == Frequency.DAILY:
        raise ForecastnetError(f"{place} is monthly, and months cannot be split into days. Leave out --freq.")
    if frequency is Frequency.DAILY and options.freq == Frequency.MONTHLY:
        is_energy_already = came_by_hour and aggregate == "energy"
        rows = days_to_months(rows, "sum" if aggregate is None or is_energy_already else aggregate, place)
        frequency = Frequency.MONTHLY
    elif aggregate and not came_by_hour:
        note(f"{place} is {frequency} already, so --aggregate changes nothing.")
    rows = checks.drop_empty(rows, place)
    note(f"Read {place}: {checks.describe_span(rows, frequency)}; {understood}.", Topic.READ)
    return public_columns(rows)

"""`read`: any ordinary demand file to the table.

Each stage has a folder: `sources` turns bytes into a grid of cells, `layout` finds the readings in it with the
help of `parsing`, and `resampling` makes whole periods of them. A file that is the table already skips the grid.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import IO, Any, TypeAlias

import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.layout.demand_table import demand_readings
from forecastnet.io.layout.sheets import read_sheets
from forecastnet.io.layout.tidy import read_tidy, read_tidy_path
from forecastnet.io.options import OptionNeeded, ReadOptions
from forecastnet.io.parsing import words
from forecastnet.io.questions import with_further_questions
from forecastnet.io.readings import Readings
from forecastnet.io.resampling.joining import join_files
from forecastnet.io.resampling.periods import Periods, to_periods
from forecastnet.io.resampling.zones import is_bare_utc
from forecastnet.io.sources.file_names import expand_patterns
from forecastnet.io.sources.loading import Source, open_source
from forecastnet.io.table import describe_span, drop_empty, public_columns
from forecastnet.notes import Topic, collect_notes, note
from forecastnet.paths import input_path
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
    cumulative: bool | None = None,
    duplicates: str | None = None,
    regressors: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read demand as it was saved, and return the table: `unique_id`, `ds`, `y`, sorted by series and date.

    `country`, `timezone`, `holiday`, `temperature`, `hdd` and `cdd` come along when present. What was understood,
    assumed and dropped is listed in the result's `attrs["notes"]`, and the unit, if one was seen, is `attrs["unit"]`.
    Most options are needed only where an error asks for them.

    Args:
        source: A path or a pattern, "-" for standard input, a DataFrame, a Series, or a list of them.
        sheet: A workbook's sheet, by name or by position from 1.
        time_col: The column of dates, or several with commas between, such as "date,hour".
        value_col: The column of demand; several, or "all", make a series each.
        id_col: The column, or columns, that name the series.
        freq: "hourly", "daily" or "monthly". Finer readings are combined up to it; by default, up to days.
        aggregate: How they are combined: "sum", "energy" (power times hours), "mean" or "max".
        dayfirst: Whether 01/02/2020 is the first of February.
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of a text file, such as "cp1252".
        timezone: The zone whose local days and hours are wanted, such as "Europe/Madrid".
        cumulative: Whether the values are a meter's running total, whose differences are the demand.
        duplicates: "last" takes the later of two rows for one time as a revision.
        regressors: Further columns to keep. They are averaged where readings are combined.

    Raises:
        ForecastnetError: The input is faulty or ambiguous. The message gives the place and the remedy.
    """
    options = ReadOptions(
        sheet, time_col, value_col, id_col, freq, aggregate, dayfirst, decimal, encoding, timezone,
        cumulative, duplicates, () if regressors is None else regressors,
    )  # fmt: skip
    with collect_notes() as notes:
        sources = expand_patterns(source if isinstance(source, list | tuple) else [source])
        if not sources:
            raise ForecastnetError("No file was given. Name at least one.")
        # A stream can be read only once, and finding all that a file leaves open may take several passes.
        sources = [one if _is_file(one) else open_source(one) for one in sources]
        try:
            table = _read_table(sources, options)
        except OptionNeeded as question:
            message = with_further_questions(question, partial(_read_table, sources), options)
            raise ForecastnetError(message) from None
    table.attrs["notes"] = notes
    return table


def _is_file(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike) or os.fspath(source) == "-":
        return False
    return os.path.isfile(input_path(source))  # noqa: PTH113 (`Path.is_file` raises for a name that is too long)


def _read_table(sources: list[Any], options: ReadOptions) -> pd.DataFrame:
    parts = (part for one in track(sources, "Reading", len(sources)) for part in _read_one(one, options))
    periods = to_periods(join_files(list(parts)), options)
    rows, understood = drop_empty(periods.rows, periods.about.place), periods.about.understood
    if periods.frequency is Frequency.HOURLY and is_bare_utc(rows, options.timezone):
        understood += "; in UTC, where --timezone would give the local clock"
    note(f"Read {periods.about.place}: {describe_span(rows, periods.frequency)}; {understood}.", Topic.READ)
    table = public_columns(rows)
    table.attrs.update({name: fact for name, fact in _facts(periods, options).items() if fact})
    return table


def _facts(periods: Periods, options: ReadOptions) -> dict[str, str | None]:
    """What reports and models need to know of the values, beyond the columns."""
    is_peak = periods.frequency is not Frequency.HOURLY and words.says(periods.about.heading, words.PEAK)
    aggregate = periods.aggregate or ("max" if is_peak else None)
    zone = options.timezone or getattr(periods.about.zone, "key", None) or getattr(periods.about.zone, "zone", None)
    # Only a day's total is lower for having 23 hours.
    has_long_days = periods.frequency is Frequency.DAILY and aggregate not in ("mean", "max") and zone != "UTC"
    unit = periods.unit.label if periods.unit else None
    return {"unit": unit, "aggregate": aggregate, "timezone": zone if has_long_days else None}


def _read_one(source: Source | str | os.PathLike[str], options: ReadOptions) -> list[Readings]:
    if not isinstance(source, Source) and (tidy := read_tidy_path(source, options)):
        return [tidy]
    opened = open_source(source)
    tidy = read_tidy(opened, options)
    parts = (
        [tidy] if tidy else read_sheets(opened.grids(options), opened.place, partial(demand_readings, options=options))
    )
    return [replace(part, zone=opened.zone) for part in parts]

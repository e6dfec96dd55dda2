"""What the small side files share: a table found by the names of its columns, and stamps read from one of them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import Cells, Table
from forecastnet.io.layout.times.within_day import parse_times_of_day
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing.calendar_dates import NO_DAY, days_of_parts, parse_dates
from forecastnet.io.parsing.labels import labels, text_column
from forecastnet.io.parsing.numeric_dates import numbers_as_dates
from forecastnet.io.parsing.times_of_day import split_stamps
from forecastnet.io.readings import clock_seconds, elapsed_seconds, plain_stamps
from forecastnet.io.resampling.checks import check_years
from forecastnet.io.resampling.hour_stamps import matching_zone
from forecastnet.io.sources.loading import Source

_HEAD_ROWS = 30  # how far down the names may stand


def named_table(source: Source, options: ReadOptions, is_header: Callable[[Iterable[str]], bool], needs: str) -> Table:
    """The filled rows below the first row of names, on the first sheet that has one."""
    for grid in source.grids(options):
        for index, names in enumerate(grid.head(1 if grid.from_frame else _HEAD_ROWS)):
            if is_header(names):
                is_kept = np.any([column.filled() for column in grid.columns], 0) & ~grid.columns[0].matches("^# ")
                rows = np.flatnonzero(is_kept[index + 1 :]) + index + 1
                named = zip(grid.columns, names, strict=True)
                columns = [replace(column.take(rows), name=name) for column, name in named]
                columns = [column for column in columns if column.name or column.filled().any()]
                return grid.table(columns, rows)
    raise ForecastnetError(f"{source.place} has no row that names its columns. It needs {needs}.")


def parse_texts(column: Cells | None, table: Table) -> Any:
    """A column of names; all missing if there is none."""
    texts, codes = column.distinct() if column is not None else ([""], np.zeros(len(table.rows), np.int8))
    return text_column(labels(texts, codes, from_csv=table.from_csv).astype(object))


def parse_stamps(column: Cells, table: Table, dayfirst: bool | None) -> pd.DataFrame:
    """`day`, `second` and `offset` of each cell, and `last_day`, which differs for a month or a year."""
    is_year = column.matches(r"^\d{4}$")
    dates, times = split_stamps(column if is_year.any() else numbers_as_dates(column, named=True) or column)
    parts = parse_dates(replace(dates, name=column.name), table, dayfirst).astype(np.int64)
    first = days_of_parts(np.where(is_year[:, None], parts + np.array([0, 1, 0]), parts))
    clock = parse_times_of_day(times, column.name, in_stamp=True)
    if (unread := (first == NO_DAY) | np.isnan(clock.second)).any():
        raise table.error_at(unread.argmax(), column, "is not a date. Write it like 2024-12-24 or 2024-12.")
    check_years(first, table.place)
    months = first.astype("datetime64[D]").astype("datetime64[M]") + np.where(is_year, 12, 1)
    last = np.where(parts[:, 2] == 0, months.astype("datetime64[D]").astype(np.int64) - 1, first)
    return pd.DataFrame({"day": first, "last_day": last, "second": clock.second, "offset": clock.offset})


def timestamps(rows: pd.DataFrame, zone: str | tzinfo | None) -> pd.DatetimeIndex:
    """Plain if any stamp lacks an offset; otherwise in the given zone, or one that has those offsets, or UTC."""
    if rows["offset"].isna().any():
        return plain_stamps(clock_seconds(rows))
    instants, offsets = elapsed_seconds(rows), rows["offset"].to_numpy(np.int64)
    zone = zone or (matching_zone(instants, offsets) if offsets.any() else None) or "UTC"
    return plain_stamps(instants).tz_localize("UTC").tz_convert(zone)

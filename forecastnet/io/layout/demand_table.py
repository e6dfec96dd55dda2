"""A table of cells to readings: one typed row for each series and time, as the file gives them."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.data.rows import DEFAULT_ID
from forecastnet.io.grid import Cells, Grid, Table
from forecastnet.io.layout.column_roles import assign_roles
from forecastnet.io.layout.companion_columns import parse_companion
from forecastnet.io.layout.header import find_table
from forecastnet.io.layout.nem12 import is_nem12, nem12_readings
from forecastnet.io.layout.series_columns import are_several
from forecastnet.io.layout.status_columns import apply_statuses
from forecastnet.io.layout.times.respelling import respell_times
from forecastnet.io.layout.times.row_times import MERGED_BELOW, RowTimes, find_row_times
from forecastnet.io.layout.unit_columns import drop_foreign_rows, units_of_columns, units_of_rows
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import Kind, column_kind
from forecastnet.io.parsing.labels import labels
from forecastnet.io.parsing.numbers import parse_numbers
from forecastnet.io.readings import Readings
from forecastnet.notes import listing


def demand_readings(grid: Grid, options: ReadOptions) -> Readings:
    """Read a long table, one with a column for each series, or a NEM12 file."""
    if is_nem12(grid):
        return nem12_readings(grid, options)
    table, options = _keep_named_rows(respell_times(find_table(grid)), options)
    table = drop_foreign_rows(table)
    times = find_row_times(table, options, bills=True)
    roles = assign_roles(table, times, options)
    values = roles.values

    y = _parse_values(values, table, options.decimal)  # [value column, row]
    is_filler = times.impossible & (y == 0)  # some grids put 0 on 30 February
    times.account_for_undated((~np.isnan(y) & ~is_filler).any(axis=0), table)
    apply_statuses(y, values, roles.statuses, table)
    rows = typed_rows(table, times, roles.ids, roles.companions, options)
    if len(values) > 1:
        rows = _stack_series(rows, [column.name for column in values], table, has_ids=are_several(roles.ids))
    elif roles.meter is not None:
        rows = _with_meters(rows, roles.meter, roles.ids, np.flatnonzero(times.dated), table)
    rows, units = rows.assign(y=y[:, times.dated].ravel()), units_of_columns(values)
    if not units:
        rows, units = units_of_rows(rows, np.tile(np.flatnonzero(times.dated), len(values)), table)
    return Readings(
        table.place,
        rows,
        _describe(times, roles.ids, values, table),
        table.remarks,
        times.ending,
        times.numbered,
        units,
        heading=" ".join(column.heading for column in values),
        time_heading=times.columns[0].name,
    )


def _with_meters(rows: pd.DataFrame, meter: Cells, ids: list[Cells], dated: np.ndarray, table: Table) -> pd.DataFrame:
    """Add each row's `meter`, and its `site`: the name of its series without the meter."""
    sites = _series_names([column.take(dated) for column in ids if column is not meter], table.take(dated))
    return rows.assign(meter=meter.filled_down().distinct()[1][dated], site=sites)


def typed_rows(
    table: Table, times: RowTimes, ids: list[Cells], companions: dict[str, Cells], options: ReadOptions
) -> pd.DataFrame:
    """Everything but demand, for the rows that have a date."""
    dated = np.flatnonzero(times.dated)
    body = replace(table, rows=table.rows[dated])
    rows = {"unique_id": _series_names([column.take(dated) for column in ids], body), "day": times.day[dated]}
    if times.time_of_day:
        rows |= {"second": times.time_of_day.second[dated], "offset": times.time_of_day.offset[dated]}
    if times.last_day is not None:
        rows["last_day"] = times.last_day[dated]
    for role, column in companions.items():
        rows[role] = parse_companion(role, column.take(dated), body, options.decimal)
    return pd.DataFrame(rows, copy=False)


def _keep_named_rows(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """Where measures are rows and not columns, --value-col chooses among the rows."""
    if options.value_col is None or table.find(str(options.value_col)):
        return table, options
    wanted = words.fold(words.unmarked(str(options.value_col)))
    for column in table.columns:
        if column_kind(column) is Kind.TEXT:
            texts, codes = column.distinct()
            rows = np.flatnonzero(np.array([words.fold(words.unmarked(text)) == wanted for text in texts])[codes])
            if rows.size:
                return table.take(rows), replace(options, value_col=None)
    return table, options


def _parse_values(columns: list[Cells], table: Table, decimal: str | None) -> np.ndarray:
    """[column, row]. Repeated headers are left out, and all columns share one decimal mark."""
    stacked = replace(Cells.stack(columns), name=columns[0].name if len(columns) == 1 else "")
    is_name = pc.is_in(stacked.text, pa.array([column.name for column in columns if column.name], pa.large_string()))
    if pc.any(is_name).as_py() and not any(column.name.isdigit() for column in columns):
        stacked = replace(stacked, text=pc.if_else(is_name, "", stacked.text))
    long = replace(table, rows=np.tile(table.rows, len(columns)))
    return parse_numbers(stacked, long, decimal).reshape(len(columns), -1)


def _series_names(ids: list[Cells], table: Table) -> pd.Categorical:
    if not ids:
        return labels([DEFAULT_ID], np.zeros(len(table.rows), np.int32), from_csv=False)
    parts = []
    for column in ids:
        filled = column.filled()
        # A name given once for each block of rows comes from merged cells; a stray blank is a mistake.
        if not filled.all() and (not filled[0] or filled.mean() > MERGED_BELOW):
            raise table.error_at(filled.argmin(), column, "is no name for a series. Fill it in or delete the row.")
        parts.append(column.text if filled.all() else column.filled_down().text)
    joined = reduce(lambda left, right: pc.binary_join_element_wise(left, right, pa.scalar(" / ", left.type)), parts)
    return labels(*Cells.of(joined).distinct(), from_csv=table.from_csv)


def _stack_series(rows: pd.DataFrame, names: list[str], table: Table, *, has_ids: bool) -> pd.DataFrame:
    """The rows once for each column of demand, named after it."""
    ids = rows["unique_id"].cat
    prefixes = [f"{name} / " for name in ids.categories] if has_ids else [""] * len(ids.categories)
    codes = np.arange(len(names))[:, None] * len(prefixes) + ids.codes.to_numpy()
    texts = [prefix + (name or f"column {place + 1}") for place, name in enumerate(names) for prefix in prefixes]
    stacked = rows.take(np.tile(np.arange(len(rows)), len(names))).reset_index(drop=True)
    return stacked.assign(unique_id=labels(texts, codes.ravel(), from_csv=table.from_csv))


def _describe(times: RowTimes, ids: list[Cells], values: list[Cells], table: Table) -> str:
    def names(columns: list[Cells]) -> str:
        return listing([repr(column.name) if column.name else "an unnamed column" for column in columns], 4)

    if table.values is not None:
        parts = [f"{table.columns[0].name}s across the top"]
    else:
        parts = [f"dates from {names(times.columns)}", f"demand from {names(values)}"]
    return ", ".join(parts + ([f"series from {names(ids)}"] if ids else []))

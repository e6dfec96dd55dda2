"""The files that give weather, holidays and regressors ahead, or a long record of weather."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.io.grid import Grid, NoTableError
from forecastnet.io.layout.column_roles import id_columns
from forecastnet.io.layout.companion_columns import find_companions, find_regressors
from forecastnet.io.layout.demand_table import typed_rows
from forecastnet.io.layout.header import find_table
from forecastnet.io.layout.sheets import read_sheets
from forecastnet.io.layout.times.respelling import respell_times
from forecastnet.io.layout.times.row_times import find_row_times
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing.cell_kinds import Kind, column_kind
from forecastnet.io.readings import Readings, elapsed_seconds, series_codes
from forecastnet.io.resampling import checks
from forecastnet.io.resampling.combining import combine
from forecastnet.io.resampling.duplicates import drop_duplicates
from forecastnet.io.resampling.intervals.spacing import has_hours
from forecastnet.io.resampling.sorting import sort_rows
from forecastnet.io.resampling.zones import count_from_midnight, local_days, to_local
from forecastnet.io.side_files.named_columns import timestamps
from forecastnet.io.sources.loading import open_source
from forecastnet.io.table import public_columns
from forecastnet.notes import listing


def read_future(source: Any, *, regressors: Sequence[str] | None = (), **options: Any) -> pd.DataFrame:
    """Read `ds`, an optional `unique_id`, and any of `temperature`, `hdd`, `cdd`, `holiday` and the regressors.

    Args:
        source: A path, an open file, a frame, or a Series of temperatures.
        regressors: Further columns to keep, where the file has them.
        options: Those of `read`. Hours stay hours, unless `freq` is "daily" or "monthly": then they become days.
    """
    settings = ReadOptions(**options, regressors=regressors or ())
    opened = open_source(source.to_frame(source.name or "temperature") if isinstance(source, pd.Series) else source)
    sheets = read_sheets(opened.grids(settings), opened.place, partial(_future_readings, options=settings))
    rows = pd.concat([sheet.rows for sheet in sheets], ignore_index=True).astype({"unique_id": "category"})
    checks.check_years(rows["day"].to_numpy(), opened.place)
    rows = checks.without_infinities(rows, opened.place).assign(y=np.nan)
    if not has_hours(rows):
        rows = local_days(rows, settings.timezone, opened.place) if "second" in rows else rows
        rows = drop_duplicates(sort_rows(rows), Frequency.DAILY, opened.place, settings.duplicates)
    elif settings.freq in (None, Frequency.HOURLY):
        rows = _hours(_by_start(rows, sheets[0], settings.timezone))
        rows["ds"] = timestamps(rows, settings.timezone or opened.zone)
    else:
        rows = to_local(_by_start(rows, sheets[0], settings.timezone), settings.timezone)
        rows = combine(rows, rows.groupby(["unique_id", "day"], observed=True).ngroup(), "mean")
    if "holiday" in rows:
        rows = rows.astype({"holiday": "category"})
    return public_columns(rows.drop(columns=["y"] if sheets[0].understood else ["y", "unique_id"]))


def _by_start(rows: pd.DataFrame, readings: Readings, timezone: str | None) -> pd.DataFrame:
    """A temperature holds at its time, so times are moved only where the file says that they close an interval."""
    if readings.numbered:
        is_plain = rows["offset"].isna().all()
        return count_from_midnight(rows, timezone) if timezone and is_plain else rows[rows["second"] < DAY_SECONDS]
    if readings.ending or (readings.ending is None and (rows["second"] == DAY_SECONDS).any()):
        step = min(np.diff(np.unique(elapsed_seconds(rows))).min(), HOUR_SECONDS)
        carry, second = np.divmod(rows["second"] - step, DAY_SECONDS)
        return rows.assign(day=rows["day"] + carry.astype(np.int64), second=second)
    return rows


def _hours(rows: pd.DataFrame) -> pd.DataFrame:
    """Finer readings, and the two passes through a plain clock's repeated hour, are averaged."""
    past_the_hour = rows["second"] % HOUR_SECONDS
    if past_the_hour.groupby(series_codes(rows)).nunique().max() > 1:
        rows = rows.assign(second=rows["second"] - past_the_hour)
    return combine(rows, rows.groupby([series_codes(rows), elapsed_seconds(rows)]).ngroup(), "mean", by_hour=True)


def _future_readings(grid: Grid, options: ReadOptions) -> Readings:
    """`understood` is the series' column, or empty where the rows are for all series."""
    table = respell_times(find_table(grid))
    times = find_row_times(table, options)
    regressors = find_regressors(table, [name for name in options.regressors if table.find(name)])
    free = [column for column in table.columns if column not in (*times.columns, *regressors.values())]
    found = find_companions(free)
    given = {role: column for role, column in found.items() if role not in ("country", "timezone")} | regressors
    if not given:
        names = listing([repr(column.name) for column in table.columns], 12)
        wanted = " or ".join(map(repr, ("temperature", "holiday", *options.regressors)))
        raise NoTableError(f"{table.place} has no column {wanted} among {names}. Add or rename one.")
    ids = id_columns(table, [column for column in free if column is not found.get("timezone")], times, options)
    unused = [column for column in free if column not in (*ids, *found.values()) and column.name not in ("", "y")]
    if names := listing([repr(column.name) for column in unused if column_kind(column) is Kind.NUMBER]):
        table.remark(f"{names} not used; --regressor names a column that explains demand.")
    times.account_for_undated(np.any([column.filled() for column in given.values()], axis=0), table)
    rows = typed_rows(table, times, ids, given, options)
    understood = listing([repr(column.name) for column in ids])
    return Readings(table.place, rows, understood, table.remarks, times.ending, times.numbered)

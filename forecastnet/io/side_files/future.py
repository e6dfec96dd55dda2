"""The file that gives the weather and holidays ahead."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.io.grid import NoTableError, Table
from forecastnet.io.layout.column_roles import find_extras
from forecastnet.io.layout.readings import Readings, id_columns, typed_rows
from forecastnet.io.layout.sheets import read_sheets
from forecastnet.io.layout.time_columns import find_timeline
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing.labels import public_columns
from forecastnet.io.resampling import checks
from forecastnet.io.resampling.sorting import sort_rows
from forecastnet.io.resampling.subdaily import has_hours
from forecastnet.io.resampling.zones import local_days, to_local
from forecastnet.io.sources.loading import open_source
from forecastnet.notes import listing


def read_future(source: Any, **options: Any) -> pd.DataFrame:
    """Read `ds`, an optional `unique_id`, and `temperature`, `holiday` or both. The options are `read`'s."""
    settings = ReadOptions(**options)
    opened = open_source(source.to_frame(source.name or "temperature") if isinstance(source, pd.Series) else source)
    sheets = read_sheets(opened.grids(settings), opened.place, partial(_future_readings, options=settings))
    rows = pd.concat([sheet.rows for sheet in sheets], ignore_index=True).astype({"unique_id": "category"})
    checks.check_years(rows["day"].to_numpy(), opened.place)
    rows = checks.without_infinities(rows, opened.place)
    if has_hours(rows):
        how = {name: way for name, way in (("holiday", "first"), ("temperature", "mean")) if name in rows}
        rows = to_local(rows, settings.timezone, opened.place)
        rows = rows.groupby(["unique_id", "day"], observed=True, as_index=False).agg(how)
    elif "second" in rows:
        rows = local_days(rows, settings.timezone, opened.place)
    rows = checks.drop_duplicates(sort_rows(rows.assign(y=np.nan)), Frequency.DAILY, opened.place)
    if "holiday" in rows:
        rows = rows.astype({"holiday": "category"})
    return public_columns(rows.drop(columns=["y"] if sheets[0].understood else ["y", "unique_id"]))


def _future_readings(table: Table, options: ReadOptions) -> Readings:
    """`understood` is the series' column, or empty where the rows are for all series."""
    timeline = find_timeline(table, options)
    free = [column for column in table.columns if column not in timeline.columns]
    extras = {role: column for role, column in find_extras(free).items() if role != "country"}
    if not extras:
        names = listing([repr(column.name) for column in table.columns], 12)
        raise NoTableError(f"{table.place} has no column 'temperature' or 'holiday' among {names}. Add or rename one.")
    ids = id_columns(table, free, timeline, options)
    timeline.account_for_undated(np.any([column.filled() for column in extras.values()], axis=0), table)
    rows = typed_rows(table, timeline, ids, extras, options)
    return Readings(table.place, rows, listing([repr(column.name) for column in ids]), table.remarks)

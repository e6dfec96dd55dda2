"""Rows that several files of a folder give for one series and date.

The reader treats a repeat between files otherwise than one within a file, but a frame for each of a thousand files
would be slow. So a part's rows are regrouped into a few frames that keep just that difference.
"""

import itertools

import numpy as np
import pyarrow as pa

from forecastnet.batch.columns import Columns
from forecastnet.batch.partitioning import FILE_COLUMN
from forecastnet.data.date_checks import repeat_error
from forecastnet.data.frequency import Frequency


def in_file_order(tables: list[pa.Table]) -> list[pa.Table]:
    """Tables of different column types, cut wherever the files change type, so that later files come later."""
    if len(tables) < 2:
        return tables
    files = [table[FILE_COLUMN].to_numpy() for table in tables]  # each sorted
    owners = sorted((number, at) for at, numbers in enumerate(files) for number in np.unique(numbers))
    ordered = []
    for at, run in itertools.groupby(owners, key=lambda owner: owner[1]):
        numbers = [number for number, _ in run]
        ordered.append(tables[at][files[at].searchsorted(numbers[0]) : files[at].searchsorted(numbers[-1], "right")])
    return ordered


def layers(table: pa.Table, columns: Columns) -> list[pa.Table]:
    """Layer `k` has the rows of the `k`-th file that gives their series and date; in other layouts, their content."""
    plain = [field.name for field in table.schema if field.name != FILE_COLUMN and not pa.types.is_nested(field.type)]
    keys = ["unique_id", "ds"] if columns.is_table else plain
    rows = table.select([*keys, FILE_COLUMN]).to_pandas(date_as_object=False)
    layer = rows.groupby(keys, dropna=False, sort=False)[FILE_COLUMN].rank(method="dense").to_numpy()
    return [table.filter(layer == rank) for rank in np.unique(layer)]


def repeating_series(table: pa.Table, columns: Columns, frequency: Frequency | None) -> dict[str, str]:
    """The reason for each series with a repeated day: the commonest fault, found for all at once rather than singly."""
    if not columns.is_table or columns.has_foreign or columns.options.duplicates:
        return {}
    rows = table.select(["unique_id", "ds", "y", FILE_COLUMN]).to_pandas(date_as_object=False).dropna()
    if rows["ds"].dtype.kind != "M" or (rows["ds"] != rows["ds"].dt.normalize()).any():
        return {}
    shared = rows.duplicated(["unique_id", "ds", "y"]) & ~rows.duplicated(["unique_id", "ds", FILE_COLUMN])
    rows = rows[~shared]
    repeats = rows[rows.duplicated(["unique_id", "ds"])].drop_duplicates("unique_id")
    return {
        name: str(repeat_error(name, f"{day:%Y-%m-%d}", frequency or Frequency.DAILY))
        for name, day in zip(repeats["unique_id"], repeats["ds"], strict=True)
    }

"""A user's own holidays and shutdowns: dates or ranges, with or without names and a header."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.dates import SHORTEST_MONTH
from forecastnet.data.frames import as_pandas
from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import Cells, Grid, Table
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing import words
from forecastnet.io.parsing.calendar_dates import NO_DAY, days_of_parts, parse_dates
from forecastnet.io.parsing.cell_kinds import Kind, kind_of, split_range
from forecastnet.io.parsing.labels import FLAG, holiday_labels, labels, text_column
from forecastnet.io.parsing.numeric_dates import numbers_as_dates
from forecastnet.io.parsing.times_of_day import split_stamps
from forecastnet.io.resampling.checks import check_years
from forecastnet.io.sources.loading import open_source
from forecastnet.io.table import public_columns
from forecastnet.notes import note

DEFAULT_NAME = "holiday"
_MAX_RANGE_DAYS = 3 * 366
_END_WORDS = words.ENDING | {"to", "until", "last", "through"}
_SERIES_WORDS = (words.SERIES - {"name", "code", "id", "country", "item"}) | {"unique"}


def read_holidays(source: Any, **options: Any) -> pd.DataFrame:
    """Read one row per day: `ds`, `holiday` (its name) and, if given, `unique_id`.

    `source` is a file, a frame, or a list of dates, "FROM:TO" texts and (from, to) pairs. The options are `read`'s.
    """
    settings = ReadOptions(**options)
    source = as_pandas(source)
    if isinstance(source, Iterable) and not (
        isinstance(source, str | os.PathLike | pd.DataFrame) or hasattr(source, "read")
    ):
        spans = [item if isinstance(item, tuple | list) else (item, None) for item in source]
        if any(len(span) != 2 for span in spans):
            raise ForecastnetError("Each holiday must be a date, 'FROM:TO' or a pair of dates.")
        names = list(source.values()) if isinstance(source, dict) else None
        source = pd.DataFrame(spans, columns=["start", "end"], dtype=object).assign(holiday=names or FLAG)
    if isinstance(source, pd.DataFrame) and source.empty:
        return pd.DataFrame({"ds": np.array([], "datetime64[us]"), "holiday": text_column([])})
    opened = open_source(source)
    for grid in opened.grids(settings):
        if table := _find_list(grid):
            days = _list_days(table, settings)
            for remark in table.remarks:
                note(remark)
            return days
    raise ForecastnetError(f"{opened.place} lists no dates. Give one per row, as 2024-12-24 or 2024-08-05:2024-08-18.")


def _is_date(text: str) -> bool:
    return kind_of(split_range(text)[0]) is Kind.DATE or bool(re.fullmatch(r"[2-6]\d{4}|(19|20)\d{6}", text))


def _find_list(grid: Grid) -> Table | None:
    """The rows from the first date on, under the row before them if that names the columns."""
    rows = grid.head(grid.height)
    kept = [index for index, row in enumerate(rows) if any(row) and not row[0].startswith("#")]
    # A row that begins with a digit is meant as a date, even if it is none.
    dated = [index for index in kept if any(map(_is_date, rows[index])) or re.match(r"\d+[-/.]\d", rows[index][0])]
    if not dated:
        return None
    above = [index for index in kept if index < dated[0]]
    body = np.array(kept[len(above) :])
    names = rows[above[-1]] if above else ("",) * len(grid.columns)
    columns = [replace(column.take(body), name=name) for column, name in zip(grid.columns, names, strict=True)]
    return grid.table(columns, body)


def _list_days(table: Table, options: ReadOptions) -> pd.DataFrame:
    filled = [column for column in table.columns if column.filled().any()]
    dated = [column for column in filled if any(map(_is_date, column.sample()))] or filled[:1]
    first, last = _spans(dated, table, options.dayfirst)
    others = [column for column in filled if column not in dated[:2]]
    ids = [column for column in others if words.words_of(column.name) & _SERIES_WORDS]
    named = [column for column in others if words.words_of(column.name) & (words.HOLIDAY | {"name"})]
    texts = [column for column in others if Kind.TEXT in map(kind_of, column.sample()) and column.name != "country"]
    source = next((column for column in named + texts + dated[1:2] if column not in ids), None)

    names = [FLAG] * len(first) if source is None else source.text.to_pylist()
    # An empty cell is an ordinary day in a table of all days, and an unnamed holiday in a list.
    is_calendar = len(first) >= SHORTEST_MONTH and (np.diff(first) == 1).mean() > 0.9
    names = [FLAG if _is_date(name) or not (name or is_calendar) else name for name in names]
    rows = np.repeat(np.arange(len(first)), last - first + 1)
    days = pd.DataFrame({
        "day": first[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows),
        "holiday": holiday_labels(names, rows, from_csv=table.from_csv),
    })  # fmt: skip
    if ids:
        days["unique_id"] = labels(ids[0].text.to_pylist(), rows, from_csv=table.from_csv)
    keys = list(days.columns.intersection(["unique_id", "day"]))[::-1]
    days = days.dropna(subset="holiday").drop_duplicates(keys).sort_values(keys)
    days["holiday"] = days["holiday"].astype(str).replace(FLAG, DEFAULT_NAME).astype("category")
    return public_columns(days).astype({"holiday": str})


def _spans(dated: list[Cells], table: Table, dayfirst: bool | None) -> tuple[np.ndarray, np.ndarray]:
    """Each row's first and last day. A month stands for all its days."""
    dated = sorted(dated[:2], key=lambda column: bool(words.words_of(column.name) & _END_WORDS))
    written = [(numbers_as_dates(column, named=True) or column).text.to_pylist() for column in dated]
    spans = [split_range(text) for text in written[0]]
    ends = [text if re.match(r"\d", text) or _is_date(text) else "" for text in written[-1]] if len(dated) > 1 else []
    starts = [start for start, _ in spans]
    ends = [end or (ends[row] if ends else "") or start for row, (start, end) in enumerate(spans)]
    cells = replace(Cells.of(starts + ends), name=dated[0].name)
    both = replace(table, rows=np.tile(table.rows, 2))
    parts = parse_dates(split_stamps(cells)[0], both, dayfirst)
    days = days_of_parts(parts)
    if (days == NO_DAY).any():
        raise both.error_at((days == NO_DAY).argmax(), cells, "is not a date. Write it like 2024-12-24.")
    check_years(days, table.place)
    first, last = np.split(days, 2)
    month_ends = (last.astype("datetime64[D]").astype("datetime64[M]") + 1).astype("datetime64[D]").astype(int) - 1
    last = np.where(parts[len(first) :, 2] == 0, month_ends, last)
    if (bad := (last < first) | (last - first > _MAX_RANGE_DAYS)).any():
        problem = f"begins a range that ends on {ends[bad.argmax()]!r}, before it or over 3 years later. Correct it."
        raise both.error_at(bad.argmax(), cells, problem)
    return first, last

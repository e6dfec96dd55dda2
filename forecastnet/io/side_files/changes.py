"""The file of known steps in demand: a data centre from July, a customer lost last March."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from forecastnet.data.yes_no import MISSING
from forecastnet.io.grid import Cells, Table
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import Kind, column_kind
from forecastnet.io.parsing.numbers import parse_numbers
from forecastnet.io.side_files.named_columns import named_table, parse_stamps, parse_texts, timestamps
from forecastnet.io.sources.loading import open_source
from forecastnet.notes import listing, note

# Each column's name, and what else it may be called.
_NAMES = {
    "ds": ("ds", "start", "start date", "from", "date", "month"),
    "end": ("end", "end date", "to", "until"),
    "unique_id": ("unique_id", "series", "id"),
    "name": ("name", "description", "event", "label"),
    "add": ("add",),
    "percent": ("percent", "pct", "percentage"),
}


def read_changes(source: Any, **options: Any) -> pd.DataFrame:
    """Read one row for each change: `ds`, `end`, `unique_id`, `name`, `add` and `percent`, missing where not given.

    `end` is included: a month gives its last day, and an end at midnight stands for that whole day.

    Args:
        source: A path, an open file, a frame, or a list of dicts.
        options: Those of `read`.
    """
    settings = ReadOptions(**options)
    source = [source] if isinstance(source, Mapping) and not pd.api.types.is_list_like(source.get("ds")) else source
    opened = open_source(pd.DataFrame(source or {"ds": []}) if isinstance(source, Mapping | list | tuple) else source)
    table = named_table(opened, settings, _names_the_start, "'ds', and may have 'end', 'unique_id', 'add' or 'percent'")
    found = {role: next(filter(_is_there, map(table.find, names)), None) for role, names in _NAMES.items()}
    found["percent"] = found["percent"] or next((column for column in table.columns if column.name == "%"), None)
    _account_for_others([column for column in table.columns if column not in found.values()], found, table)
    changes = _spans(found["ds"] or table.columns[0], found["end"], table, settings.dayfirst)
    for role in ("unique_id", "name"):
        changes[role] = parse_texts(found[role], table)
    for role in ("add", "percent"):
        changes[role] = _sizes(found[role], table, settings.decimal)
    for remark in table.remarks:
        note(remark)
    return changes


def _is_there(column: Cells | None) -> bool:
    return column is not None


def _names_the_start(names: Iterable[str]) -> bool:
    return any(words.fold(name).replace("_", " ") in _NAMES["ds"] for name in names)


def _account_for_others(others: list[Cells], found: dict[str, Cells | None], table: Table) -> None:
    """A size under another name must not pass for a break whose size is to be estimated."""
    numeric = [column for column in others if column.matches(r"^[-+]?[\d.,]+ ?(%|\w{2,3})?$").any()]
    if numeric and found["add"] is None and found["percent"] is None:
        raise table.error(f"column {numeric[0].name!r} seems to give a size. Call it 'add' or 'percent'.")
    if others:
        names = listing([repr(column.name) for column in others])
        table.remark(f"{names} not used; the columns of changes are {', '.join(_NAMES)}.")


def _spans(start: Cells, end: Cells | None, table: Table, dayfirst: bool | None) -> pd.DataFrame:
    count = len(start)
    ends = np.full(count, np.datetime64("NaT", "us"))
    if not count:
        return pd.DataFrame({"ds": ends, "end": ends})
    ended = np.flatnonzero(end.filled()) if end is not None and column_kind(end) is not Kind.EMPTY else np.arange(0)
    # Read together, so that an end such as 31/03 settles the order of day and month for the starts.
    cells = replace(Cells.stack([start, (end or start).take(ended)]), name=start.name)
    times = parse_stamps(cells, replace(table, rows=np.append(table.rows, table.rows[ended])), dayfirst)
    times.loc[count:, "day"] = times["last_day"]
    stamps = timestamps(times if times["second"].any() else times.assign(offset=np.nan), "UTC")
    spans = pd.DataFrame({"ds": stamps[:count], "end": pd.Series(stamps[count:], ended).reindex(range(count))})
    is_whole_day = spans["end"] == spans["end"].dt.normalize()
    if (backwards := spans["end"] < spans["ds"].mask(is_whole_day, spans["ds"].dt.normalize())).any():
        raise table.error_at(backwards.argmax(), end or start, "lies before the start of that change. Correct it.")
    return spans


def _sizes(column: Cells | None, table: Table, decimal: str | None) -> np.ndarray:
    if column is None or not len(column):
        return np.full(len(table.rows), np.nan)
    bare = replace(column, text=pc.replace_substring_regex(column.text, r"\s*%$", ""))
    is_percent = "add" not in words.words_of(column.name)
    sizes = parse_numbers(bare if is_percent else column, table, decimal)
    is_blank = np.array([words.fold(text) in MISSING for text in column.text.to_pylist()])
    if (unread := ~np.isfinite(sizes) & ~is_blank).any():
        raise table.error_at(unread.argmax(), column, "is no size. Give a number, or leave it empty for an estimate.")
    if is_percent and (slight := (np.abs(column.stored) < 1) & (column.stored != 0)).any():
        size = sizes[slight.argmax()]  # a spreadsheet stores a cell that shows 10% as 0.1
        table.remark(f"a percent of {size:g} is {size:g}%. For {100 * size:g}%, write {100 * size:g}.")
    return sizes

"""The file that says which series add up to which: `unique_id`, and a column for each level above it."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing.words import words_of
from forecastnet.io.side_files.named_columns import named_table, parse_texts
from forecastnet.io.sources.loading import open_source


def read_hierarchy(source: Any, **options: Any) -> pd.DataFrame:
    """Read one row for each series: `unique_id`, then its group at each level, all as text.

    Args:
        source: A path, an open file or a frame.
        options: Those of `read`.
    """
    needs = "'unique_id' and a column for each level above it"
    table = named_table(open_source(source), ReadOptions(**options), _names_the_series, needs)
    series = next(column for column in table.columns if _names_the_series([column.name]))
    levels = [column for column in table.columns if column is not series]
    names = [column.name for column in levels]
    if not levels or not len(series):
        raise table.error(f"it groups no series. Give {needs}, with a row for each series.")
    if not all(names) or len(set(names)) < len(names):
        raise table.error("two levels have the same name, or one has none. Give each column a name of its own.")
    if not series.filled().all():
        raise table.error_at(series.filled().argmin(), series, "is no name for a series. Fill it in or delete the row.")
    columns = {"unique_id": series} | dict(zip(names, levels, strict=True))
    groups = pd.DataFrame({name: parse_texts(column, table) for name, column in columns.items()}).drop_duplicates()
    if (again := groups["unique_id"].duplicated()).any():
        raise table.error_at(again.idxmax(), series, "is listed again under other groups. Keep one of its rows.")
    return groups.reset_index(drop=True)


def _names_the_series(names: Iterable[str]) -> bool:
    return any(words_of(name) in ({"unique", "id"}, {"series"}) for name in names)

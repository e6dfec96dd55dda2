"""A forecast that was written earlier, in any of the formats of the writer or of a folder job."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.rows import DEFAULT_ID
from forecastnet.errors import ForecastnetError
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing.cell_kinds import Kind, column_kind
from forecastnet.io.parsing.labels import text_column
from forecastnet.io.parsing.numbers import parse_numbers
from forecastnet.io.side_files.named_columns import named_table, parse_stamps, parse_texts, timestamps
from forecastnet.io.sources.loading import open_source
from forecastnet.io.writer import ENDINGS
from forecastnet.paths import input_path

_TEXT_COLUMNS = ("unique_id", "model")


def read_saved_forecast(source: Any, **options: Any) -> pd.DataFrame:
    """Read `unique_id`, `ds`, `yhat` and whatever else was written, as numbers, dates or text.

    Args:
        source: A path, an open file, a frame, or the folder that a folder job wrote.
        options: Those of `read`.
    """
    settings = ReadOptions(**options)
    if isinstance(source, str | os.PathLike) and (folder := input_path(source)).is_dir():
        return pd.concat([read_saved_forecast(part, **options) for part in _parts(folder)], ignore_index=True)
    opened = open_source(source)
    table = named_table(opened, settings, _names_a_forecast, "'ds' and 'yhat', as `forecastnet forecast -o` writes")
    if not len(table.rows):
        raise table.error("the forecast has no rows. Write it again.")
    saved = {"unique_id": text_column([DEFAULT_ID] * len(table.rows))}
    for column in table.columns:
        kind = Kind.TEXT if column.name in _TEXT_COLUMNS else column_kind(column)
        if column.name == "ds" or kind is Kind.DATE:
            rows = np.flatnonzero(column.filled() | (column.name == "ds"))
            times = parse_stamps(column.take(rows), table.take(rows), settings.dayfirst)
            stamps = pd.Series(timestamps(times, settings.timezone or opened.zone), rows)
            saved[column.name] = stamps.reindex(range(len(column)))
        elif column.name == "yhat" or kind in (Kind.NUMBER, Kind.EMPTY):
            saved[column.name] = parse_numbers(column, table, settings.decimal)
        else:
            saved[column.name] = parse_texts(column, table)
    return pd.DataFrame(saved)


def _names_a_forecast(names: Iterable[str]) -> bool:
    return {"ds", "yhat"} <= set(names)


def _parts(folder: Path) -> list[Path]:
    files = sorted(file for file in folder.iterdir() if file.suffix in ENDINGS and file.name[0] not in "_.~")
    if not files:
        raise ForecastnetError(f"{folder} holds no forecast. Name the folder or the file that -o wrote.")
    return files

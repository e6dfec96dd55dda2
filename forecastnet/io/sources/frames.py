"""Typed cells, from a DataFrame or a workbook, to a grid."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.io.grid import Cells, Grid

_NUMBERS = (float, int, np.floating, np.integer, Decimal)


def grid_of_frame(frame: pd.DataFrame, place: str) -> Grid:
    """The frame's index and columns, each under its name."""
    named = [(name, frame.iloc[:, position]) for position, name in enumerate(frame.columns)]
    index = frame.index
    is_numbered = index.name is None and pd.api.types.is_integer_dtype(index.dtype)
    # Beside a single column of numbers, the numbers of the index may be dates such as 202401.
    if not is_numbered or (len(named) == 1 and pd.api.types.is_numeric_dtype(named[0][1])):
        levels = [(name, index.get_level_values(level)) for level, name in enumerate(index.names)]
        named = [(name, pd.Series(values)) for name, values in levels if name not in frame.columns] + named
    columns = [Cells.stack([Cells.of([_label(name)]), _cells_of_series(values)]) for name, values in named]
    return Grid(place, columns, from_frame=True)


def cells_of_objects(values: Sequence[Any]) -> Cells:
    """Cells of any mix of types."""
    stored = [value if isinstance(value, _NUMBERS) and not isinstance(value, bool) else np.nan for value in values]
    return Cells.of([_text(value) for value in values], np.array(stored, dtype=float))


def _label(name: Any) -> str:
    return " ".join(map(_text, name)) if isinstance(name, tuple) else _text(name)


def _cells_of_series(values: pd.Series) -> Cells:
    if isinstance(values.dtype, pd.StringDtype):
        return Cells.of(pa.array(values))
    if values.dtype.kind in "iuf":
        return Cells.of(pa.array(values, from_pandas=True), values.to_numpy(float, na_value=np.nan))
    if pd.api.types.is_datetime64_dtype(values.dtype):
        stamps = pa.array(values.dt.round("s").astype("datetime64[s]"))
        return Cells.of(pc.replace_substring(stamps.cast(pa.string()), " 00:00:00", ""))
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return _cells_of_zoned(values.dt.tz_convert("UTC").dt.round("s").dt.tz_convert(values.dt.tz))
    try:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
    except TypeError:  # lists or dicts in the cells
        return cells_of_objects(values.tolist())
    return cells_of_objects(distinct.tolist()).take(codes)


def _cells_of_zoned(stamps: pd.Series) -> Cells:
    clock = stamps.dt.tz_localize(None)
    codes, offsets = pd.factorize(clock - stamps.dt.tz_convert(None))
    written = [dt.time(tzinfo=dt.timezone(offset.to_pytimedelta())).isoformat()[8:14] for offset in offsets]
    suffixes = pa.array(written, pa.string()).take(pa.array(codes, mask=codes < 0))
    texts = pa.array(clock.astype("datetime64[s]")).cast(pa.string())
    return Cells.of(pc.binary_join_element_wise(texts, suffixes, ""))


def _text(value: Any) -> str:
    """A cell as it would be typed, with dates in ISO form."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, dt.datetime):
        # Times that a spreadsheet built by adding fractions of a day fall a hair short of the hour.
        return (value + dt.timedelta(seconds=0.5) if value.microsecond else value).isoformat(" ", "seconds")
    if isinstance(value, dt.time):
        value = dt.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)

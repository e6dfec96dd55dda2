"""The last step: sorted periods as the table that callers get, and a line that sums it up."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.parsing.labels import FLAG, arrow_texts, text_column
from forecastnet.io.readings import (
    REGRESSOR_PREFIX,
    TEXT_COLUMNS,
    WEATHER_COLUMNS,
    elapsed_seconds,
    measure_columns,
    period_label,
    regressor_columns,
    series_codes,
)
from forecastnet.notes import counted, listing, note

_ORDER = ("unique_id", "day", "y", *TEXT_COLUMNS, *WEATHER_COLUMNS)
_DAY_MICROSECONDS = DAY_SECONDS * 10**6


def drop_empty(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    """Drop the rows that say nothing. A row without demand stays if it has a holiday, weather or a regressor."""
    valued = ~np.isnan(rows["y"].to_numpy())
    if valued.all():
        return rows
    if not valued.any():
        raise ForecastnetError(f"{place} has dates but no values of demand. Check the export, or give --value-col.")
    series, names = series_codes(rows), rows["unique_id"].cat.categories
    empty = np.bincount(series[valued], minlength=len(names)) == 0
    if empty.any():
        note(f"{place}: no values for series {listing([*map(repr, names[empty])])}.")
    return rows[valued | rows.filter(["holiday", *measure_columns(rows)]).notna().any(axis=1).to_numpy()]


def describe_span(rows: pd.DataFrame, frequency: Frequency) -> str:
    """'2 series, monthly, 1990-01 to 2014-12, 598 values, 2 months missing', for sorted rows."""
    valued = ~np.isnan(rows["y"].to_numpy())
    rows = rows if valued.all() else rows[valued]
    series = series_codes(rows)
    changes = np.flatnonzero(series[1:] != series[:-1])
    firsts, lasts = rows.iloc[np.append(0, changes + 1)], rows.iloc[np.append(changes, len(rows) - 1)]
    first, last = (
        elapsed_seconds(ends) // HOUR_SECONDS if "second" in rows else frequency.periods(ends["day"].to_numpy())
        for ends in (firsts, lasts)
    )
    missing = int((last - first + 1).sum()) - len(rows)
    span = f"{period_label(firsts, first.argmin(), frequency)} to {period_label(lasts, last.argmax(), frequency)}"
    parts = [counted(len(first), "series"), frequency, span, counted(len(rows), "value")]
    return ", ".join(parts + ([f"{counted(missing, frequency.unit)} missing"] if missing > 0 else []))


def public_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """Text as text, days as timestamps unless `ds` is there already, and holidays without names as 0 and 1."""
    table: dict[str, Any] = {}
    for name in [*(name for name in _ORDER if name in rows), *regressor_columns(rows)]:
        values = rows[name].array
        if name == "day":
            table["ds"] = rows["ds"].array if "ds" in rows else _day_stamps(np.asarray(values))
        elif name == "holiday" and set(values.categories) <= {FLAG}:
            table[name] = (values.codes >= 0).astype(np.int64)
        elif isinstance(values, pd.Categorical):
            table[name] = _spelled_out(values)
        else:
            table[name.removeprefix(REGRESSOR_PREFIX)] = np.asarray(values)
    return pd.DataFrame(table, copy=False)


def _day_stamps(days: np.ndarray) -> np.ndarray:
    return np.multiply(days, _DAY_MICROSECONDS, dtype=np.int64).view("datetime64[us]")


def _spelled_out(values: pd.Categorical) -> Any:
    """Rows come series by series, and a run of one text is spelled out faster than its rows singly."""
    names = arrow_texts(values.categories.array).cast(pa.large_string())
    ends = np.append(np.flatnonzero(values.codes[1:] != values.codes[:-1]) + 1, len(values))[: len(values)]
    codes = values.codes[ends - 1]
    runs = pa.RunEndEncodedArray.from_arrays(ends, names.take(pa.array(codes, mask=codes < 0)))
    return text_column(pc.run_end_decode(runs))

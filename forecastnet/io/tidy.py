"""The fast path: a CSV file, Parquet file or frame that is the table already."""

import codecs
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from forecastnet.io.clock import DAY_SECONDS
from forecastnet.io.labels import ONLY_SERIES, holiday_labels, labels
from forecastnet.io.limits import check_shape
from forecastnet.io.options import ReadOptions
from forecastnet.io.readings import Readings
from forecastnet.io.sources import Source

_TEXT = pa.dictionary(pa.int32(), pa.string())
_TYPES = {
    "unique_id": _TEXT,
    "ds": pa.timestamp("s"),
    "y": pa.float64(),
    "country": _TEXT,
    "holiday": _TEXT,
    "temperature": pa.float64(),
}


def read_tidy(source: Source, options: ReadOptions) -> Readings | None:
    """The readings of a clean table. Any doubt gives None, and leaves it to the full reader."""
    if options != ReadOptions(freq=options.freq, aggregate=options.aggregate, dayfirst=options.dayfirst):
        return None
    try:
        table = _as_arrow(source.content)
        if table is None or not table.num_rows:
            return None
        check_shape(table.num_rows, 1, source.place)
        rows = _typed_rows(table, from_csv=isinstance(source.content, bytes))
    except (pa.ArrowException, OverflowError):
        return None
    named = ", series from 'unique_id'" if "unique_id" in table.column_names else ""
    return None if rows is None else Readings(source.place, rows, f"dates from 'ds', demand from 'y'{named}")


def _is_tidy(names: list) -> bool:
    return {"ds", "y"} <= set(names) <= _TYPES.keys() and len(set(names)) == len(names)


def _as_arrow(content: bytes | pd.DataFrame | pa.Table) -> pa.Table | None:
    if isinstance(content, pa.Table):
        return content if _is_tidy(content.column_names) else None
    if isinstance(content, pd.DataFrame):
        is_plain = _is_tidy(list(content.columns)) and not any(content.index.names)
        return pa.table({name: pa.array(content[name]) for name in content.columns}) if is_plain else None
    header = re.split(rb"[\r\n]", content[:200].removeprefix(codecs.BOM_UTF8))[0]
    if not _is_tidy(header.replace(b'"', b"").decode("latin-1").split(",")):
        return None
    has_quotes = b'"' in content
    if has_quotes and content.count(b'"') % 2:
        return None
    return pyarrow.csv.read_csv(
        pa.BufferReader(content),
        parse_options=pyarrow.csv.ParseOptions(newlines_in_values=has_quotes),
        convert_options=pyarrow.csv.ConvertOptions(column_types=_TYPES),
    )


def _typed_rows(table: pa.Table, *, from_csv: bool) -> pd.DataFrame | None:
    day = _days(table["ds"])
    if day is None:
        return None
    rows = {"unique_id": labels([ONLY_SERIES], np.zeros(len(day), np.int32), from_csv=False), "day": day}
    for name in table.column_names:
        column = table[name]
        if _TYPES[name] == _TEXT:
            encoded = column if pa.types.is_dictionary(column.type) else column.dictionary_encode()
            encoded = encoded.unify_dictionaries().combine_chunks()
            texts = [*encoded.dictionary.cast(pa.string()).to_pylist(), None]
            codes = encoded.indices.cast(pa.int32()).fill_null(len(texts) - 1).to_numpy()
            rows[name] = (holiday_labels if name == "holiday" else labels)(texts, codes, from_csv=from_csv)
        elif name != "ds":
            if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
                return None
            rows[name] = pc.cast(column, pa.float64(), safe=False).to_numpy()
    frame = pd.DataFrame(rows, copy=False)
    is_by_country = "unique_id" not in table.column_names and "country" in frame and frame["country"].nunique() > 1
    return None if is_by_country or frame["unique_id"].hasnans else frame


def _days(stamps: pa.ChunkedArray) -> np.ndarray | None:
    """Day numbers, provided that every row has a date and none has a time or a zone."""
    is_naive = pa.types.is_timestamp(stamps.type) and stamps.type.tz is None
    is_text = pa.types.is_string(stamps.type) or pa.types.is_large_string(stamps.type)
    if stamps.null_count or not (is_naive or is_text or pa.types.is_date(stamps.type)):
        return None
    days = np.empty(len(stamps), np.int64)
    start = 0
    for chunk in stamps.chunks:  # chunk by chunk, which keeps the work in the processor's cache
        seconds = chunk.cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
        whole = np.floor_divide(seconds, DAY_SECONDS, out=days[start : start + len(chunk)])
        if not np.array_equal(whole * DAY_SECONDS, seconds):
            return None
        start += len(chunk)
    return days

"""The fast path: a CSV file, Parquet file or frame that is the table already.

Any doubt gives None and leaves the matter to the full reader. Fresh memory costs as much time as parsing
does, so rows pass through in small batches and are copied once, into their final arrays.
"""

import io
import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa

from forecastnet.data.frequency import Frequency
from forecastnet.data.rows import DEFAULT_ID
from forecastnet.io.layout.column_roles import may_matter
from forecastnet.io.layout.companion_columns import names_a_place
from forecastnet.io.limits import check_bytes, check_shape
from forecastnet.io.options import ReadOptions, is_zone
from forecastnet.io.parsing.iso_stamps import split_times, stamp_type
from forecastnet.io.parsing.labels import holiday_labels, labels
from forecastnet.io.parsing.text_codes import Texts, numbered
from forecastnet.io.readings import REGRESSOR_PREFIX, TEXT_COLUMNS, WEATHER_COLUMNS, Readings
from forecastnet.io.sources.csv_blocks import convert_blocks
from forecastnet.io.sources.loading import Source
from forecastnet.paths import input_path

_TEXT_COLUMNS = ("unique_id", *TEXT_COLUMNS)
_NUMBER_COLUMNS = ("y", *WEATHER_COLUMNS)
_LONGEST_LINE = 1000  # bytes
_BATCH_ROWS = 2**17
_SHORTEST_ROW = len("2020-01-01,\n")
_DOUBTS = (pa.ArrowException, OverflowError, OSError)

_Batch = dict[str, Any]


def read_tidy_path(path: str | os.PathLike[str], options: ReadOptions) -> Readings | None:
    """A plain CSV file, read in blocks and never held whole."""
    if not _leaves_reading_alone(options):
        return None
    try:
        file = input_path(path)
        return _read_csv(lambda: file.open("rb"), file.stat().st_size, os.fspath(path), options)
    except _DOUBTS:
        return None


def read_tidy(source: Source, options: ReadOptions) -> Readings | None:
    """Unpacked bytes, a Parquet table or a frame."""
    if not _leaves_reading_alone(options):
        return None
    content = source.content
    try:
        if isinstance(content, bytes):
            return _read_csv(partial(io.BytesIO, content), len(content), source.place, options)
        if isinstance(content, pd.DataFrame):
            if not _is_tidy(list(content.columns), options) or any(content.index.names):
                return None
            content = pa.table({name: pa.array(content[name]) for name in content.columns})
        if not _is_tidy(content.column_names, options):
            return None
        batches = map(_convert, content.to_batches(_BATCH_ROWS))
        return _gather(batches, len(content), source.place, options, from_csv=False)
    except _DOUBTS:
        return None


def _leaves_reading_alone(options: ReadOptions) -> bool:
    told = (options.sheet, options.time_col, options.value_col, options.id_col, options.decimal, options.encoding)
    return all(option is None for option in told)


def _is_tidy(names: list, options: ReadOptions) -> bool:
    needed = {"ds", "y", *options.regressors}
    further = set(names) - {*needed, *_TEXT_COLUMNS, *_NUMBER_COLUMNS}
    # Without `unique_id`, a further column of numbers may name the series.
    are_inert = not further or ("unique_id" in names and all(map(_is_inert, further)))
    return needed <= set(names) and are_inert and len(set(names)) == len(names)


def _is_inert(name: Any) -> bool:
    """Whether a column of numbers under this name would only be carried along by the full reader."""
    is_plain = isinstance(name, str) and name.isidentifier() and name.lower() not in ("y", *_TEXT_COLUMNS)
    return is_plain and not may_matter(name)


def _read_csv(open_stream: Callable[[], BinaryIO], size: int, place: str, options: ReadOptions) -> Readings | None:
    with open_stream() as stream:
        header, first_row = stream.readline(_LONGEST_LINE), stream.readline(_LONGEST_LINE)
    names = header.decode("utf-8-sig", "replace").replace('"', "").rstrip("\r\n").split(",")
    if not _is_tidy(names, options):
        return None
    check_bytes(size, place)
    types = {name: pa.string() if name in _TEXT_COLUMNS else pa.float64() for name in names}
    types["ds"] = stamp_type(first_row)
    with closing(convert_blocks(open_stream, len(header), size, types, _convert)) as batches:
        return _gather(batches, size // _SHORTEST_ROW + 1, place, options, from_csv=True)


def _convert(batch: pa.RecordBatch) -> _Batch:
    """The columns under their names in the readings: texts numbered, and all else as arrays of numbers."""
    parts = split_times(batch["ds"])
    for name, column in zip(batch.schema.names, batch.columns, strict=True):
        if name in _TEXT_COLUMNS:
            parts[name] = numbered(column)
        elif pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
            parts[name if name in _NUMBER_COLUMNS else REGRESSOR_PREFIX + name] = column.to_numpy(zero_copy_only=False)
        elif name != "ds":
            raise pa.ArrowTypeError(f"{name} holds no plain numbers")
    return parts


def _gather(
    batches: Iterable[_Batch], most_rows: int, place: str, options: ReadOptions, *, from_csv: bool
) -> Readings | None:
    arrays: dict[str, np.ndarray] = {}
    texts: defaultdict[str, Texts] = defaultdict(Texts)
    count = 0
    for batch in batches:
        length = len(batch["day"])
        for name, values in batch.items():
            if name not in arrays:  # `second` may first be needed in a later batch
                arrays[name] = np.zeros(most_rows, np.int32 if name in ("day", "second", *_TEXT_COLUMNS) else float)
            arrays[name][count : count + length] = texts[name].add(values) if name in _TEXT_COLUMNS else values
        count += length
        check_shape(count, 1, place)
    rows: dict[str, Any] = {name: array[:count] for name, array in arrays.items()}
    if not count:
        return None
    for name, column in texts.items():
        distinct = column.unify(rows[name])
        rows[name] = (holiday_labels if name == "holiday" else labels)(distinct, rows[name], from_csv=from_csv)
    understood = "dates from 'ds', demand from 'y'"
    if "unique_id" in rows:
        understood += ", series from 'unique_id'"
    elif "country" in rows and len(rows["country"].categories) > 1:
        return None  # the countries name the series
    else:
        rows["unique_id"] = labels([DEFAULT_ID], np.zeros(count, np.int8), from_csv=False)
    if rows["unique_id"].codes.min() < 0:
        return None
    if "timezone" in rows and not all(is_zone(zone) and names_a_place(zone) for zone in rows["timezone"].categories):
        return None
    if "second" in rows:
        rows.setdefault("offset", np.full(count, np.nan))
    ending = False if options.freq == Frequency.HOURLY else None  # the table's `ds` is the start of an hour
    return Readings(place, pd.DataFrame(rows, copy=False), understood, ending=ending)

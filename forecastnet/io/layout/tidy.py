"""The fast path: a CSV file, Parquet file or frame that is the table already.

Any doubt gives None and leaves the matter to the full reader. Fresh memory costs as much time as parsing
does, so rows pass through in small batches and are copied once, into their final arrays.
"""

import io
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from forecastnet.io.layout.readings import Readings
from forecastnet.io.limits import check_bytes, check_shape
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing.labels import ONLY_SERIES, holiday_labels, labels
from forecastnet.io.parsing.text_codes import Texts, numbered
from forecastnet.io.parsing.times_of_day import DAY_SECONDS
from forecastnet.io.sources.loading import Source
from forecastnet.paths import input_path

_TEXT_COLUMNS = ("unique_id", "country", "holiday")
_NUMBER_COLUMNS = ("y", "temperature")
_BLOCK_BYTES = 2**21
_BATCH_ROWS = 2**17
_SHORTEST_ROW = len("2020-01-01,\n")
_DOUBTS = (pa.ArrowException, OverflowError, OSError)


def read_tidy_path(path: Any, options: ReadOptions) -> Readings | None:
    """A plain CSV file, read in blocks and never held whole."""
    if not (isinstance(path, str | os.PathLike) and os.fspath(path) != "-" and _leaves_reading_alone(options)):
        return None
    try:
        file = input_path(path)
        return _read_csv(lambda: file.open("rb"), file.stat().st_size, os.fspath(path)) if file.is_file() else None
    except _DOUBTS:
        return None


def read_tidy(source: Source, options: ReadOptions) -> Readings | None:
    """Unpacked bytes, a Parquet table or a frame."""
    if not _leaves_reading_alone(options):
        return None
    content = source.content
    try:
        if isinstance(content, bytes):
            return _read_csv(partial(io.BytesIO, content), len(content), source.place)
        if isinstance(content, pd.DataFrame):
            if not _is_tidy(list(content.columns)) or any(content.index.names):
                return None
            content = pa.table({name: pa.array(content[name]) for name in content.columns})
        if not _is_tidy(content.column_names):
            return None
        return _gather(content.to_batches(_BATCH_ROWS), content.column_names, len(content), source.place, False)
    except _DOUBTS:
        return None


def _leaves_reading_alone(options: ReadOptions) -> bool:
    return options == ReadOptions(freq=options.freq, aggregate=options.aggregate, dayfirst=options.dayfirst)


def _is_tidy(names: list) -> bool:
    return {"ds", "y"} <= set(names) <= {"ds", *_TEXT_COLUMNS, *_NUMBER_COLUMNS} and len(set(names)) == len(names)


def _read_csv(open_stream: Callable[[], BinaryIO], size: int, place: str) -> Readings | None:
    with open_stream() as stream:
        header, first_row = stream.readline(200), stream.readline(1000)
    names = header.decode("utf-8-sig", "replace").replace('"', "").rstrip("\r\n").split(",")
    if not _is_tidy(names):
        return None
    check_bytes(size, place)
    types = {"ds": pa.timestamp("s") if b"00:00" in first_row else pa.date32()}
    types |= dict.fromkeys(_NUMBER_COLUMNS, pa.float64())
    types |= dict.fromkeys(_TEXT_COLUMNS, pa.string())

    def parse_block(start: int) -> list[pa.RecordBatch]:
        """The lines that begin in the block at `start`."""
        with open_stream() as stream:
            stream.seek(start - 1)
            begin = start - 1 + len(stream.readline())
            stream.seek(max(begin, start + _BLOCK_BYTES) - 1)
            end = min(stream.tell() + len(stream.readline()), size)
            stream.seek(begin)
            block = stream.read(max(end - begin, 0))
        if b'"' in block and block.count(b'"') % 2:
            raise pa.ArrowInvalid("a quoted cell runs past the block")
        batches = pyarrow.csv.read_csv(
            pa.BufferReader(block or b"\n"),
            pyarrow.csv.ReadOptions(use_threads=False, block_size=len(block) + 2, column_names=names),
            convert_options=pyarrow.csv.ConvertOptions(column_types=types),
        ).to_batches()
        return [
            pa.record_batch([numbered(batch[name]) if name in _TEXT_COLUMNS else batch[name] for name in names], names)
            for batch in batches
        ]

    def in_order() -> Iterator[pa.RecordBatch]:
        """The threads stay only a few blocks ahead, so that those blocks' memory serves again and again."""
        ahead: deque[Future[list[pa.RecordBatch]]] = deque()
        for start in range(len(header), size, _BLOCK_BYTES):
            ahead.append(pool.submit(parse_block, start))
            if len(ahead) > 2 * threads:
                yield from ahead.popleft().result()
        for block in ahead:
            yield from block.result()

    threads = min(os.cpu_count() or 1, 8)
    pool = ThreadPoolExecutor(threads)
    try:
        return _gather(in_order(), names, size // _SHORTEST_ROW + 1, place, True)
    finally:
        pool.shutdown(cancel_futures=True)


def _gather(
    batches: Iterable[pa.RecordBatch], names: list[str], most_rows: int, place: str, from_csv: bool
) -> Readings | None:
    arrays = {name: np.empty(most_rows, float if name in _NUMBER_COLUMNS else np.int32) for name in names}
    texts = {name: Texts() for name in names if name in _TEXT_COLUMNS}
    count = 0
    for batch in batches:
        for name, column in zip(names, batch.columns, strict=True):
            values = _days(column) if name == "ds" else texts[name].add(column) if name in texts else _floats(column)
            if values is None:
                return None
            arrays[name][count : count + len(batch)] = values
        count += len(batch)
        check_shape(count, 1, place)
    rows: dict[str, Any] = {"day" if name == "ds" else name: array[:count] for name, array in arrays.items()}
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
        rows["unique_id"] = labels([ONLY_SERIES], np.zeros(count, np.int8), from_csv=False)
    if rows["unique_id"].codes.min() < 0:
        return None
    return Readings(place, pd.DataFrame(rows, copy=False), understood)


def _days(stamps: pa.Array) -> np.ndarray | None:
    """Day numbers, provided that every row has a date and none has a time or a zone."""
    if stamps.null_count:
        return None
    if pa.types.is_date32(stamps.type):
        return stamps.view(pa.int32()).to_numpy()
    is_naive = pa.types.is_timestamp(stamps.type) and stamps.type.tz is None
    if not (is_naive or pa.types.is_string(stamps.type) or pa.types.is_large_string(stamps.type)):
        return None
    seconds = stamps.cast(pa.timestamp("s")).view(pa.int64()).to_numpy()
    days = seconds // DAY_SECONDS
    return days if np.array_equal(days * DAY_SECONDS, seconds) else None


def _floats(column: pa.Array) -> np.ndarray | None:
    if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        return None
    return column.to_numpy(zero_copy_only=False)

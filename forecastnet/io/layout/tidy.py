"""The fast path: a CSV file, Parquet file or frame that is the table already.

Any doubt gives None and leaves the matter to the full reader. Fresh memory costs as much time as parsing
does, so rows pass through in small batches and are copied once, into their final arrays.
"""

import io
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.io.limits import check_bytes, check_shape
from forecastnet.io.options import ReadOptions, is_zone
from forecastnet.io.parsing.labels import ONLY_SERIES, holiday_labels, labels
from forecastnet.io.parsing.text_codes import Texts, numbered
from forecastnet.io.readings import REGRESSOR_PREFIX, TEXT_COLUMNS, WEATHER_COLUMNS, Readings
from forecastnet.io.sources.loading import Source
from forecastnet.paths import input_path

_TEXT_COLUMNS = ("unique_id", *TEXT_COLUMNS)
_NUMBER_COLUMNS = ("y", *WEATHER_COLUMNS)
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
        if not file.is_file():
            return None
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
        batches = content.to_batches(_BATCH_ROWS)
        return _gather(batches, content.column_names, len(content), source.place, options, from_csv=False)
    except _DOUBTS:
        return None


def _leaves_reading_alone(options: ReadOptions) -> bool:
    told = (options.sheet, options.time_col, options.value_col, options.id_col, options.decimal, options.encoding)
    return all(option is None for option in told)


def _is_tidy(names: list, options: ReadOptions) -> bool:
    needed = {"ds", "y", *options.regressors}
    return needed <= set(names) <= {*needed, *_TEXT_COLUMNS, *_NUMBER_COLUMNS} and len(set(names)) == len(names)


def _stamp_type(row: bytes) -> pa.DataType:
    """Stamps with offsets stay text for now, because Arrow's timestamps would keep only the instant."""
    time = re.search(rb"\d[T ]\d\d:\d\d(?::\d\d)?([Z+-])?", row)
    return pa.date32() if not time else pa.string() if time[1] else pa.timestamp("s")


def _read_csv(open_stream: Callable[[], BinaryIO], size: int, place: str, options: ReadOptions) -> Readings | None:
    with open_stream() as stream:
        header, first_row = stream.readline(200), stream.readline(1000)
    names = header.decode("utf-8-sig", "replace").replace('"', "").rstrip("\r\n").split(",")
    if not _is_tidy(names, options):
        return None
    check_bytes(size, place)
    types = dict.fromkeys(names, pa.float64()) | {"ds": _stamp_type(first_row)}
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
        return _gather(in_order(), names, size // _SHORTEST_ROW + 1, place, options, from_csv=True)
    finally:
        pool.shutdown(cancel_futures=True)


def _gather(
    batches: Iterable[pa.RecordBatch],
    names: list[str],
    most_rows: int,
    place: str,
    options: ReadOptions,
    *,
    from_csv: bool,
) -> Readings | None:
    arrays: dict[str, np.ndarray] = {}
    texts = {name: Texts() for name in names if name in _TEXT_COLUMNS}
    count = 0
    for batch in batches:
        for name, column in zip(names, batch.columns, strict=True):
            if name == "ds":
                parts = _times(column)
            else:
                parts = {name: texts[name].add(column)} if name in texts else _floats(name, column)
            if parts is None:
                return None
            for part, values in parts.items():
                if part not in arrays:  # `second` may first be needed in a later batch
                    arrays[part] = np.zeros(most_rows, np.int32 if part in ("day", "second", *texts) else float)
                arrays[part][count : count + len(batch)] = values
        count += len(batch)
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
        rows["unique_id"] = labels([ONLY_SERIES], np.zeros(count, np.int8), from_csv=False)
    if rows["unique_id"].codes.min() < 0:
        return None
    if "timezone" in rows and not all(is_zone(zone) and "/" in zone for zone in rows["timezone"].categories):
        return None
    if "second" in rows:
        rows.setdefault("offset", np.full(count, np.nan))
    ending = False if options.freq == Frequency.HOURLY else None  # the table's `ds` is the start of an hour
    return Readings(place, pd.DataFrame(rows, copy=False), understood, ending=ending)


def _times(stamps: pa.Array) -> dict[str, np.ndarray] | None:
    """`day`; `second` if any row has a time or a zone; and `offset` if all have a zone."""
    if stamps.null_count:
        return None
    if pa.types.is_date32(stamps.type) or not len(stamps):
        return {"day": stamps.cast(pa.date32()).view(pa.int32()).to_numpy()}
    is_text = pa.types.is_string(stamps.type) or pa.types.is_large_string(stamps.type)
    if not (is_text or pa.types.is_timestamp(stamps.type)):
        return None
    if not (re.search(r":\d\d(Z|[+-][\d:]+)$", stamps[0].as_py()) if is_text else stamps.type.tz):
        day, second = np.divmod(_seconds(stamps, None), DAY_SECONDS)
        return {"day": day, "second": second} if second.any() else {"day": day}
    instants = _seconds(stamps, "UTC")
    if is_text:
        length = re.search(r"Z|[+-][\d:]+$", stamps[0].as_py()).start()  # type: ignore[union-attr]
        clock = _seconds(pc.utf8_slice_codeunits(stamps, 0, length), None)
    else:
        clock = stamps.to_pandas().dt.tz_localize(None).to_numpy("datetime64[s]").view(np.int64)
    day, second = np.divmod(clock, DAY_SECONDS)
    return {"day": day, "second": second, "offset": clock - instants}


def _seconds(stamps: pa.Array, zone: str | None) -> np.ndarray:
    return stamps.cast(pa.timestamp("s", zone)).view(pa.int64()).to_numpy()


def _floats(name: str, column: pa.Array) -> dict[str, np.ndarray] | None:
    if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        return None
    return {name if name in _NUMBER_COLUMNS else REGRESSOR_PREFIX + name: column.to_numpy(zero_copy_only=False)}

"""Anything that `read` accepts to bytes or a frame, and from there to grids."""

import bz2
import gzip
import io
import json
import lzma
import os
import re
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from typing import IO, Any

import pandas as pd
import pyarrow as pa

from forecastnet.data.frames import as_pandas
from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import Grid
from forecastnet.io.limits import check_bytes, check_shape
from forecastnet.io.options import ReadOptions
from forecastnet.io.sources.decoding import decode
from forecastnet.io.sources.delimited import split_text
from forecastnet.io.sources.frames import grid_of_frame
from forecastnet.io.sources.markup import is_markup, markup_grids
from forecastnet.io.sources.workbook import DAMAGE, sheet_grids
from forecastnet.notes import listing
from forecastnet.paths import input_path

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_COMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma} | {
    b"BZh%d" % level: bz2 for level in range(1, 10)
}
_SNIFFED_BYTES = 1024
_CHUNK_BYTES = 2**24
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}


@dataclass(frozen=True)
class Source:
    """One input, unpacked. Its kind is told from its content, since endings are often wrong or absent."""

    place: str
    content: bytes | pd.DataFrame | pa.Table

    @property
    def zone(self) -> tzinfo | None:
        """The zone that the dates of a frame or a Parquet file carry. Their text keeps only the offsets."""
        if isinstance(self.content, bytes):
            return None
        frame = self.content if isinstance(self.content, pd.DataFrame) else self.content.slice(0, 0).to_pandas()
        index = frame.index
        dtypes = [*frame.dtypes, *(index.dtypes if isinstance(index, pd.MultiIndex) else [index.dtype])]
        return next((dtype.tz for dtype in dtypes if isinstance(dtype, pd.DatetimeTZDtype)), None)

    def grids(self, options: ReadOptions) -> Iterator[Grid]:
        """One grid, or one for each sheet that may hold the data."""
        if isinstance(self.content, bytes) and self.content.startswith((_ZIP, _OLD_EXCEL)):
            yield from sheet_grids(self.content, self.place, options.sheet)
        elif isinstance(self.content, bytes) and is_markup(self.content[:_SNIFFED_BYTES]):
            yield from markup_grids(decode(self.content, self.place, options.encoding), self.place, options.sheet)
        elif options.sheet is not None:
            raise ForecastnetError(f"{self.place} is not a workbook, so it has no sheets. Leave out --sheet.")
        elif isinstance(self.content, bytes):
            yield _grid_of_text(decode(self.content, self.place, options.encoding), self.place)
        else:
            frame = _frame_of(self.content) if isinstance(self.content, pa.Table) else self.content
            yield grid_of_frame(frame, self.place)


def open_source(source: Any) -> Source:
    """Take in a path, '-', an open file, or a frame or Series of pandas, polars or Arrow."""
    if isinstance(source, Source):
        return source
    source = as_pandas(source)
    if isinstance(source, pd.Series):
        return Source("the series", source.to_frame("y"))
    if isinstance(source, pd.DataFrame):
        return Source("the table", source)
    place, data = _load(source)
    try:
        data = _unpack(data, place)
    except ForecastnetError:
        raise
    except DAMAGE as error:
        raise ForecastnetError(f"{place} is damaged or cut short ({error}). Export or copy it again.") from error
    if not data or data.isspace():
        raise ForecastnetError(f"{place} is empty. Export it again.")
    return Source(place, _read_parquet(data, place) if data.startswith(_PARQUET) else data)


def _load(source: Any) -> tuple[str, bytes]:
    if isinstance(source, str | os.PathLike) and os.fspath(source) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise ForecastnetError("Nothing is piped to standard input. Pipe a file in, or give its name.")
        return "standard input", _drain(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
    if hasattr(source, "read"):
        return "the stream", _drain(source, "the stream")
    if not isinstance(source, str | os.PathLike):
        raise ForecastnetError(f"Cannot read a {type(source).__name__}. Give a path, a DataFrame or a Series.")
    place = os.fspath(source)
    try:
        with input_path(place).open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size  # 0 for a pipe
            check_bytes(size, place)
            return place, stream.read() if size else _drain(stream, place)
    except FileNotFoundError:
        raise ForecastnetError(f"Cannot read {place}: there is no such file. Check the name and folder.") from None
    except IsADirectoryError:
        raise ForecastnetError(f"Cannot read {place}: it is a folder. Name the files in it.") from None
    except OSError as error:
        raise ForecastnetError(f"Cannot read {place}: {error.strerror}. Check the name and its rights.") from error


def _drain(stream: IO[Any], place: str, *, unpacked: bool = False) -> bytes:
    """Read a stream of unknown length, stopping at the limit."""
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        data.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        check_bytes(data.tell(), place, unpacked=unpacked)
    return data.getvalue()


def _unpack(data: bytes, place: str) -> bytes:
    """Undo compression, and a zip archive around one file. A workbook stays packed, once its size is checked."""
    for magic, compressor in _COMPRESSORS.items():
        if data.startswith(magic):
            with compressor.open(io.BytesIO(data)) as stream:
                data = _drain(stream, place, unpacked=True)
    for _ in range(2):  # the second turn checks a workbook that came inside an archive
        if not data.startswith(_ZIP):
            return data
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()), place, unpacked=True)
            names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
            if _WORKBOOK_PARTS & set(names):
                return data
            if len(names) != 1:
                raise ForecastnetError(f"{place} holds {listing(names) or 'nothing'}. Unpack it and name the files.")
            data = archive.read(names[0])
    raise ForecastnetError(f"{place} is an archive inside an archive. Unpack it first.")


def _read_parquet(data: bytes, place: str) -> pa.Table:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        check_shape(file.metadata.num_rows, file.metadata.num_columns, place)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups), place, unpacked=True)
        table = file.read()
        table.validate(full=True)
        table.slice(0, 0).to_pandas()  # which reads pandas' own notes in the file
        return table
    except ForecastnetError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise ForecastnetError(f"{place} is a damaged Parquet file ({error}). Export it again.") from error


def _frame_of(table: pa.Table) -> pd.DataFrame:
    """Only pandas' own conversion puts back the index that it saved."""
    return as_pandas(table.to_pandas() if table.schema.pandas_metadata else table)


def _grid_of_text(text: str, place: str) -> Grid:
    if text.startswith("%PDF"):
        raise ForecastnetError(f"{place} is a PDF. Save the table in it as CSV or xlsx.")
    if not re.match(r'\s*(\[\s*[{\]]|\{\s*")', text):
        return split_text(text, place)
    try:
        frame = pd.DataFrame(json.loads(text))
    except (ValueError, RecursionError) as error:
        raise ForecastnetError(f"{place} is not a JSON list of rows ({error}). Save it as CSV.") from error
    return grid_of_frame(frame, place)

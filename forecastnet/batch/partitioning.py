"""Dealing rows into parts by the name of their series, so that a series split over files comes together.

Each share of the input becomes one Arrow file whose record batches go round the parts in turn. A part
reads only its own batches of each file, and no step holds much more than a share or a part in memory.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.atomic import atomic_path
from forecastnet.batch.columns import Columns, series_keys
from forecastnet.batch.inventory import InputFile, open_parquet
from forecastnet.notes import counted, note

SHARE_ROWS = 2_000_000
FILE_COLUMN = "__file__"  # the number of the file that a row came from


@dataclass(frozen=True)
class Piece:
    file: InputFile
    number: int
    groups: list[int]


def shares_of(files: Sequence[InputFile]) -> list[list[Piece]]:
    """Row groups in lots of about SHARE_ROWS, each lot from files with the same columns."""
    layouts: dict[tuple, list[int]] = {}
    for number, file in enumerate(files):
        layouts.setdefault((file.schema, *file.partition), []).append(number)
    shares: list[list[Piece]] = []
    for numbers in layouts.values():
        filled = SHARE_ROWS
        for number in numbers:
            for group, rows in enumerate(files[number].group_rows):
                if not rows:
                    continue
                if filled + rows > SHARE_ROWS:
                    shares.append([])
                    filled = 0
                if not shares[-1] or shares[-1][-1].number != number:
                    shares[-1].append(Piece(files[number], number, []))
                shares[-1][-1].groups.append(group)
                filled += rows
    return shares


def deal(share: Sequence[Piece], columns: Columns, parts: int, path: Path) -> None:
    lots = _lots(share, columns)
    rows = next(lots)
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with atomic_path(path) as scratch, pa.ipc.new_file(str(scratch), rows.schema, options=options) as writer:
        while rows is not None:
            part = (series_keys(rows, columns.ids) % np.uint64(parts)).astype(np.min_scalar_type(parts))
            counts = np.bincount(part, minlength=parts)
            ordered = pa.record_batch([column.combine_chunks() for column in rows.columns], schema=rows.schema)
            ordered = ordered.take(np.argsort(part, kind="stable"))
            for first, count in zip(np.cumsum(counts) - counts, counts, strict=True):
                writer.write_batch(ordered.slice(first, count))
            rows = next(lots, None)


def gather(dealt: Sequence[Path], part: int, parts: int) -> list[pa.Table]:
    """The rows of one part: a table for each set of column types that the files have."""
    batches: dict[pa.Schema, list[pa.RecordBatch]] = {}
    for path in dealt:
        with pa.OSFile(str(path)) as stream:
            file = pa.ipc.open_file(stream)
            own = map(file.get_batch, range(part, file.num_record_batches, parts))
            batches.setdefault(file.schema, []).extend(filter(len, own))
    return [pa.Table.from_batches(alike).combine_chunks() for alike in batches.values() if alike]


def _lots(share: Sequence[Piece], columns: Columns) -> Iterator[pa.Table]:
    """The share whole, or in several lots if it is one outsize row group."""
    held: list[pa.Table] = []
    count = 0
    for piece in share:
        stored = [name for name in piece.file.schema.names if name in columns.kept]
        with open_parquet(piece.file.path) as file:
            for batch in file.iter_batches(SHARE_ROWS // 4, piece.groups, stored, use_threads=False):
                if count >= SHARE_ROWS:
                    yield pa.concat_tables(held)
                    held, count = [], 0
                held.append(_completed(batch, piece, columns))
                count += len(batch)
    yield pa.concat_tables(held)


def _completed(batch: pa.RecordBatch, piece: Piece, columns: Columns) -> pa.Table:
    """With the partition's columns and the file's number, names as text, and no row that lacks one."""
    values = dict(zip(batch.schema.names, batch.columns, strict=True))
    values |= {key: pa.repeat(pa.scalar(text, pa.string()), len(batch)) for key, text in piece.file.partition.items()}
    kept = {columns.kept[name]: column for name, column in values.items() if name in columns.kept}
    for name, column in kept.items():
        if name in columns.ids:
            kept[name] = column.cast(pa.string())
        elif pa.types.is_dictionary(column.type):  # an Arrow file has one dictionary for all its batches
            kept[name] = column.dictionary_decode()
    rows = pa.table(kept | {FILE_COLUMN: np.full(len(batch), piece.number, dtype=np.int32)})
    if len(columns.ids) == 1:
        named = rows.filter(pc.not_equal(pc.utf8_trim_whitespace(rows[columns.ids[0]]), ""))
        if len(named) < len(rows):
            note(f"Skipped. {piece.file.path} has {counted(len(rows) - len(named), 'row')} without a series' name.")
        return named
    return rows

"""Partitioning rows by the name of their series, so that a series split over files comes together in one part.

Each shard of the input becomes one Arrow file whose record batches go round the parts in turn. A part reads only its
own batches of each file, and no step holds much more than a shard or a part in memory.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.batch.columns import Columns, names_as_text, series_keys
from forecastnet.batch.inventory import InputFile, open_parquet
from forecastnet.batch.storage import Location
from forecastnet.errors import ForecastnetError
from forecastnet.notes import counted, note

SHARD_ROWS = 2_000_000
FILE_COLUMN = "__file__"  # the number of the file that a row came from
_READS_PER_SHARD = 4


@dataclass(frozen=True)
class RowGroups:
    """Some of one file's."""

    file: InputFile
    file_number: int
    groups: list[int]


Shard = list[RowGroups]


def shards_of(files: Sequence[InputFile]) -> list[Shard]:
    """Row groups in shards of about SHARD_ROWS, each from files with the same columns."""
    layouts: dict[tuple, list[int]] = {}
    for number, file in enumerate(files):
        layouts.setdefault((file.schema, *file.path_columns), []).append(number)
    shards: list[Shard] = []
    for numbers in layouts.values():
        filled = SHARD_ROWS
        for number in numbers:
            for group, rows in enumerate(files[number].group_rows):
                if not rows:
                    continue
                if filled + rows > SHARD_ROWS:
                    shards.append([])
                    filled = 0
                if not shards[-1] or shards[-1][-1].file_number != number:
                    shards[-1].append(RowGroups(files[number], number, []))
                shards[-1][-1].groups.append(group)
                filled += rows
    return shards


def partition(shard: Shard, columns: Columns, parts: int, target: Location) -> None:
    """Write the shard's rows to `target`, where record batch `i` belongs to part `i % parts`."""
    chunks = _chunks(shard, columns)
    first = next(chunks)
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with target.writing() as stream, pa.ipc.new_file(stream, first.schema, options=options) as writer:
        for rows in itertools.chain([first], chunks):
            part = (series_keys(rows, columns.ids) % np.uint64(parts)).astype(np.min_scalar_type(parts))
            counts = np.bincount(part, minlength=parts)
            ordered = pa.record_batch([column.combine_chunks() for column in rows.columns], schema=rows.schema)
            ordered = ordered.take(np.argsort(part, kind="stable"))
            for start, count in zip(np.cumsum(counts) - counts, counts, strict=True):
                writer.write_batch(ordered.slice(start, count))


def gather(partitioned: Sequence[Location], part: int, parts: int) -> list[pa.Table]:
    """The rows of one part: a table for each set of column types that the files have, in the order of its files."""
    batches: dict[pa.Schema, list[pa.RecordBatch]] = {}
    for location in partitioned:
        with location.open() as stream:
            file = pa.ipc.open_file(stream)
            own = map(file.get_batch, range(part, file.num_record_batches, parts))
            batches.setdefault(file.schema, []).extend(filter(len, own))
    tables = [pa.Table.from_batches(alike).combine_chunks() for alike in batches.values() if alike]
    return [table if _is_in_file_order(table) else table.sort_by(FILE_COLUMN) for table in tables]


def _is_in_file_order(table: pa.Table) -> bool:
    return bool((np.diff(table[FILE_COLUMN].to_numpy()) >= 0).all())


def _chunks(shard: Shard, columns: Columns) -> Iterator[pa.Table]:
    """The shard whole, or in several chunks if it is one outsize row group."""
    held: list[pa.Table] = []
    count = 0
    for source in shard:
        stored = [name for name in source.file.schema.names if name in columns.kept]
        with open_parquet(source.file.location) as file:
            for batch in file.iter_batches(SHARD_ROWS // _READS_PER_SHARD, source.groups, stored, use_threads=False):
                if count >= SHARD_ROWS:
                    yield pa.concat_tables(held)
                    held, count = [], 0
                held.append(_completed(batch, source, columns))
                count += len(batch)
    yield pa.concat_tables(held)


def _completed(batch: pa.RecordBatch, source: RowGroups, columns: Columns) -> pa.Table:
    """With the columns in the path and the file's number, names as text, and no row that lacks one."""
    file = source.file
    values = dict(zip(batch.schema.names, batch.columns, strict=True))
    values |= {key: pa.repeat(pa.scalar(text, pa.string()), len(batch)) for key, text in file.path_columns.items()}
    kept = {columns.kept[name]: column for name, column in values.items() if name in columns.kept}
    for name, column in kept.items():
        if name in columns.ids:
            try:
                kept[name] = names_as_text(column)
            except pa.ArrowException:
                raise ForecastnetError(
                    f"{file.location} names its series by values of type {column.type}. Export them as text, whole "
                    "numbers or UUIDs, or name another column with --id-col."
                ) from None
        elif pa.types.is_dictionary(column.type):  # an Arrow file has one dictionary for all its batches
            kept[name] = column.dictionary_decode()
    rows = pa.table(kept | {FILE_COLUMN: np.full(len(batch), source.file_number, dtype=np.int32)})
    if len(columns.ids) == 1:
        named = rows.filter(pc.not_equal(pc.utf8_trim_whitespace(rows[columns.ids[0]]), ""))
        if len(named) < len(rows):
            note(f"Skipped. {file.location} has {counted(len(rows) - len(named), 'row')} without a series' name.")
        return named
    return rows

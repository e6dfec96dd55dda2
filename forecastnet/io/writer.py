"""Tables to CSV, Parquet, xlsx and JSON, with numbers in full.

Days and months are written as dates, and hours as ISO 8601 with their offset from UTC, if they have a zone.
"""

import csv
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.atomic import atomic_path, check_writable
from forecastnet.errors import ForecastnetError
from forecastnet.io.parsing.labels import defuse, is_text
from forecastnet.io.xlsx_writer import write_xlsx

if TYPE_CHECKING:
    from xlsxwriter import Workbook

ENDINGS = (".csv", ".parquet", ".xlsx", ".json")
_BATCH_ROWS = 200_000
SHEET_ROWS = 1_048_575  # Excel's limit, less the header


def check_destination(path: str | os.PathLike[str]) -> None:
    """Refuse an unknown ending or a missing folder, so that callers can do so before any long work."""
    if Path(path).suffix.lower() not in ENDINGS:
        raise ForecastnetError(f"Cannot write {path}: its ending names no format. End it in {', '.join(ENDINGS)}.")
    check_writable(path)


def write_table(
    frame: pd.DataFrame, path: str | os.PathLike[str], add_sheets: "Callable[[Workbook], None] | None" = None
) -> None:
    """Write the format that the ending names. An earlier file stays whole until the new one is complete.

    Args:
        frame: the rows; a named index becomes columns.
        path: ends in .csv, .parquet, .xlsx or .json.
        add_sheets: for a workbook, adds sheets after that of the rows.
    """
    check_destination(path)
    ending = Path(path).suffix.lower()
    if ending == ".xlsx" and len(frame) > SHEET_ROWS:
        raise ForecastnetError(
            f"Cannot write {path}: a sheet holds {SHEET_ROWS:,} rows and the table has {len(frame):,}. "
            "Write .csv or .parquet."
        )
    with atomic_path(path) as scratch:
        if ending == ".xlsx":
            write_xlsx(_with_plain_dates(_to_arrow(frame)), scratch, add_sheets)
        else:
            _WRITERS[ending](frame, scratch)


def write_csv(frame: pd.DataFrame, stream: TextIO) -> None:
    """Write CSV to an open text stream, such as standard output."""
    _write_csv(_with_plain_dates(_to_arrow(frame)), stream)


def _write_csv(table: pa.Table, stream: TextIO) -> None:
    csv.writer(stream, lineterminator="\n").writerow(map(defuse, table.column_names))
    for batch in table.to_batches(_BATCH_ROWS):
        fields = [_as_text(column, _csv_field).fill_null("") for column in batch.columns]
        stream.write(_join_rows(pc.binary_join_element_wise(*fields, ","), "\n") + "\n")


def _to_arrow(frame: pd.DataFrame) -> pa.Table:
    """The columns, after a named index; NaN becomes null."""
    frame = frame.reset_index() if any(frame.index.names) else frame
    columns = []
    for _, values in frame.items():
        if isinstance(values.dtype, pd.CategoricalDtype):
            values = pd.Series(values.to_numpy())
        try:
            columns.append(pa.array(values.astype(str) if isinstance(values.dtype, pd.PeriodDtype) else values))
        except pa.ArrowException:  # a mix of types, such as years with "all" below them
            columns.append(pa.array(values.astype(str).mask(values.isna())))
    return pa.table(columns, names=[str(name) for name in frame.columns])


def _with_plain_dates(table: pa.Table) -> pa.Table:
    """Stamps as dates where all are midnights, zoned ones as text, and the others to the second."""
    columns = [_plain(column) if pa.types.is_timestamp(column.type) else column for column in table.columns]
    return pa.table(columns, names=table.column_names)


def _plain(stamps: pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    encoded = stamps.combine_chunks().dictionary_encode()  # series share their stamps, so there are few
    distinct = pd.DatetimeIndex(encoded.dictionary.to_pandas())
    if distinct.tz is not None:
        return pa.array([stamp.isoformat() for stamp in distinct], pa.string()).take(encoded.indices)
    return stamps.cast(pa.date32() if distinct.is_normalized else pa.timestamp("s"), safe=False)


def _finite(column: pa.Array) -> pa.Array:
    """JSON has no infinity."""
    return pc.if_else(pc.is_finite(column), column, None) if pa.types.is_floating(column.type) else column


def _as_text(column: pa.Array, escape: Callable[[str], str]) -> pa.Array:
    """Numbers in the fewest digits that read back exactly; text and dates through `escape`, once for each value.

    A plain time follows its date after a space, the one form that Excel takes for a time.
    """
    if not (is_text(column) or pa.types.is_temporal(column.type)):
        return column.cast(pa.string())
    encoded = column.dictionary_encode()
    texts = [escape(str(value)) for value in encoded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(encoded.indices)


def _csv_field(text: str) -> str:
    text = defuse(text)
    # Semicolons and tabs are quoted too, for the spreadsheets that split on them.
    return '"' + text.replace('"', '""') + '"' if any(sign in text for sign in '",;\t\r\n') else text


def _join_rows(rows: pa.Array, separator: str) -> str:
    return pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), separator)[0].as_py()


def _write_csv_file(frame: pd.DataFrame, path: Path) -> None:
    table = _with_plain_dates(_to_arrow(frame))
    texts = [pa.array(table.column_names, pa.string()), *filter(is_text, table.columns)]
    # Excel reads UTF-8 only after a byte order mark. Some programs trip over one, so plain ASCII goes without.
    is_ascii = all(pc.all(pc.string_is_ascii(column), min_count=0).as_py() for column in texts)
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as stream:
        _write_csv(table, stream)


def _write_parquet(frame: pd.DataFrame, path: Path) -> None:
    import pyarrow.parquet as pq

    with path.open("wb") as stream:
        pq.write_table(_to_arrow(frame), stream)


def _write_json(frame: pd.DataFrame, path: Path) -> None:
    """A list with one object for each row."""

    def quote(text: str) -> str:
        return json.dumps(text, ensure_ascii=False)

    table = _with_plain_dates(_to_arrow(frame))
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write("[")
        for index, batch in enumerate(batch for batch in table.to_batches(_BATCH_ROWS) if len(batch)):
            members = []
            for name, column in zip(batch.column_names, batch.columns, strict=True):
                members.append(
                    pc.binary_join_element_wise(quote(name), _as_text(_finite(column), quote).fill_null("null"), ": ")
                )
            rows = pc.binary_join_element_wise(*members, ", ")
            stream.write(("," if index else "") + "\n{" + _join_rows(rows, "},\n{") + "}")
        stream.write("\n]\n")


_WRITERS = {".csv": _write_csv_file, ".parquet": _write_parquet, ".json": _write_json}

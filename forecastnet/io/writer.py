"""Tables to CSV, Parquet, xlsx and JSON, with dates as days and numbers in full."""

import csv
import io
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.atomic import atomic_path, check_writable
from forecastnet.errors import ForecastnetError
from forecastnet.io.parsing.labels import defuse

_BATCH_ROWS = 200_000
_SHEET_ROWS = 1_048_575  # Excel's limit, less the header


def check_destination(path: str | os.PathLike[str]) -> None:
    """Refuse an unknown ending or a missing folder, so that callers can do so before any long work."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise ForecastnetError(f"Cannot write {path}: its ending names no format. End it in {', '.join(_WRITERS)}.")
    check_writable(path)


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write the format that the ending names. An earlier file stays whole until the new one is complete."""
    check_destination(path)
    ending = Path(path).suffix.lower()
    if ending == ".xlsx" and len(frame) > _SHEET_ROWS:
        raise ForecastnetError(
            f"Cannot write {path}: a sheet holds {_SHEET_ROWS:,} rows and the table has {len(frame):,}. "
            "Write .csv or .parquet."
        )
    with atomic_path(path) as scratch:
        _WRITERS[ending](frame, scratch)


def write_csv(frame: pd.DataFrame, stream: TextIO) -> None:
    """Write CSV to an open text stream, such as standard output."""
    table = _with_plain_dates(_to_arrow(frame))
    csv.writer(stream, lineterminator="\n").writerow(map(defuse, table.column_names))
    for batch in table.to_batches(_BATCH_ROWS):
        fields = [_as_text(column, _csv_field).fill_null("") for column in batch.columns]
        stream.write(_join_rows(pc.binary_join_element_wise(*fields, ","), "\n") + "\n")


def _to_arrow(frame: pd.DataFrame) -> pa.Table:
    """The columns, after a named index; NaN becomes null."""
    frame = frame.reset_index() if any(frame.index.names) else frame
    columns = []
    for _, values in frame.items():
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            values = values.dt.tz_localize(None)
        elif isinstance(values.dtype, pd.CategoricalDtype):
            values = pd.Series(values.to_numpy())
        try:
            columns.append(pa.array(values.astype(str) if isinstance(values.dtype, pd.PeriodDtype) else values))
        except pa.ArrowException:  # a mix of types, such as years with "all" below them
            columns.append(pa.array(values.astype(str)))
    return pa.table(columns, names=[str(name) for name in frame.columns])


def _with_plain_dates(table: pa.Table) -> pa.Table:
    columns = [column.cast(pa.date32()) if pa.types.is_timestamp(column.type) else column for column in table.columns]
    return pa.table(columns, names=table.column_names)


def _is_text(column: pa.Array | pa.ChunkedArray) -> bool:
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)


def _finite(column: pa.Array) -> pa.Array:
    """Neither JSON nor a sheet has infinity."""
    return pc.if_else(pc.is_finite(column), column, None) if pa.types.is_floating(column.type) else column


def _as_text(column: pa.Array, escape: Callable[[str], str]) -> pa.Array:
    """Numbers in the fewest digits that read back exactly; text and dates through `escape`, once for each value."""
    if not (_is_text(column) or pa.types.is_date(column.type)):
        return column.cast(pa.string())
    encoded = column.dictionary_encode()
    return pa.array([escape(str(value)) for value in encoded.dictionary.to_pylist()], pa.string()).take(encoded.indices)


def _csv_field(text: str) -> str:
    text = defuse(text)
    # Semicolons and tabs are quoted too, for the spreadsheets that split on them.
    return '"' + text.replace('"', '""') + '"' if any(sign in text for sign in '",;\t\r\n') else text


def _join_rows(rows: pa.Array, separator: str) -> str:
    return pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), separator)[0].as_py()


def _write_csv_file(frame: pd.DataFrame, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        write_csv(frame, stream)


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


class _FullFloat(float):
    """XlsxWriter formats numbers to 16 digits, one short of what a float needs to come back unchanged."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


def _write_xlsx(frame: pd.DataFrame, path: Path) -> None:
    import xlsxwriter

    table = _with_plain_dates(_to_arrow(frame))
    packed = io.BytesIO()  # so that a full disk shows as a plain OSError below
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        sheet, day_format = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.freeze_panes(1, 0)
        for position, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
            sheet.set_column(position, position, max(12, len(name) + 2))
            sheet.write_string(0, position, name)
            for row, value in enumerate(_finite(column).to_pylist(), 1):
                if isinstance(value, float):
                    sheet.write_number(row, position, _FullFloat(value))
                elif isinstance(value, str):
                    sheet.write_string(row, position, value)  # never a formula or a link
                elif value is not None:
                    sheet.write(row, position, value, day_format if pa.types.is_date(column.type) else None)
    path.write_bytes(packed.getvalue())


_WRITERS = {".csv": _write_csv_file, ".parquet": _write_parquet, ".xlsx": _write_xlsx, ".json": _write_json}

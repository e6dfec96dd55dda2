"""Rows as a sheet of a workbook: formatted for reading, with every number in full and text that stays text."""

import datetime
import io
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from forecastnet.io.digits import column_decimals

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

HEADER_STYLE = {"bold": True, "bottom": 1, "bg_color": "#EEF5FB", "font_color": "#1F2D3A"}
DATE_FORMAT, TIME_FORMAT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm"
_WIDTHS = (10, 60)  # of a column, in characters
_PADDING = 5  # characters, which leave room for the filter's button
_FIRST_YEAR = 1900  # of Excel's dates


class _FullFloat(float):
    """XlsxWriter formats numbers to 16 digits, one short of what a float needs to come back unchanged."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


def write_xlsx(table: pa.Table, path: Path, add_sheets: "Callable[[Workbook], None] | None" = None) -> None:
    import xlsxwriter

    packed = io.BytesIO()  # so that a full disk shows as a plain OSError below
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        _write_rows(book, book.add_worksheet("Data"), table)
        if add_sheets:
            add_sheets(book)
    path.write_bytes(packed.getvalue())


def number_format(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def write_cell(sheet: "Worksheet", row: int, column: int, value: Any, style: Any = None) -> None:
    """Text never becomes a formula or a link, and a number that is not finite leaves the cell empty."""
    if isinstance(value, datetime.date) and value.year < _FIRST_YEAR:
        value = value.isoformat()
    if isinstance(value, float):
        if math.isfinite(value):
            sheet.write_number(row, column, _FullFloat(value), style)
    elif isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):  # which XlsxWriter would take for its own markup
            sheet.write_rich_string(row, column, value[0], value[1], value[2:], *filter(None, [style]))
        else:
            sheet.write_string(row, column, value, style)
    elif value is not None:
        sheet.write(row, column, value, style)


def _write_rows(book: "Workbook", sheet: "Worksheet", table: pa.Table) -> None:
    columns = dict(zip(table.column_names, table.columns, strict=True))
    floats = {name: column.to_numpy() for name, column in columns.items() if pa.types.is_floating(column.type)}
    decimals = column_decimals(floats)
    for position, (name, column) in enumerate(columns.items()):
        values = column.to_pylist()
        if name in floats:
            largest = np.abs(floats[name]).max(where=np.isfinite(floats[name]), initial=0)
            pattern, width = number_format(decimals[name]), len(f"{-largest:,.{decimals[name]}f}")
        elif pa.types.is_temporal(column.type):
            pattern = DATE_FORMAT if pa.types.is_date(column.type) else TIME_FORMAT
            width = len(pattern)
        else:
            pattern, width = "General", max((len(str(value)) for value in set(values)), default=0)
        align = (
            {"align": "right", "indent": 2} if name in floats or pa.types.is_integer(column.type) else {"align": "left"}
        )
        sheet.set_column(position, position, int(np.clip(max(width, len(name)) + _PADDING, *_WIDTHS)))
        write_cell(sheet, 0, position, name, book.add_format(HEADER_STYLE | align))
        style = book.add_format(align | {"num_format": pattern})
        for row, value in enumerate(values, 1):
            write_cell(sheet, row, position, value, style)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, table.num_rows, max(table.num_columns - 1, 0))
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)

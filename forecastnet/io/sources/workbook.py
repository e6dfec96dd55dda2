"""xlsx, xls and ods workbooks to one grid for each sheet."""

import datetime as dt
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import Grid
from forecastnet.io.limits import MAX_CELLS, check_shape
from forecastnet.io.parsing.words import fold
from forecastnet.io.sources.frames import cells_of_objects
from forecastnet.notes import listing

# What the standard library raises for a broken archive.
DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_FULL_DAY = (dt.date(1900, 1, 1), dt.date(1904, 1, 2))  # what a cell that shows 24:00 holds, in either date system
_HEAD_ROWS = 300
_HEAD_BYTES = 4096  # of a sheet's XML, in which it declares its range
_REPORT_SHEETS = {"Data", "Assumptions", "Notes"}  # of a workbook that forecastnet wrote, whose rows come first


def sheet_grids(data: bytes, place: str, sheet: str | int | None) -> Iterator[Grid]:
    """The sheet asked for, or else every visible one."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        data = _repacked(data)
        _check_extent(data, place)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [meta for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
        visible = [meta.name for meta in sheets if meta.visible == SheetVisibleEnum.Visible]
        if sheet is None and _REPORT_SHEETS.issubset(visible) and visible[0] == "Data":
            sheet = "Data"
        names = visible if sheet is None else [_find_sheet(sheet, [meta.name for meta in sheets], visible, place)]
        for name in names:
            where = f"{place}, sheet {name!r}" if len(sheets) > 1 else place
            yield _grid(book.get_sheet_by_name(name), where)
    except ForecastnetError:
        raise
    except (CalamineError, *DAMAGE) as error:
        raise ForecastnetError(
            f"{place} is damaged, locked by a password or not a workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _repacked(data: bytes) -> bytes:
    """Some document servers write archives whose two headers for a part differ on its time, which calamine refuses.

    Python's own reader minds only what matters, and checks each part against its checksum.
    """
    if not data.startswith(b"PK"):
        return data
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(packed, "w") as fresh:
        for name in dict.fromkeys(archive.namelist()):
            fresh.writestr(name, archive.read(name))
    return packed.getvalue()


def _find_sheet(wanted: str | int, names: list[str], visible: list[str], place: str) -> str:
    text = str(wanted).strip()
    for name in names:
        if fold(name.strip()) == fold(text):
            return name
    if text.isdecimal() and 1 <= int(text) <= len(visible):
        return visible[int(text) - 1]
    raise ForecastnetError(
        f"{place} has no sheet {wanted!r}. Give --sheet one of {listing([*map(repr, visible)], 20)}, "
        "or its position, counted from 1."
    )


def _grid(sheet: Any, place: str) -> Grid:
    if sheet.end is None:
        return Grid(place, [])
    check_shape(sheet.end[0] + 1, sheet.end[1] + 1, place)
    rows = sheet.to_python(skip_empty_area=False)  # from A1, so that row numbers stay true
    if rows and any(isinstance(cell, dt.time) for row in rows[:_HEAD_ROWS] for cell in row):
        rows = [["24:00" if cell in _FULL_DAY else cell for cell in row] for row in rows]
    return Grid(place, [cells_of_objects(column) for column in zip(*rows, strict=True)])


def _check_extent(data: bytes, place: str) -> None:
    """Refuse an xlsx sheet with a stray cell far out, because calamine would allocate the whole rectangle."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            xml = archive.read(name)
            declared = re.findall(rb'dimension ref="\w+:([A-Z]+)(\d+)"', xml[:_HEAD_BYTES])
            height, width = _extent(declared)
            if not declared or height * width > MAX_CELLS:  # formatting alone can inflate the declared range
                check_shape(*_extent(re.findall(rb'c r="([A-Z]+)(\d+)"[^>/]*>', xml)), place)


def _extent(references: list[tuple[bytes, bytes]]) -> tuple[int, int]:
    """Rows and columns up to the furthest of some references such as (b'AB', b'12')."""
    letters = max((column for column, _ in references), key=lambda column: (len(column), column), default=b"")
    width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
    return max((int(row) for _, row in references), default=0), width

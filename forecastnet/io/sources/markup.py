"""Tables in HTML or in Excel 2003's XML, which many portals hand out under the ending .xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import Grid
from forecastnet.io.limits import check_shape

_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")
_UNSEEN = ("script", "style", "sup", "comment")  # a raised digit is a note mark, and no part of the number
_COUNT = re.compile(r"[0-9]{1,6}")
_MAX_SPAN = 1000  # columns, as in browsers


def is_markup(start: bytes) -> bool:
    """Whether a file begins with a tag, in any encoding."""
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(
        re.match(rb"(?i)\s*<([?!]|html|head|meta|body|style|script|link|div|table|h\d|[pb]\b|title|workbook)", text)
    )


def markup_grids(text: str, place: str, sheet: str | int | None) -> list[Grid]:
    """A grid for each table with rows. `sheet` chooses one by its position."""
    parser = _TableParser(place)
    try:
        parser.feed(text)
        parser.close()
    except AssertionError as error:  # how the parser rejects a broken declaration
        raise ForecastnetError(f"{place} is a damaged web page ({error}). Export it again.") from None
    tables = [table for table in parser.tables if len(table.rows) > 1]
    if not tables:
        raise ForecastnetError(f"{place} is a web page or XML with no table in it. Save the data as CSV or xlsx.")
    if any(table in parser.open_tables for table in tables) and parser.cell is not None:
        raise ForecastnetError(f"{place} is a web page that was cut short inside a cell. Export it again.")
    places = [f"{place}, sheet '{number}'" if len(tables) > 1 else place for number in range(1, len(tables) + 1)]
    grids = [Grid.of_rows(where, table.texts(), "") for where, table in zip(places, tables, strict=True)]
    if sheet is None:
        return grids
    if str(sheet) not in map(str, range(1, len(grids) + 1)):
        raise ForecastnetError(f"{place} is a web page. Give --sheet a table's position, from 1 to {len(grids)}.")
    return [grids[int(sheet) - 1]]


@dataclass(eq=False)
class _Table:
    rows: list[list[list[str]]] = field(default_factory=list)  # each cell as its pieces of text
    reaching_down: dict[int, tuple[int, list[str]]] = field(default_factory=dict)  # by column: last row, and cell

    def add_cell(self, column: int, width: int, height: int) -> list[str]:
        """A merged cell is repeated down its rows, and stands in the first of its columns, as in a workbook."""
        row = self.rows[-1]
        while (above := self.reaching_down.get(len(row), (0, [])))[0] >= len(self.rows) or len(row) < column:
            row.append(above[1] if above[0] >= len(self.rows) else [])
        cells: list[list[str]] = [[] for _ in range(width)]
        for cell in cells:
            if height > 1:
                self.reaching_down[len(row)] = (len(self.rows) + height - 1, cell)
            row.append(cell)
        return cells[0]

    def texts(self) -> list[list[str]]:
        return [[re.sub(r"[ \t\r\n]+", " ", "".join(cell)) for cell in row] for row in self.rows]


class _TableParser(HTMLParser):
    """Closing tags of cells and rows are optional in HTML, so an opening tag ends the one before."""

    def __init__(self, place: str) -> None:
        super().__init__()
        self.place = place
        self.tables: list[_Table] = []
        self.open_tables: list[_Table] = []
        self.cell: list[str] | None = None
        self.is_unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        numbers = {name.removeprefix("ss:"): int(text) for name, text in attrs if text and _COUNT.fullmatch(text)}
        self.is_unseen = tag in _UNSEEN or (self.is_unseen and tag not in _CELLS)
        if tag == "table":
            self.tables.append(_Table())
            self.open_tables.append(self.tables[-1])
            self.cell = None
        elif tag in _ROWS + _CELLS and self.open_tables:
            table, self.cell = self.open_tables[-1], None
            if tag in _ROWS or not table.rows:
                table.rows.append([])
            if tag in _CELLS:
                width = min(max(numbers.get("colspan", numbers.get("mergeacross", 0) + 1), 1), _MAX_SPAN)
                height = numbers.get("rowspan", numbers.get("mergedown", 0) + 1)
                self.cell = table.add_cell(min(numbers.get("index", 1), _MAX_SPAN) - 1, width, height)
                check_shape(len(table.rows), len(table.rows[-1]), self.place)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.removeprefix("ss:")
        self.is_unseen = self.is_unseen and tag not in _UNSEEN
        if tag in (*_ROWS, *_CELLS, "table"):
            self.cell = None
        if tag == "table" and self.open_tables:
            self.open_tables.pop()

    def handle_data(self, data: str) -> None:
        if self.cell is not None and not self.is_unseen:
            self.cell.append(data)

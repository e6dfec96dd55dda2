"""The sheets that follow a workbook's rows: a summary with a native chart, the assumptions and the notes."""

import datetime
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from forecastnet.io.digits import decimals_for
from forecastnet.io.xlsx_writer import HEADER_STYLE, number_format, write_cell
from forecastnet.report import charts
from forecastnet.report.subject import Subject
from forecastnet.version import __version__

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

_SUMMARY = "Summary"
_CHART_PIXELS = {"width": 860, "height": 400}
_CHART_ROWS, _CHART_COLUMNS = 21, 8  # that it covers
_UNIT_COLUMN = 4  # beside the heading of the chart's figures
_TOP = 3  # the first row under a title
_MOST_LABELS = 12  # on its time axis
_WIDTH, _TEXT_WIDTH, _MARGIN = 17, 100, 3  # of columns, in characters
_LINE_POINTS = 15  # the height of a line of text
_ROWS_ABOVE_CHART = 12  # a longer table goes below it
_LINES = {
    "History": {"color": charts.INK, "width": 1.5},
    "Actual": {"color": charts.INK, "width": 1.5},
    "Previous": {"color": charts.ORANGE, "width": 1.5, "dash_type": "square_dot"},
}
_BOUND_LINE = {"color": "#8DB8DC", "width": 1, "dash_type": "dash"}


@dataclass(frozen=True)
class Summary:
    """Columns are headed in words. One whose heading ends in '%' holds percentages."""

    subtitle: str
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    lines: pd.DataFrame = field(default_factory=pd.DataFrame)  # of the chart: local dates, then a column for each line
    series: str = ""  # whose lines they are
    unit: str = ""


def add_sheets(book: "Workbook", subject: Subject, summary: Summary) -> None:
    book.set_properties({"title": subject.title})
    sheet = _titled_sheet(book, _SUMMARY, subject.title, summary.subtitle)
    sheet.set_column(0, max(summary.table.shape[1], summary.lines.shape[1], _CHART_COLUMNS) - 1, _WIDTH)
    for column, (_, values) in enumerate(summary.table.items()):
        if values.dtype.kind not in "fi":
            sheet.set_column(column, column, min(max(values.str.len().max() + _MARGIN, _WIDTH), _TEXT_WIDTH))
    top, chart_rows = _TOP, _CHART_ROWS + 1 if len(summary.lines) else 0
    below = len(summary.table) > _ROWS_ABOVE_CHART
    after_table = _write_table(book, sheet, top + below * chart_rows, summary.table)
    if len(summary.lines):
        first = after_table + (not below) * chart_rows
        heading = " · ".join(filter(None, (subject.title, summary.series)))
        for column, text in ((0, heading), (_UNIT_COLUMN, summary.unit)):
            write_cell(sheet, first, column, text or None, book.add_format({"bold": True}))
        _write_table(book, sheet, first + 1, summary.lines)
        sheet.insert_chart(top if below else after_table, 0, _chart(book, first, summary))
        sheet.print_area(0, 0, first - 1, max(summary.table.shape[1], _CHART_COLUMNS) - 1)
    made = ("Made", f"With forecastnet {__version__} on {datetime.date.today()}")
    _write_texts(book, _titled_sheet(book, "Assumptions", subject.title, "Assumptions"), [*subject.assumptions, made])
    notes = [(text,) for text in subject.notes() or ["There was nothing to note."]]
    _write_texts(book, _titled_sheet(book, "Notes", subject.title, "Notes"), notes)


def _titled_sheet(book: "Workbook", name: str, title: str, subtitle: str) -> "Worksheet":
    sheet = book.add_worksheet(name)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    write_cell(sheet, 0, 0, title, book.add_format({"bold": True, "font_size": 16}))
    write_cell(sheet, 1, 0, subtitle, book.add_format({"font_color": "#5A6875"}))
    return sheet


def _write_table(book: "Workbook", sheet: "Worksheet", top: int, table: pd.DataFrame) -> int:
    """Give the first free row, after a blank one."""
    if table.empty:
        return top
    for column, (heading, values) in enumerate(table.items()):
        align = {"align": "right"} if values.dtype.kind in "fi" else {"align": "left", "indent": min(column, 1)}
        write_cell(sheet, top, column, heading, book.add_format(HEADER_STYLE | align | {"text_wrap": True}))
        usual, styles = _date_pattern(values) if values.dtype.kind == "M" else "General", {}
        for row, value in enumerate(values.tolist(), top + 1):
            pattern = _pattern(heading, value) if values.dtype.kind in "fi" else usual
            if pattern not in styles:
                styles[pattern] = book.add_format(align | {"num_format": pattern})
            write_cell(sheet, row, column, value, styles[pattern])
    sheet.set_row(top, _LINE_POINTS * math.ceil(max(map(len, table.columns)) / _WIDTH))
    return top + len(table) + 2


def _date_pattern(dates: pd.Series) -> str:
    if (dates != dates.dt.normalize()).any():
        return "d mmm hh:mm"
    return "mmm yyyy" if dates.dt.is_month_start.all() else "d mmm yyyy"


def _pattern(heading: str, value: float) -> str:
    if heading.endswith("%"):
        return "0.0"
    return number_format(decimals_for([value]) if isinstance(value, float) else 0)


def _chart(book: "Workbook", top: int, summary: Summary) -> Any:
    """Names are references to cells, since XlsxWriter takes a name such as 'a!B1' for one."""
    lines, chart = summary.lines, book.add_chart({"type": "line"})
    first, last = top + 2, top + 1 + len(lines)
    for column, heading in enumerate(lines.columns[1:], 1):
        usual = _BOUND_LINE if "range" in heading else {"color": charts.BLUE, "width": 2.25}
        line = _LINES.get(heading, usual)
        dot = {"type": "circle", "size": 5, "fill": {"color": line["color"]}, "border": {"none": True}}
        chart.add_series(
            {
                "name": [_SUMMARY, top + 1, column],
                "categories": [_SUMMARY, first, 0, last, 0],
                "values": [_SUMMARY, first, column, last, column],
                "line": line,
                "marker": dot if lines[heading].count() == 1 else {"type": "none"},
            }
        )
    chart.set_title({"name": [_SUMMARY, top, 0], "name_font": {"size": 12}})
    every = math.ceil(len(lines) / _MOST_LABELS)
    pattern = _date_pattern(lines.iloc[:, 0])
    # Excel's date axis would put all the hours of a day on one spot.
    kind = (
        {"text_axis": True, "interval_unit": every, "interval_tick": every} if "h" in pattern else {"date_axis": True}
    )
    chart.set_x_axis(kind | {"num_format": pattern, "label_position": "low"})
    values = lines.iloc[:, 1:].to_numpy(float)
    axis = {
        "num_format": number_format(max(decimals_for(values.ravel()) - 1, 0)),
        "major_gridlines": {"visible": True, "line": {"color": "#E9EDF1"}},
        "min": _round_floor(pd.Series(values.ravel())),
    }
    chart.set_y_axis(axis | ({"name": [_SUMMARY, top, _UNIT_COLUMN]} if summary.unit else {}))
    chart.set_legend({"position": "bottom"})
    chart.set_size(_CHART_PIXELS)
    return chart


def _round_floor(values: pd.Series) -> float | None:
    """A round number below the values. Left alone, the axis starts at zero and flattens the lines."""
    spread = values.max() - values.min()
    if not spread > 0:
        return None
    step = 10 ** math.floor(math.log10(spread))
    return step * math.floor(values.min() / step)


def _write_texts(book: "Workbook", sheet: "Worksheet", rows: Sequence[Sequence[str]]) -> None:
    """Rows of a text, perhaps after a term."""
    last = len(rows[0]) - 1
    sheet.set_column(0, 0, _WIDTH + _MARGIN)
    sheet.set_column(last, last, _TEXT_WIDTH)
    term, text = book.add_format({"bold": True, "valign": "top"}), book.add_format({"text_wrap": True, "valign": "top"})
    for row, cells in enumerate(rows, _TOP):
        sheet.set_row(row, _LINE_POINTS * len(textwrap.wrap(cells[last], _TEXT_WIDTH) or [""]))
        for column, cell in enumerate(cells):
            write_cell(sheet, row, column, cell, text if column == last else term)

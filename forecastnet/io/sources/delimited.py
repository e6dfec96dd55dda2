"""Text to a grid: finding the separator and splitting on it."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress

import pyarrow as pa
import pyarrow.csv

from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import Cells, Grid
from forecastnet.io.limits import check_shape
from forecastnet.io.parsing.cell_kinds import Kind, kind_of, split_range

_SEPARATORS = "\t;|,"  # the comma comes last and loses ties, since it also occurs inside numbers
_LARGE_CHARS = 500_000  # from where Arrow splits faster than Python
# How much of the text shows its separator.
_SAMPLED_CHARS, _SAMPLED_LINES, _SAMPLED_WIDTH, _SAMPLED_CELLS = 200_000, 150, 2000, 30


def split_text(text: str, place: str) -> Grid:
    """Split delimited text, keeping blank lines so that row numbers stay true."""
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.I):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text[:_SAMPLED_CHARS].splitlines()[:_SAMPLED_LINES])
    if separator == " ":
        return Grid.of_rows(place, _split_on_spaces(text.splitlines()), separator)
    if len(text) > _LARGE_CHARS and text.count('"') % 2 == 0 and f'{separator} "' not in text:
        with suppress(pa.ArrowInvalid):  # rows of unequal length need the slower splitter
            return Grid(place, _split_rectangle(text, separator, place), separator)
    return Grid.of_rows(place, _split_rows(text, separator, place), separator)


def _find_separator(lines: list[str]) -> str:
    """The separator that leaves the most cells looking like dates and numbers."""
    lines = [line[:_SAMPLED_WIDTH] for line in lines]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    scores, has_dates = {}, {}
    for separator in _SEPARATORS:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines]
        kinds = _count_kinds([row for row in rows if len(row) > 1])
        unsplit = sum(any(other in line for other in "\t;|" if other != separator) for line in unquoted)
        scores[separator] = kinds[Kind.NUMBER] + 2 * kinds[Kind.DATE] - 2 * unsplit
        has_dates[separator] = _count_kinds(rows)[Kind.DATE] > 0
    best = max(scores, key=lambda separator: scores[separator])
    if not scores[best] and 2 * sum("," in line for line in unquoted) > len(lines) and not scores[","]:
        best = ","  # between names only, as in a hierarchy
    if not has_dates[best]:
        spaced = _count_kinds(_split_on_spaces(lines))
        if min(spaced[Kind.NUMBER] + spaced[Kind.DATE], 2 * len(lines)) > 1.5 * max(scores[best], len(lines) / 2):
            return " "
    return best


def _count_kinds(rows: list[list[str]]) -> Counter[Kind]:
    return Counter(kind_of(split_range(cell.strip())[0]) for row in rows for cell in row[:_SAMPLED_CELLS])


def _split_on_spaces(lines: list[str]) -> list[list[str]]:
    """Runs of spaces separate cells, except inside quotes and between a date and its time."""
    cell = re.compile(r'"[^"]*"|[\d./-]{8,10} \d\d?:\d\d\S*|\S+')
    return [[found.strip('"') for found in cell.findall(line)] for line in lines]


def _split_rectangle(text: str, separator: str, place: str) -> list[Cells]:
    width = text.count(separator, 0, text.find("\n")) + 1
    check_shape(text.count("\n"), width, place)
    names = [str(index) for index in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(text.encode()),
        pyarrow.csv.ReadOptions(column_names=names),
        pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=True),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    return [Cells.of(column) for column in table.columns]


def _split_rows(text: str, separator: str, place: str) -> list[list[str]]:
    check_shape(text.count("\n"), 1, place)
    # The extra line comes out as a row of its own unless an open quote has swallowed the rest of the file.
    lines = io.StringIO(text.rstrip("\r\n") + "\nend", newline="")
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        rows.append([])
    if rows.pop() != ["end"]:
        raise ForecastnetError(
            f"{place}, row {len(rows) + 1}: a quotation mark is never closed, or a cell is far too long. Mend that row."
        )
    return rows

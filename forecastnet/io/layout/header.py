"""A grid to a table: finding the column names among titles, export details, units and footnotes."""

from dataclasses import replace

import numpy as np

from forecastnet.io.grid import Grid, NoTableError, Table
from forecastnet.io.layout.times.across_the_top import Row, find_axis, turn_down
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import DATA_KINDS, Kind, kind_of, usual_kind
from forecastnet.notes import counted

_HEAD_ROWS = 300  # how far down the table may begin
_TITLE_ROWS = 30
_SAMPLED_CELLS, _SAMPLED_ROWS = 30_000, (30, 150)  # to tell each column's kind: fewer rows of a wide table
_LOOK_AHEAD = 11  # rows in which the names may follow something that only looks like data
_HEADING_ROWS = 4  # next above the data, of which one holds the names
_LONGEST_NAME = 40
_KNOWN_NAMES = words.DATE | words.CALENDAR | words.DEMAND | words.VALUE | words.SERIES | words.HOLIDAY


def find_table(grid: Grid) -> Table:
    """The columns under their names, with periods that ran across the top turned into rows."""
    head = grid.head(_HEAD_ROWS)
    if axis := find_axis(head, only_first=grid.from_frame):
        # A row below the axis with no date, number or missing-value word carries more of the heading.
        below = [cell for cell in head[axis.row + 1] if cell]
        is_heading = not grid.from_frame and all(kind_of(cell) is Kind.TEXT for cell in below)
        start = axis.row + 1 + is_heading
        return turn_down(_cut(grid, head, [*range(axis.row, start)], start), axis)
    if grid.from_frame:
        return _cut(grid, head, [0], 1)
    kinds = _column_kinds(grid)
    first = _first_data_row(head, kinds)
    if first is None:
        raise NoTableError(f"{grid.place} has no rows with dates and numbers. Check that the export is complete.")
    heading = _heading_rows(head[:first], kinds)
    table = _cut(grid, head, heading, max(heading) + 1 if heading else first)
    if heading:
        _refuse_split_numbers(table, kinds)
    return table


def _column_kinds(grid: Grid) -> list[Kind]:
    """What each column holds, judged on a sample of the rows that have any date or number."""
    size = min(grid.height, int(np.clip(_SAMPLED_CELLS // max(len(grid.columns), 1), *_SAMPLED_ROWS)))
    chosen = np.random.default_rng(0).choice(grid.height, size, replace=False)
    sample = zip(*(column.text.take(chosen).to_pylist() for column in grid.columns), strict=True)
    rows = [row for row in sample if any(kind_of(cell) in DATA_KINDS for cell in row)]
    return [usual_kind(column) for column in zip(*rows, strict=True)]


def _first_data_row(head: list[Row], kinds: list[Kind]) -> int | None:
    for index, row in enumerate(head if kinds else []):
        # An export detail such as "Created, 2024-05-01" can pass for data, but the real names follow it.
        following = [later for later in head[index + 1 : index + 1 + _LOOK_AHEAD] if any(later)]
        if _is_data(row, kinds) and not (
            sum(_is_data(later, kinds) for later in following[:3]) < 3
            and any(_names_every_column(later, kinds) and later not in head[:index] for later in following[:-1])
        ):
            return index
    return None


def _typed_cells(row: Row, kinds: list[Kind]) -> list[tuple[Kind, Kind]]:
    """(kind of cell, kind of column) in the columns of dates and numbers."""
    return [(kind_of(cell), kind) for cell, kind in zip(row, kinds, strict=True) if kind in DATA_KINDS]


def _is_data(row: Row, kinds: list[Kind]) -> bool:
    cells = _typed_cells(row, kinds)
    if Kind.DATE in kinds:
        return (Kind.DATE, Kind.DATE) in cells
    agreeing = sum(cell is column or cell is Kind.DATE for cell, column in cells)
    return agreeing > sum(cell is Kind.TEXT for cell, _ in cells) and cells[0][0] is not Kind.TEXT


def _names_every_column(row: Row, kinds: list[Kind]) -> bool:
    cells = _typed_cells(row, kinds)
    return len(cells) > 1 and all(cell is Kind.TEXT for cell, _ in cells) and _naming_score(row) > len(cells)


def _is_units(row: Row) -> bool:
    """Whether most cells only give a unit or a format, such as 'MWh', '(°C)' or 'dd/mm/yyyy'."""
    filled = [cell for cell in row if cell]
    symbols = words.UNITS | {"c", "f", "eur", "usd", "unit", "units", "dd", "mm", "yyyy", "hh"}
    units = [cell for cell in filled if cell[0] in "([" or (words.words_of(cell) <= symbols and not cell.isdigit())]
    return 2 * len(units) >= len(filled) > 0


def _naming_score(row: Row) -> float:
    names = {cell for cell in row if cell and not cell.endswith(":")}
    known = sum(bool(words.words_of(name) & _KNOWN_NAMES) for name in names if len(name) < _LONGEST_NAME)
    numbers = sum(kind_of(name) in DATA_KINDS for name in names)
    return (len(names) + min(known, 2) / 4 - numbers / 2) * (0.5 if _is_units(row) else 1)


def _heading_rows(above: list[Row], kinds: list[Kind]) -> list[int]:
    """The row of names, then the rows next to it that hold group names or units; none for a bare table."""
    used = sum(kind is not Kind.EMPTY for kind in kinds)
    candidates = [
        index
        for index, row in enumerate(above)
        if sum(map(bool, row)) >= used / 2
        and any(cell and kind is not Kind.EMPTY for cell, kind in list(zip(row, kinds, strict=True))[used > 1 :])
        and any(kind_of(cell) is Kind.TEXT or cell.isalpha() for cell in row)
    ][-_HEADING_ROWS:]
    if not candidates:
        return []
    # Of rows that score much alike, the names are the one nearest the data.
    best = max(_naming_score(above[index]) for index in candidates)
    names = next(index for index in reversed(candidates) if _naming_score(above[index]) > best - 0.5)
    beside = [index for index in (names - 1, names - 2, names + 1) if 0 <= index < len(above) and any(above[index][1:])]
    return [names, *(index for index in beside if not any(kind_of(cell) in DATA_KINDS for cell in above[index]))]


def _column_names(head: list[Row], heading: list[int], width: int) -> tuple[list[str], Row]:
    """Each column's name and unit."""
    if not heading:
        return [f"column {position + 1}" for position in range(width)], ("",) * width
    names = [words.unmarked(cell) for cell in head[heading[0]]]
    names[0] = names[0].lstrip("# ")
    units = next((head[index] for index in heading[1:] if _is_units(head[index])), ("",) * width)
    for index in heading[1:]:
        if head[index] is units:
            continue
        repeated = {name for name in names if names.count(name) > 1}
        group = ""
        for position, cell in enumerate(map(words.unmarked, head[index])):
            group = cell or group  # a merged cell stands over the columns to its right
            if not names[position]:
                names[position] = cell
            elif group and names[position] in repeated:
                names[position] = f"{group} {names[position]}"
    return names, units


def _cut(grid: Grid, head: list[Row], heading: list[int], start: int) -> Table:
    """The rows from `start`, less empty ones and the footnotes at the end."""
    filled = np.zeros(grid.height, bool)
    for column in grid.columns:
        filled |= column.filled()
    rows = np.flatnonzero(filled[start:]) + start
    end = len(rows)
    while end and len(rows) - end < _HEAD_ROWS and not grid.from_frame and _is_footnote(grid, rows[end - 1]):
        end -= 1
    if not end:
        raise NoTableError(f"{grid.place} has no rows of data. Check that the export is complete.")
    body = slice(rows[0], rows[0] + end) if rows[end - 1] - rows[0] == end - 1 else rows[:end]
    names, units = _column_names(head, heading, len(grid.columns))
    columns = [
        replace(column.take(body), name=name, unit=unit)
        for column, name, unit in zip(grid.columns, names, units, strict=True)
    ]
    table = grid.table(columns, rows[:end])
    above = [row for index, row in enumerate(head[: min(start, _TITLE_ROWS)]) if index not in heading[:1]]
    table.titles = " ; ".join(cell for row in above for cell in row if cell)
    if end < len(rows):
        table.remark(f"skipped {counted(len(rows) - end, 'row')} of text below the table.")
    return table


def _is_footnote(grid: Grid, row: int) -> bool:
    cells = [text for column in grid.columns if (text := column[row])]
    if len(cells) > 1 and any(text[0].isdigit() for text in cells):
        return all(kind_of(text) is Kind.TEXT for text in cells) and len(" ".join(cells).split()) > len(cells) + 2
    return not any(kind_of(text) in DATA_KINDS or (text[0].isdigit() and " " not in text) for text in cells)


def _refuse_split_numbers(table: Table, kinds: list[Kind]) -> None:
    """An unquoted '1,234.5' or '12,5' in a file of commas spills into a column that has no name."""
    named = [position for position, column in enumerate(table.columns) if column.name]
    if table.separator != "," or not named or Kind.NUMBER not in kinds:
        return
    for column in table.columns[named[-1] + 1 :]:
        spilled = column.matches(r"^-?[\d.]+$")
        if spilled.any():
            raise table.error_at(
                spilled.argmax(),
                column,
                "stands beyond the last named column, as if a comma had split a number. "
                "Put such numbers in quotes, separate the columns with semicolons, or name the column.",
            )

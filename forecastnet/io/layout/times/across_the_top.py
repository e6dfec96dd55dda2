"""Layouts with time across the top: dates, months, days, hours or years. They are turned into long tables."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from forecastnet.data.date_checks import FIRST_YEAR, LAST_YEAR
from forecastnet.data.dates import LONGEST_MONTH, SHORTEST_MONTH
from forecastnet.io.grid import Cells, Table
from forecastnet.io.limits import check_shape
from forecastnet.io.parsing import words
from forecastnet.io.parsing.calendar_dates import spellings
from forecastnet.io.parsing.cell_kinds import Kind, column_kind, kind_of, usual_kind
from forecastnet.io.parsing.numeric_dates import numbers_as_dates
from forecastnet.io.parsing.times_of_day import parse_clock_time, parse_period

_LOOK_BELOW = 25  # rows
_SAMPLED_PERIODS, _SAMPLED_OTHERS = 60, 20  # columns
_MOST_DATED_ROWS = 3  # after which the table is taken to run downwards
# The last label of a day of hours, half-hours, quarter-hours and so on, counted from 0 or 1, clock change or not.
_LAST_PERIODS = {23, 24, 25, 47, 48, 49, 50, 95, 96, 99, 100, 143, 144, 150, 287, 288, 300}

Row = tuple[str, ...]
Labels = dict[int, str]  # by column position


@dataclass(frozen=True)
class Axis:
    row: int
    # The new columns by name. There are two where a row of years stands over a row of months.
    parts: dict[str, Labels]


def find_axis(head: list[Row], *, only_first: bool = False) -> Axis | None:
    """The first row that labels columns of numbers with periods."""
    dated_rows = 0
    for index, row in enumerate(head[:1] if only_first else head):
        if sum(map(bool, row)) < 2:
            continue
        below = list(zip(*head[index + 1 : index + 1 + _LOOK_BELOW], strict=True))
        for name, labels in _candidates(row):
            if below and _fits(name, labels, below):
                years = _years_above(head[max(index - 2, 0) : index], labels) if name == "month" else None
                return Axis(index, {name: labels} | ({"year": years} if years else {}))
        kinds = set(map(kind_of, row))
        dated_rows += Kind.NUMBER in kinds and bool(kinds & {Kind.DATE, Kind.MONTH})
        if dated_rows > _MOST_DATED_ROWS:
            break
    return None


def turn_down(table: Table, axis: Axis) -> Table:
    """One row for each cell under the axis."""
    positions = list(next(iter(axis.parts.values())))
    others = {position: column for position, column in enumerate(table.columns) if position not in positions}
    between = [column for position, column in others.items() if positions[0] < position < positions[-1]]
    # Flags and yearly totals may stand between the periods, but a second measure under each must not be lost.
    if sum(column_kind(column) is Kind.NUMBER for column in between) >= max(len(positions) - 1, 2):
        raise table.error("each period across the top has several columns of numbers. Keep only those of demand.")
    kept = [column for column in others.values() if column not in between]
    height = len(table.rows)
    check_shape(height * len(positions), len(kept) + 2, table.place)
    rows, places = np.divmod(np.arange(height * len(positions)), len(positions))
    labels = [replace(Cells.of([*part.values()]).take(places), name=name) for name, part in axis.parts.items()]
    values = Cells.stack([table.columns[position] for position in positions]).take(places * height + rows)
    columns = labels + [column.take(rows) for column in kept]
    return replace(table, columns=columns, rows=table.rows[rows], values=values)


def _candidates(row: Row) -> list[tuple[str, Labels]]:
    """The ways in which a row could be an axis, going by its own cells."""
    cells = {position: words.unmarked(cell) for position, cell in enumerate(row) if cell}

    def of_kind(kind: Kind) -> Labels:
        return {position: cell for position, cell in cells.items() if kind_of(cell) is kind}

    dates, months, numbers = of_kind(Kind.DATE), of_kind(Kind.MONTH), of_kind(Kind.NUMBER)
    if dates:
        return [("date", dates)] if len(set(dates.values())) > 1 else []
    if months:
        order = [date.month for cell in months.values() if (date := spellings(cell)[0])]
        runs = np.isin(np.diff(order) % 12, (1, 11)).sum()
        return [("month", months)] if runs >= max(2, len(set(order)) / 2) else []
    found = []
    clocks = {position: cell for position, cell in cells.items() if parse_clock_time(cell) and position not in numbers}
    if len(set(clocks.values())) >= 12:
        found.append(("hour", clocks))
    periods = {position: number for position, cell in cells.items() if (number := parse_period(cell)) is not None}
    if _counts_up(periods) and max(periods.values()) in _LAST_PERIODS:
        found.append(("hour", {position: cells[position] for position in periods}))
    month_lengths = range(SHORTEST_MONTH, LONGEST_MONTH + 1)
    for name, vocabulary, ends in (("day", words.DAY | {"d"}, month_lengths), ("month", words.MONTH, (12,))):
        counts = _numbered(cells, vocabulary)
        if _counts_up(counts) and max(counts.values()) in ends:
            found.append((name, {position: str(count) for position, count in counts.items()}))
    years = _years(cells)
    if years and numbers.keys() <= years.keys() and len(set(years.values())) == len(years):
        found.append(("year", years))
    if len(numbers) >= 4 and (written := numbers_as_dates(Cells.of([*numbers.values()]), named=False)):
        found.append(("date", dict(zip(numbers, written.text.to_pylist(), strict=True))))
    return found


def _numbered(cells: Labels, vocabulary: frozenset[str]) -> dict[int, int]:
    """The number in cells such as '7', 'Day 7' and '7日'."""
    found = {position: re.fullmatch(r"\D*(\d{1,4})\D*", cell) for position, cell in cells.items()}
    return {at: int(match[1]) for at, match in found.items() if match and words.words_of(match[0]) <= vocabulary}


def _years(cells: Labels) -> Labels:
    numbers = _numbered(cells, words.YEAR | words.UNITS | words.DEMAND | {"y"})
    return {position: str(year) for position, year in numbers.items() if FIRST_YEAR <= year <= LAST_YEAR}


def _counts_up(numbers: dict[int, int]) -> bool:
    distinct = set(numbers.values())
    return bool(distinct) and min(distinct) <= 1 and max(distinct) - min(distinct) + 1 == len(distinct)


def _fits(name: str, labels: Labels, below: list[Row]) -> bool:
    """Whether numbers stand under the labels, and the other columns hold the rest of the date."""
    under = Counter(kind_of(cell) for position in list(labels)[-_SAMPLED_PERIODS:] for cell in below[position])
    if under[Kind.NUMBER] <= under[Kind.DATE] + under[Kind.MONTH] + under[Kind.CLOCK]:
        return False
    others = [column for position, column in enumerate(below) if position not in labels][:_SAMPLED_OTHERS]
    kinds = [usual_kind(column) for column in others]
    dates = {cell for column, kind in zip(others, kinds, strict=True) if kind is Kind.DATE for cell in column}
    if name == "date":  # two or three dates may only be the span of an export, above the table
        return len(labels) > 3 or (not dates and kinds.count(Kind.NUMBER) < len(labels))
    if name == "hour":  # unless the rows have their own times, and the labels are numbered meters
        return Kind.CLOCK not in kinds and not any(re.search(r"[ T]0?[1-9]:\d\d", cell) for cell in dates)
    if name == "day":  # unless the rows are days already
        return not any(date and 1 < date.day < SHORTEST_MONTH for cell in dates for date in spellings(cell)[:1]) or all(
            any(date and date.day == 1 for date in spellings(cell)) for cell in dates
        )
    if name == "year":
        counts_months = any({"1", "2", "12"} <= {cell.lstrip("0") for cell in column} for column in others)
        return not dates and (Kind.MONTH in kinds or counts_months)
    return not dates or not all(label.isdigit() for label in labels.values())


def _years_above(rows: list[Row], months: Labels) -> Labels | None:
    """The year of each month, where a row above names each year once, at its first month or at all of them."""
    for row in reversed(rows):
        years = _years(dict(enumerate(row)))
        if min(months) in years:
            return {position: years[max(at for at in years if at <= position)] for position in months}
    return None

"""Years, months and days that stand in columns of their own."""

import re

import numpy as np

from forecastnet.data.date_checks import FIRST_YEAR, LAST_YEAR
from forecastnet.data.dates import LONGEST_MONTH, SHORTEST_MONTH, WEEK_DAYS
from forecastnet.io.grid import Cells, Table
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import Kind, kind_of
from forecastnet.io.parsing.numbers import whole_numbers

_FIRST_COLUMNS, _LAST_COLUMNS = 12, 3  # among which a year may stand
_COUNT_SHARE = 0.9  # of a column; the rest may be totals
_IN_ORDER_SHARE = 0.8
_TWO_YEARS = re.compile(r"(?:FY ?)?(\d{4}) ?[-/\u2013] ?(?:\d\d)?(\d\d)")


def holds_counts(column: Cells, low: int, high: int) -> bool:
    numbers = [cell for cell in column.sample() if kind_of(cell) is Kind.NUMBER]
    counts = whole_numbers(Cells.of(numbers))
    return bool(numbers) and ((low <= counts) & (counts <= high)).mean() >= _COUNT_SHARE


def _first_of_two_years(cell: str) -> int:
    """2019 for the financial year '2019/20', and 0 for anything else."""
    found = _TWO_YEARS.fullmatch(words.unmarked(cell))
    return int(found[1]) if found and (int(found[1]) + 1) % 100 == int(found[2]) else 0


def _holds_financial_years(column: Cells) -> bool:
    return 2 * sum(_first_of_two_years(cell) > 0 for cell in column.sample()) > len(column.sample())


def find_year(kinds: dict[Cells, Kind]) -> Cells | None:
    """A column of calendar or financial years."""
    edges = list(kinds)[:_FIRST_COLUMNS] + list(kinds)[-_LAST_COLUMNS:]
    years = [column for column in edges if holds_counts(column, FIRST_YEAR, LAST_YEAR)]
    named = [column for column in years if words.words_of(column.name) & words.YEAR]
    # Demand can lie around 2000 too, but it does not keep to a run of consecutive values.
    runs = [
        column
        for column in years
        if (np.diff(np.unique(whole_numbers(column).clip(FIRST_YEAR - 1))[1:]) == 1).all()
        and not words.words_of(column.name) & words.DEMAND
    ]
    return next(iter(named + runs), None) or next(filter(_holds_financial_years, edges), None)


def find_month_numbers(kinds: dict[Cells, Kind], year: Cells) -> Cells | None:
    counts = [column for column, kind in kinds.items() if kind is Kind.NUMBER and holds_counts(column, 1, 13)]
    for column in counts:
        if words.words_of(column.name) & words.MONTH:
            return column
    for column in counts:  # under a name in another language, or none
        if not words.words_of(column.name) & (words.CALENDAR - {"period"}) and (
            12 <= whole_numbers(column).max() <= 13 or find_day(kinds, [year, column], by_position=True)
        ):
            return column
    return None


def find_day(kinds: dict[Cells, Kind], used: list[Cells], *, by_position: bool) -> Cells | None:
    """A column of days of the month. Beside numbered months it may be known by its values alone."""
    for column, kind in kinds.items():
        if kind is not Kind.NUMBER or column in used or not holds_counts(column, 1, LONGEST_MONTH):
            continue
        said, distinct = words.words_of(column.name), len(column.text.unique())
        if said & words.DAY and "week" not in said and (by_position or distinct > WEEK_DAYS):
            return column
        is_measure = said & (words.DEMAND | words.VALUE | words.UNRELATED) or column is list(kinds)[-1]
        if by_position and distinct >= SHORTEST_MONTH and not is_measure:
            return column
    return None


def add_years(parts: np.ndarray, year: Cells | None, months: Cells, table: Table) -> None:
    """Give each month in [rows, 3] its year: from a column of years, or the nearest row above that names one."""
    if year is None:
        years = parts[np.maximum.accumulate(np.where(parts[:, 0] > 0, np.arange(len(parts)), 0)), 0]
        if (yearless := (years == 0) & (parts[:, 1] > 0)).any():
            raise table.error_at(yearless.argmax(), months, "has no year. Write it in the cell, or add a year column.")
    elif _holds_financial_years(year):
        texts, codes = year.filled_down().distinct()
        years = np.array([_first_of_two_years(text) for text in texts])[codes]
        known = (years > 0) & (parts[:, 1] > 0)
        opening = _opening_month(years[known], parts[known, 1]) or parts[known.argmax(), 1]
        if opening == 1:
            raise table.error_at(0, year, "spans two years, and no row shows where they meet. Use calendar years.")
        table.remark(f"years such as {year[0]!r} were taken to begin in month {opening}.")
        years = np.where(known, years + (parts[:, 1] < opening), 0)
    else:
        years = np.maximum(whole_numbers(year.filled_down()), 0)
    known = (parts[:, 1] > 0) & (parts[:, 1] <= 12) & (years > 0)
    if _opening_month(years[known], parts[known, 1]) > 1:
        raise table.error(
            "the months run past December under one year, so it is a financial year. "
            "Write it as 2019/20, or use calendar years."
        )
    parts[:, 0] = np.where(parts[:, 0] > 0, parts[:, 0], years)


def _opening_month(years: np.ndarray, months: np.ndarray) -> int:
    """The month with which the years begin, where the rows are in order and show it; otherwise 0."""
    changes = np.append(True, (np.diff(years) != 0) | (np.diff(months) != 0))[: len(years)]
    years, months = years[changes], months[changes]
    follows = np.diff(months) % 12 == 1
    if not follows.size or follows.mean() < _IN_ORDER_SHARE:
        return 0
    openings = months[1:][follows & (np.abs(np.diff(years)) == 1)]
    if openings.size:
        return int(np.bincount(openings).argmax())
    return int(months[0]) if (months[0] - months[-1]) % 12 == 1 else 0

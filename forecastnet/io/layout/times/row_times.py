"""Which columns tell the time, and each row's day and time of day."""

import re
from dataclasses import dataclass, replace

import numpy as np

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.data.dates import LONGEST_MONTH, SHORTEST_MONTH
from forecastnet.data.frequency import Frequency
from forecastnet.io.grid import Cells, NoTableError, Table
from forecastnet.io.layout.times.bill_dates import find_bill_dates
from forecastnet.io.layout.times.date_parts import add_years, find_day, find_month_numbers, find_year
from forecastnet.io.layout.times.within_day import (
    TimesOfDay,
    close_days_at_midnight,
    find_times_of_day,
    parse_times_of_day,
)
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing import words
from forecastnet.io.parsing.calendar_dates import NO_DAY, days_of_parts, is_longer_period, parse_dates
from forecastnet.io.parsing.cell_kinds import Kind, column_kind, kind_of
from forecastnet.io.parsing.numbers import whole_numbers
from forecastnet.io.parsing.numeric_dates import numbers_as_dates
from forecastnet.io.parsing.times_of_day import split_stamps
from forecastnet.notes import counted, listing

_MOMENTS_PER_DAY = DAY_SECONDS + 2 * HOUR_SECONDS  # room for the 25th hour of a long day
MERGED_BELOW = 0.7  # the share of filled cells under which the empty ones are taken to be merged
_FEW_DAYS = 7  # different days of the month; more show that the rows are days
_FINEST_SHARE = 0.9  # of the most distinct dates, for a column to count as equally fine
_BOOKKEEPING = re.compile(r"updat|revis|creat|publi|releas|extract|export|modif|actualiz", re.I)


@dataclass
class RowTimes:
    columns: list[Cells]
    day: np.ndarray  # since 1970-01-01, or NO_DAY
    time_of_day: TimesOfDay | None
    is_subtotal: np.ndarray
    impossible: np.ndarray  # such as 30 February in a grid of days
    last_day: np.ndarray | None = None  # of bills

    @property
    def dated(self) -> np.ndarray:
        known = self.day != NO_DAY
        return known if self.time_of_day is None else known & ~np.isnan(self.time_of_day.second)

    @property
    def ending(self) -> bool | None:
        return self.time_of_day.ending if self.time_of_day else None

    @property
    def numbered(self) -> bool:
        return bool(self.time_of_day and self.time_of_day.numbered)

    def moments(self) -> np.ndarray:
        """A number that is equal for the rows of one time, for the dated rows."""
        day = self.day[self.dated]
        if self.last_day is not None:  # accounts are billed on different days, but about once in the same while
            last = self.last_day[self.dated]
            return (day + last) // 2 // max(int(np.median(last - day)), 1)
        if self.time_of_day is None:
            return day
        return day * _MOMENTS_PER_DAY + self.time_of_day.second[self.dated].astype(np.int64)

    def account_for_undated(self, has_value: np.ndarray, table: Table) -> None:
        """Totals and remarks are dropped with a note, but a value under a broken date is an error."""
        dropped: dict[int, str] = {}
        for row in np.flatnonzero(has_value & ~self.dated):
            cells = [column[row] for column in self.columns]
            label = " ".join(filter(None, cells))
            is_total = re.fullmatch(r"\d{4}( M?13)?|M?13 \d{4}", label) or is_longer_period(label)
            if not (is_total or self.is_subtotal[row] or any(map(_is_no_date, cells))):
                problem = "is not a date or time that can be read. Correct it, or check --dayfirst and --time-col."
                raise table.error(f"row {table.rows[row]}: {label[:60]!r} {problem}")
            dropped.setdefault(table.rows[row], label[:30] or "no date")
        if dropped:
            examples = listing([f"row {row} ({label})" for row, label in dropped.items()], 3)
            table.remark(f"dropped {counted(len(dropped), 'row')} of totals or without a date: {examples}.")


def _is_no_date(cell: str) -> bool:
    """Whether a cell is empty, a label or prose, and so not an attempt at a date."""
    if kind_of(cell) in (Kind.MONTH, Kind.DATE):
        return False
    return not re.search(r"\d", cell) or is_longer_period(cell) or len(words.words_of(cell)) > 2


def find_row_times(table: Table, options: ReadOptions, *, bills: bool = False) -> RowTimes:
    """Time comes from one column of dates, or from year, month and day; an hour may stand in a further column.

    With `bills`, rows may also span from a first day to a last.
    """
    given = table.pick(options.time_col, "--time-col") if options.time_col else []
    kinds = {column: column_kind(column) for column in dict.fromkeys(given + table.columns)}
    year = find_year(kinds)
    # Periods across the top are part of the time whatever --time-col names.
    allowed = (given + table.columns[: table.values is not None]) if given else table.columns
    open_kinds = {column: kinds[column] for column in allowed}
    if bills and table.values is None and (spans := find_bill_dates(open_kinds, table, options.dayfirst)):
        never = np.zeros(len(spans.first), bool)
        return RowTimes(spans.columns, spans.first, None, never, never, spans.last)
    source, written = _find_dates(open_kinds, year, table, forced=bool(given))
    used = [source]
    time_of_day = None
    if written is None:
        parts = np.zeros((len(source), 3), np.int64)
        parts[:, 1] = whole_numbers(_unmerged(source))
    else:
        dates, times = split_stamps(_unmerged(written))
        parts = parse_dates(dates, table, options.dayfirst).astype(np.int64)
        time_of_day = parse_times_of_day(times, source.name, in_stamp=True) if times.filled().any() else None
    if ((parts[:, 0] == 0) & (parts[:, 1] > 0)).any():
        add_years(parts, year, source, table)
        used += [] if year is None else [year]
    if parts[:, 2].max() <= 1 and (day := find_day(kinds, used, by_position=written is None)):
        parts[:, 2] = whole_numbers(_unmerged(day))
        used.append(day)
    # Among days, a month without a day is that month's total.
    are_days = np.count_nonzero(np.bincount(parts[:, 2].clip(0, LONGEST_MONTH))) > _FEW_DAYS
    is_subtotal = (parts[:, 1] > 0) & (parts[:, 2] == 0) & are_days
    days = np.where(is_subtotal, NO_DAY, days_of_parts(parts))
    if (days == NO_DAY).all():
        raise NoTableError(f"{table.place}: {_why_no_dates(kinds, None)}")
    if time_of_day is None or time_of_day.is_constant:
        others = {column: kind for column, kind in kinds.items() if column not in used}
        if found := find_times_of_day(others, [column for column in given if column in others], days, source.name):
            time_of_day = found[1]
            used += found[0]
    if time_of_day and time_of_day.ending is not False:
        time_of_day = close_days_at_midnight(time_of_day, days)
    # The table's own `ds` is the start of an hour, whichever hour the history begins with.
    is_table = source.name == "ds" and options.freq == Frequency.HOURLY
    if is_table and time_of_day and time_of_day.ending is None and not (time_of_day.second == DAY_SECONDS).any():
        time_of_day = replace(time_of_day, ending=False)
    impossible = (days == NO_DAY) & (parts > 0).all(axis=1) & (parts[:, 2] > SHORTEST_MONTH)
    return RowTimes(used, days, time_of_day, is_subtotal, impossible)


def _unmerged(column: Cells) -> Cells:
    """A column that names each value once, at the top of its block of rows, filled down."""
    return column.filled_down() if column.filled().mean() < MERGED_BELOW else column


def _find_dates(
    kinds: dict[Cells, Kind], year: Cells | None, table: Table, *, forced: bool
) -> tuple[Cells, Cells | None]:
    """The column that gives the month, and its cells as written dates; None for those where it counts months."""
    dated = [column for column, kind in kinds.items() if kind is Kind.DATE and column is not year]
    varying = [column for column in dated if len(set(column.sample())) > 1 and not _BOOKKEEPING.search(column.name)]
    if varying:
        best = _likeliest_dates(varying, table)
        return best, best
    numeric = [column for column, kind in kinds.items() if kind is Kind.NUMBER]
    named = [column for column in numeric if forced or words.words_of(column.name) & words.DATE]
    for column in named:
        if written := numbers_as_dates(column, named=False):
            return column, written
    if names := [column for column, kind in kinds.items() if kind is Kind.MONTH]:
        return names[0], names[0]
    if year is not None and (month := find_month_numbers(kinds, year)):
        return month, None
    for column in named + numeric[:2] + numeric[-1:]:
        is_measure = words.words_of(column.name) & (words.DEMAND | words.UNITS)
        if not is_measure and (written := numbers_as_dates(column, named=column in named)):
            return column, written
    if dated := [column for column in dated if not _BOOKKEEPING.search(column.name)]:
        return dated[0], dated[0]
    # Days or months may be few among the yearly and quarterly rows of one column.
    for column in list(kinds)[:3]:
        if not _BOOKKEEPING.search(column.name) and sum(kind_of(cell) is Kind.DATE for cell in column.sample()) > 5:
            return column, column
    raise NoTableError(f"{table.place}: {_why_no_dates(kinds, year)}")


def _why_no_dates(kinds: dict[Cells, Kind], year: Cells | None) -> str:
    text = " ".join(f"{column.name} {column[0]}" for column, kind in kinds.items() if kind is Kind.LONGER or year)
    if year is not None or Kind.LONGER in kinds.values():
        is_weekly = re.search(r"week|semana|semaine|woche|(?<![a-z])k?w\d", text, re.I)
        is_quarterly = re.search(r"quart|qtr|trim|(?<![a-z])[qt][1-4]|[1-4][qt]", text, re.I)
        step = "weekly" if is_weekly else "quarterly" if is_quarterly else "yearly"
        return f"the dates are {step}, and forecastnet needs days or months. Give finer data."
    examples = listing([f"{column.name!r} ({column[0][:25]})" for column in kinds], 8)
    return f"found no dates in {examples}. Write them like 2024-01-31, or name their column with --time-col."


def _likeliest_dates(columns: list[Cells], table: Table) -> Cells:
    """The finest column; among equals, local before UTC and the start of an interval before its end."""
    if len(columns) == 1:
        return columns[0]
    fineness = {column: len(column.text.unique()) for column in columns}

    def rank(column: Cells) -> tuple[bool, ...]:
        said = words.words_of(column.name)
        is_coarse = fineness[column] < _FINEST_SHARE * max(fineness.values())
        return said != {"ds"}, is_coarse, bool(said & words.UTC), bool(said & words.ENDING)

    best = min(columns, key=rank)
    for other in columns:
        between = table.columns[table.columns.index(columns[0]) + 1 : table.columns.index(other)]
        after = table.columns[table.columns.index(other) + 1 :]
        is_twin = re.sub(r"[\W\d_]", "", other.name) == re.sub(r"[\W\d_]", "", columns[0].name)
        if is_twin and between and after and not other.text.equals(columns[0].text):
            raise table.error("it holds tables side by side, each with its own dates. Put one below the other.")
    return best

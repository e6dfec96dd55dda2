"""The first and last day of each bill: in two columns, in one cell, or as a date and a number of days."""

from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np

from forecastnet.data.dates import SHORTEST_MONTH
from forecastnet.data.frequency import Frequency
from forecastnet.io.grid import Cells, Table
from forecastnet.io.parsing import words
from forecastnet.io.parsing.calendar_dates import NO_DAY, days_of_parts, parse_dates
from forecastnet.io.parsing.cell_kinds import Kind
from forecastnet.io.parsing.numbers import whole_numbers
from forecastnet.io.parsing.numeric_dates import numbers_as_dates
from forecastnet.io.parsing.times_of_day import split_stamps

_BILL_DAYS = (5, 370)  # the usual length, from a week to a year
_MAX_DATE_COLUMNS = 5
_CHAINED_SHARE = 0.6  # of bills that begin where another ends, if their columns' names do not say what they are


@dataclass(frozen=True)
class BillDates:
    columns: list[Cells]
    first: np.ndarray  # day numbers, or NO_DAY
    last: np.ndarray  # as written: whether that day is included is settled later


def find_bill_dates(kinds: dict[Cells, Kind], table: Table, dayfirst: bool | None) -> BillDates | None:
    """None unless the rows span periods other than calendar months."""
    originals = {written: column for column, kind in kinds.items() if (written := _as_dates(column, kind))}
    dated = list(filter(_has_whole_days, originals))[:_MAX_DATE_COLUMNS]
    bills = _from_two_columns(dated, table, dayfirst) or _from_lengths(dated, kinds, table, dayfirst)
    if bills is None:
        return None
    known = (bills.first != NO_DAY) & (bills.last != NO_DAY)
    if _are_months(bills.first[known], bills.last[known]):
        return None
    if (backwards := known & (bills.last < bills.first)).any():
        raise table.error_at(backwards.argmax(), bills.columns[1], "lies before the start of that bill. Correct it.")
    columns = [originals.get(column, column) for column in bills.columns]
    return BillDates(columns, np.where(known, bills.first, NO_DAY), bills.last)


def _as_dates(column: Cells, kind: Kind) -> Cells | None:
    is_named = words.says(column.name, words.DATE | words.STARTING | words.ENDING | {"to"})
    if kind is Kind.NUMBER and is_named and not words.says(column.name, words.DEMAND_NAME | words.READING):
        return numbers_as_dates(column, named=words.says(column.name, words.DATE))
    return column if kind is Kind.DATE else None


def _has_whole_days(column: Cells) -> bool:
    """Whether the dates vary, and are not a few days with many times each."""
    sample = Cells.of(column.sample())
    dates, times = split_stamps(sample)
    return len(dates.text.unique()) > 1 and len(times.text.unique()) <= 3


def _days(columns: list[Cells], table: Table, dayfirst: bool | None) -> np.ndarray:
    """[column, row]. The columns are read together, since one may settle the order of day and month for all."""
    stacked = replace(split_stamps(Cells.stack(columns))[0], name=columns[0].name)
    parts = parse_dates(stacked, replace(table, rows=np.tile(table.rows, len(columns))), dayfirst)
    return np.where(parts[:, 2] > 0, days_of_parts(parts), NO_DAY).reshape(len(columns), -1)


def _from_two_columns(dated: list[Cells], table: Table, dayfirst: bool | None) -> BillDates | None:
    """Of the dates of issue, start, end and payment, the two that are named so or that lead from bill to bill."""
    best, best_score = None, 0.0
    for start, end in permutations(dated, 2):
        is_named = words.says(start.name, words.STARTING) and words.says(end.name, words.ENDING | {"to"})
        # Two columns that prove to be no bills must not raise the question of their order of day and month.
        for order in (True, False) if dayfirst is None else (dayfirst,):
            first, last = _days([start, end], replace(table, remarks=[]), order)
            known = (first != NO_DAY) & (last != NO_DAY)
            first, last = first[known], last[known]
            if known.mean() < 0.5 or not _BILL_DAYS[0] <= np.median(last - first) <= _BILL_DAYS[1]:
                continue
            chained = (np.isin(last, first) | np.isin(last + 1, first)).mean()
            if (score := is_named + chained) >= _CHAINED_SHARE and score > best_score:
                best, best_score = [start, end], score
    return BillDates(best, *_days(best, table, dayfirst)) if best else None


def _from_lengths(
    dated: list[Cells], kinds: dict[Cells, Kind], table: Table, dayfirst: bool | None
) -> BillDates | None:
    """A read date beside the days billed, provided that those lead from one date to the next."""
    counts = [column for column, kind in kinds.items() if kind is Kind.NUMBER and words.says(column.name, words.DAYS)]
    for date, count in product(dated, counts):
        lengths = whole_numbers(count)
        if not _BILL_DAYS[0] <= np.median(lengths) <= _BILL_DAYS[1]:
            continue
        days = _days([date], table, dayfirst)[0]
        known = (days != NO_DAY) & (lengths > 0)
        days = np.where(known, days, 0)
        closes, opens = (np.isin(days + sign * lengths, days[known])[known].sum() for sign in (-1, 1))
        if max(closes, opens) < _CHAINED_SHARE * max(known.sum(), 1):
            continue
        first = days if opens > closes or words.says(date.name, words.STARTING) else days - lengths
        if _are_months(first[known] + 1, days[known]):  # each month, stamped on its last day
            return None
        return BillDates([date, count], np.where(known, first, NO_DAY), first + lengths)
    return None


def _are_months(first: np.ndarray, last: np.ndarray) -> bool:
    """Whether all begin on a 1st, and end with that month or on the 1st of the next."""
    months = Frequency.MONTHLY.periods(first)
    ends_in_time = (last >= first + SHORTEST_MONTH - 1) & (last <= Frequency.MONTHLY.first_days(months + 1))
    return bool(((first == Frequency.MONTHLY.first_days(months)) & ends_in_time).all())

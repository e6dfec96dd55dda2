"""Calendar dates as people write them. A cell gives every way to read it; its column decides among them."""

import calendar
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from forecastnet.io.grid import Cells, Table
from forecastnet.io.parsing.month_names import DATE_FILLERS, MONTHS
from forecastnet.io.parsing.words import TOTAL, fold, unmarked, words_of

NO_DAY = np.iinfo(np.int64).min
_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = range(3)
LONGEST_CELL = 80  # characters; anything longer is prose
_CENTURY_TURN = 50  # two-digit years run from 1950 to 2049
_MIN_COVERAGE = 0.7  # of the days or months in their span, for dates to count as following one another
_LONGER_PERIOD = re.compile(
    r"\d{4}\W*(q|t|k|h|s|kw|w|jj)\d\d?|\d{4}\W*m?(13|00)|\d{4}[-/](\d\d|\d{4})|fy\W*\d+.*|(q|t|h|s|kw|w)\d\d?\W+\d{2,4}"
    r"|\d\W*[qt]\W*\d{2,4}|q[1-4]|.*\b(quarter|qtr|trimestre|quartal|week|semana|semaine|woche)\b.*\d.*"
)


class Date(NamedTuple):
    """Zero stands for a part that the cell does not give."""

    year: int
    month: int
    day: int


Spellings = tuple[Date | None, Date | None, Date | None]  # read day first, month first and year first


@lru_cache(maxsize=2**16)
def spellings(text: str) -> Spellings:
    """The date in a cell under each order of its parts; None where that order gives no real date."""
    if len(text) > LONGEST_CELL or re.search(r"[;|\t]", text):
        return None, None, None
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", fold(unmarked(text)))
    names = [token for token in tokens if not token[0].isdigit() and token not in DATE_FILLERS]
    digits = [token for token in tokens if token[0] in "0123456789"]
    if len(digits) == 1 and len(digits[0]) in (6, 8) and not names:
        return _unseparated(digits[0])
    if len(digits) > 3 or any(len(number) not in (1, 2, 4) for number in digits):
        return None, None, None
    if len(names) == 1 and names[0] in MONTHS:
        return _with_month_name(MONTHS[names[0]], digits)
    if len(digits) == 1 and len(digits[0]) == 4 and set(names) <= TOTAL:
        return _only(Date(int(digits[0]), 0, 0))
    if names or not digits:
        return None, None, None
    if len(digits) == 1:
        return _only(_date("", digits[0], "") if {"m", "月", "월"} & set(tokens) else None)
    if len(digits) == 2:
        year, month = sorted(digits, key=len, reverse=True)
        return _only(_date(year, month, "") if len(year) == 4 else None)
    first, second, third = digits
    if len(first) == 4:
        return _only(_date(first, second, third))
    year_first = _date(first, second, third) if len(first) == len(third) == 2 else None
    return _date(third, second, first), _date(third, first, second), year_first


def _only(date: Date | None) -> Spellings:
    return date, date, date


def _unseparated(digits: str) -> Spellings:
    if digits.startswith(("19", "20")) and (date := _date(digits[:4], digits[4:6], digits[6:])):
        return _only(date)
    if len(digits) == 8 and digits[4:6] in ("19", "20"):
        return _date(digits[4:], digits[2:4], digits[:2]), _date(digits[4:], digits[:2], digits[2:4]), None
    return None, None, None


def _with_month_name(month: int, digits: list[str]) -> Spellings:
    if len(digits) < 2:
        return _only(_date("".join(digits), str(month), ""))
    if len(digits) > 2:
        return None, None, None
    year_last, year_first = _date(digits[1], str(month), digits[0]), _date(digits[0], str(month), digits[1])
    return _only(year_first) if len(digits[0]) == 4 else (year_last, year_last, year_first)


def _date(year: str, month: str, day: str) -> Date | None:
    if len(year) == 1 or not 1 <= int(month) <= 12:
        return None
    full_year = int(year or 0) + (0 if len(year) != 2 else 2000 if int(year) < _CENTURY_TURN else 1900)
    if day and not (full_year and 1 <= int(day) <= calendar.monthrange(full_year, int(month))[1]):
        return None
    return Date(full_year, int(month), int(day or 0))


def is_longer_period(text: str) -> bool:
    """Whether a cell that is no month or day names a week, a quarter, a year, or a total over several months."""
    folded, said = fold(unmarked(text)), words_of(text)
    if _LONGER_PERIOD.fullmatch(folded):
        # Of the pairs that are not months, only month 13 and years such as 2019/20 are totals.
        pair = re.fullmatch(r"(\d{4})[-/](\d+)", folded)
        return not pair or int(pair[2]) in (0, 13, int(pair[1]) + 1, (int(pair[1]) + 1) % 100)
    return bool(re.search(r"\d{4}", folded)) and (bool(said & TOTAL) or len(said & MONTHS.keys()) > 1)


def days_of_parts(parts: np.ndarray) -> np.ndarray:
    """[rows, 3] of year, month and day to days since 1970. Day 0 is the 1st; no such date gives NO_DAY."""
    year, month, day = parts.T.astype(np.int64)
    known = (year > 0) & (year < 10_000) & (month > 0) & (month <= 12) & (day >= 0)
    months = np.where(known, (year - 1970) * 12 + month - 1, 0)
    first = months.min(initial=0)
    starts = np.arange(first, months.max(initial=0) + 2).astype("datetime64[M]").astype("datetime64[D]")
    days = starts.astype(np.int64)[months - first] + np.maximum(day - 1, 0)
    return np.where(known & (days < starts.astype(np.int64)[months - first + 1]), days, NO_DAY)


def parse_dates(column: Cells, table: Table, dayfirst: bool | None) -> np.ndarray:
    """[rows, 3] of year, month and day, in one order for the whole column, and zeros for what is no date."""
    texts, codes = column.distinct()
    # [order, distinct text, part]
    read = np.array([[date or (0, 0, 0) for date in spellings(text)] for text in texts], np.int16)
    read = read.reshape(-1, 3, 3).swapaxes(0, 1)
    order = _MONTH_FIRST if dayfirst is False else _DAY_FIRST
    counts = (read[:, :, 1] > 0).sum(axis=1)
    differ = (read[_DAY_FIRST] != read[_MONTH_FIRST]).any(axis=1)
    if dayfirst is None and counts[_MONTH_FIRST] > counts[_DAY_FIRST]:
        order = _MONTH_FIRST
    if _coverage(read[_YEAR_FIRST]) > 2 * max(_coverage(read[_DAY_FIRST]), _coverage(read[_MONTH_FIRST])) and (
        dayfirst is None and counts[_YEAR_FIRST] >= counts.max()
    ):
        table.remark(f"dates such as {texts[-1]!r} were read year first.")
        return read[_YEAR_FIRST][codes]
    if dayfirst is None and counts[_MONTH_FIRST] == counts[_DAY_FIRST] and differ.any():
        order = _settle_order(read, column, int(differ[codes].argmax()), table)
    _refuse_days_without_year(read[order], texts, table)
    return _undo_swaps(read[order], texts, differ, table)[codes]


def _coverage(parts: np.ndarray) -> float:
    """The share of days, or of months, that the dates fill between their first and their last."""
    days = np.unique(days_of_parts(parts))
    if not (days := days[days != NO_DAY]).size:
        return 0.0
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    periods = months if len(np.unique(months)) == len(days) else days
    return len(periods) / (np.ptp(periods) + 1)


def _settle_order(read: np.ndarray, column: Cells, row: int, table: Table) -> int:
    """Choose between day first and month first where no part is above 12."""
    day_first, month_first = _coverage(read[_DAY_FIRST]), _coverage(read[_MONTH_FIRST])
    # Up to twelve dates can be a run of days and a run of months alike; more can only be one of them.
    if (read[_DAY_FIRST, :, 1] > 0).sum() > 12 and max(day_first, month_first) > max(
        _MIN_COVERAGE, 2 * min(day_first, month_first)
    ):
        order = _DAY_FIRST if day_first > month_first else _MONTH_FIRST
        reason = "the only order in which they follow one another"
    elif column[row].count(".") >= 2:
        order, reason = _DAY_FIRST, "as is usual with dots"
    else:
        raise table.error_at(
            row,
            column,
            "may be day first or month first, and no other date tells. Give --dayfirst or --monthfirst.",
            dayfirst=bool(day_first >= month_first),
        )
    table.remark(f"dates such as {column[row]!r} were read {('day', 'month')[order]} first, {reason}.")
    return order


def _refuse_days_without_year(parts: np.ndarray, texts: list[str], table: Table) -> None:
    """'Jan-20' is a month of 2020, but in 'Jan-20, Jan-21, ..., Jan-31' the numbers are days."""
    short = parts[[len(re.findall(r"\d", text)) <= 2 for text in texts]]
    short = short[short[:, 0] > 0]
    steps = np.abs(np.diff(short[:, :2], axis=0))
    if len(steps) > 5 and (steps == (1, 0)).all(axis=1).mean() > 0.5 and (short[:, 0] % 100).max() <= 31:
        raise table.error(f"dates such as {texts[-1]!r} seem to be days without a year. Write the year in them.")


def _undo_swaps(parts: np.ndarray, texts: list[str], as_text: np.ndarray, table: Table) -> np.ndarray:
    """A spreadsheet set to the other order converts days 1 to 12 wrongly and leaves the later ones as text."""
    converted = np.array([bool(re.fullmatch(r"\d{4}-\d\d-\d\d", text)) for text in texts], bool)
    if not (converted.any() and as_text.any()) or parts[converted, 2].max() > 12:
        return parts
    swapped = np.where(converted[:, None], parts[:, [0, 2, 1]], parts)
    in_order = [(np.abs(np.diff(days_of_parts(dates[dates[:, 1] > 0]))) == 1).sum() for dates in (parts, swapped)]
    if in_order[1] <= in_order[0]:
        return parts
    table.remark("a spreadsheet had swapped day and month in the dates up to the 12th; they were swapped back.")
    return swapped

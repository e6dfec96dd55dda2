"""Dates that look like plain numbers: 199001, 20240131, 2024013123, 2024.01, spreadsheet serials and Unix times."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.dates import LONGEST_MONTH, SHORTEST_MONTH
from forecastnet.io.grid import Cells

_SERIAL_OF_1970 = 25_569
_SERIALS = (15_000, 75_000)  # 1941 to 2105
_UNIX_SECONDS = (3e8, 4e9)  # 1979 to 2096
_MOST_SECONDS = 2e11  # from 1970; a year much later has five digits
_FITTING_SHARE, _EVEN_SHARE = 0.9, 0.7
_YEAR, _MONTH, _DAY = r"(?:19|20)\d\d", r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
# Each form, and how to write it so that the date parser knows it.
_COMPACT_FORMS = (
    (rf"^({_YEAR})({_MONTH}|13)(?:\.0)?$", r"\1-\2"),
    (rf"^({_YEAR})({_MONTH})({_DAY})(?:\.0)?$", r"\1-\2-\3"),
    (rf"^({_YEAR})({_MONTH})({_DAY})([01]\d|2[0-4])$", r"\1-\2-\3 \4:00"),
    (rf"^({_YEAR})({_MONTH})({_DAY})([012]\d)([0-5]\d)(?:00)?$", r"\1-\2-\3 \4:\5"),
    (rf"^([0-3]?\d)([0-3]\d)({_YEAR})$", r"\1/\2/\3"),
    (rf"^({_YEAR})[.,]({_MONTH}|1)$", r"\1-\2"),
    (rf"^({_MONTH}|[1-9])\.({_YEAR})$", r"\2-\1"),
)


def numbers_as_dates(column: Cells, *, named: bool) -> Cells | None:
    """The column written as dates, if it is one. It takes less evidence where it is `named` as a date."""
    numeric = column.matches(r"^\d+([.,]\d+)?$")
    if not numeric.any():
        return None
    numbers = np.full(len(column), np.nan)
    numbers[numeric] = pc.replace_substring(column.text.filter(numeric), ",", ".").cast(pa.float64()).to_numpy()
    steps = np.diff(np.unique(numbers[numeric]))
    if not named and len(steps) < 3:
        return None
    for pattern, replacement in _COMPACT_FORMS:
        if column.matches(pattern).sum() >= _FITTING_SHARE * numeric.sum():
            text = column.text
            if column.matches(rf"^{_YEAR}[.,]0\d$").any():  # as a number, October 2024.10 has lost its zero
                text = pc.replace_substring_regex(text, rf"^({_YEAR})[.,]1$", r"\1.10")
            return replace(column, text=pc.replace_substring_regex(text, pattern, replacement))
    middle = np.nanmedian(numbers)
    if _SERIALS[0] < middle < _SERIALS[1] and (named or _are_calendar_steps(steps)):
        return _with_seconds(column, (numbers - _SERIAL_OF_1970) * DAY_SECONDS, "")
    for per_second in (1, 1000):
        if named and _UNIX_SECONDS[0] < middle / per_second < _UNIX_SECONDS[1]:
            return _with_seconds(column, numbers / per_second, "Z")
    return None


def _are_calendar_steps(days: np.ndarray) -> bool:
    """Whether most steps are a month, a day, an hour, or a half or a quarter of one."""
    is_even = np.isclose(days[:, None], [1, 1 / 24, 1 / 48, 1 / 96], rtol=0.02).mean(axis=0).max() >= _EVEN_SHARE
    is_month = (days >= SHORTEST_MONTH) & (days <= LONGEST_MONTH) & (days % 1 == 0)
    return bool(is_even or is_month.mean() >= _EVEN_SHARE)


def _with_seconds(column: Cells, seconds: np.ndarray, zone: str) -> Cells:
    """Replace each number by its time, given in seconds since 1970."""
    known = np.abs(seconds) < _MOST_SECONDS
    minutes = np.round(np.where(known, seconds, 0) / 60)  # serials are often saved with too few digits for seconds
    stamps = pa.array((minutes * 60).astype("datetime64[s]")).cast(pa.large_string())
    return replace(column, text=pc.if_else(known, pc.replace_substring_regex(stamps, ":00$", zone), column.text))

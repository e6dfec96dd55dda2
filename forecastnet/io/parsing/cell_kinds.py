"""What a cell or a column looks like, which is all that finding the layout needs."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache

from forecastnet.data.yes_no import MISSING
from forecastnet.io.grid import Cells
from forecastnet.io.parsing.calendar_dates import LONGEST_CELL, is_longer_period, spellings
from forecastnet.io.parsing.numbers import looks_numeric
from forecastnet.io.parsing.times_of_day import parse_clock_time, without_time
from forecastnet.io.parsing.words import fold


class Kind(Enum):
    EMPTY = auto()  # or a word for a missing value
    NUMBER = auto()
    DATE = auto()  # a month or a day, with its year
    MONTH = auto()  # a month's name alone
    LONGER = auto()  # a quarter, a week or a total over some period
    CLOCK = auto()
    TEXT = auto()


_RANGE_SIGN = re.compile(r"\s*(?::|\.\.+|\u2013|/(?=\d{4}-)|\s(?:-|to)\s)\s*")
DATA_KINDS = frozenset({Kind.NUMBER, Kind.DATE, Kind.MONTH, Kind.CLOCK})


@lru_cache(maxsize=2**15)
def kind_of(text: str) -> Kind:
    if len(text) > LONGEST_CELL:
        return Kind.TEXT
    if fold(text) in MISSING:
        return Kind.EMPTY
    if looks_numeric(text):
        return Kind.NUMBER
    if ":" in text and parse_clock_time(text):
        return Kind.CLOCK
    date = next(filter(None, spellings(without_time(text))), None)
    if date and date.month:
        return Kind.DATE if date.year else Kind.MONTH
    return Kind.LONGER if is_longer_period(text) else Kind.TEXT


def usual_kind(texts: Iterable[str]) -> Kind:
    """The commonest kind among the cells that hold something."""
    counts = Counter(map(kind_of, texts))
    del counts[Kind.EMPTY]
    # Dates share their column with yearly totals, and with month names whose year stands further up.
    if counts[Kind.DATE] > max(counts.total() / 4, counts[Kind.MONTH]):
        return Kind.DATE
    return counts.most_common(1)[0][0] if counts else Kind.EMPTY


def column_kind(column: Cells) -> Kind:
    return usual_kind(column.sample())


def split_range(text: str) -> tuple[str, str]:
    """The first and last date of 'FROM:TO'; a single date has no last."""
    for sign in _RANGE_SIGN.finditer(text):
        first, last = text[: sign.start()], text[sign.end() :]
        if kind_of(first) is Kind.DATE and kind_of(last) is Kind.DATE:
            return first, last
    return text, ""

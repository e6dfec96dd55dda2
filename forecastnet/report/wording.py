"""Numbers and dates as a page prints them."""

import datetime
import html
import math
from collections.abc import Iterable

import numpy as np

from forecastnet.data.frequency import Frequency

MISSING = "\N{EN DASH}"
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def decimals_for(values: Iterable[float] | np.ndarray) -> int:
    """Enough decimals for four digits of a typical value, whatever the unit."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return min(max(3 - math.floor(math.log10(np.median(sizes))), 0), 12) if len(sizes) else 0


def number(value: float, decimals: int = 0, sign: str = "") -> str:
    if not math.isfinite(value):
        return MISSING
    return f"{value:{sign}z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def numbers(values: Iterable[float] | np.ndarray, decimals: int | None = None) -> list[str]:
    values = np.asarray(values, dtype=float)
    decimals = decimals_for(values) if decimals is None else decimals
    return [number(value, decimals) for value in values.tolist()]


def percent(value: float, decimals: int = 1, sign: str = "") -> str:
    return number(value, decimals, sign) + "%" if math.isfinite(value) else MISSING


def percents(values: Iterable[float], decimals: int = 1, sign: str = "") -> list[str]:
    return [percent(value, decimals, sign) for value in values]


def change(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    """In percent; NaN from a base of zero or less, where a percentage would mislead."""
    return 100 * (new - old) / np.where(old > 0, old, np.nan)


def date(period: int | np.integer, frequency: Frequency, weekday: bool = False) -> str:
    """'Mar 2024', '17 Mar 2024' or 'Sun 17 Mar 2024', whatever the process's locale."""
    if frequency is Frequency.MONTHLY:
        return f"{MONTHS[period % 12][:3]} {1970 + period // 12}"
    day = datetime.date(1970, 1, 1) + datetime.timedelta(int(period))
    return f"{_WEEKDAYS[day.weekday()] + ' ' if weekday else ''}{day.day} {MONTHS[day.month - 1][:3]} {day.year}"


def dates(periods: Iterable[int] | np.ndarray, frequency: Frequency) -> list[str]:
    return [date(period, frequency, weekday=True) for period in periods]


def span(first: int | np.integer, last: int | np.integer, frequency: Frequency) -> str:
    return date(first, frequency) + ("" if first == last else f" to {date(last, frequency)}")


def plain_label(text: object) -> str:
    """Text for Plotly, which would otherwise read tags, `%{templates}` and `$formulas$` in it."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")

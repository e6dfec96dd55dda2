"""Numbers and dates as a page prints them."""

import datetime
import html
import math
from collections.abc import Iterable

import numpy as np

from forecastnet.data.frequency import Frequency
from forecastnet.io.digits import decimals_for
from forecastnet.report.display import DISPLAY

MISSING = "\N{EN DASH}"
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
SHORT_MONTHS = tuple(name[:3] for name in MONTHS)
SHORT_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def number(value: float, decimals: int = 0, sign: str = "") -> str:
    if not math.isfinite(value):
        return MISSING
    return f"{value:{sign}z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def numbers(values: Iterable[float] | np.ndarray, decimals: int | None = None) -> list[str]:
    values = np.asarray(values, dtype=float)
    decimals = decimals_for(values) if decimals is None else decimals
    return [number(value, decimals) for value in values.tolist()]


def ranges(low: Iterable[float] | np.ndarray, high: Iterable[float] | np.ndarray, decimals: int) -> list[str]:
    return [" to ".join(pair) for pair in zip(numbers(low, decimals), numbers(high, decimals), strict=True)]


def headed(heading: str, unit: str) -> str:
    """'Forecast, MWh', or 'Forecast' if the unit is not known."""
    return f"{heading}, {unit}" if unit else heading


def percent(value: float, decimals: int = 1, sign: str = "") -> str:
    return number(value, decimals, sign) + "%" if math.isfinite(value) else MISSING


def percents(values: Iterable[float], decimals: int = 1, sign: str = "") -> list[str]:
    return [percent(value, decimals, sign) for value in values]


def change(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    """In percent; NaN from a base of zero or less, where a percentage would mislead."""
    return 100 * (new - old) / np.where(old > 0, old, np.nan)


def date(period: int | np.integer, frequency: Frequency, weekday: bool = False) -> str:
    """A period on a plain clock, such as 'Mar 2024' or 'Sun 17 Mar 2024 14:00', whatever the process's locale."""
    when: datetime.datetime = np.asarray(period).astype(frequency.traits.dtype).astype("datetime64[s]").item()
    return DISPLAY[frequency].date.format(
        weekday=f"{SHORT_WEEKDAYS[when.weekday()]} " if weekday else "",
        day=when.day,
        month=SHORT_MONTHS[when.month - 1],
        year=when.year,
        hour=when.hour,
    )


def dates(periods: Iterable[int] | np.ndarray, frequency: Frequency) -> list[str]:
    return [date(period, frequency, weekday=True) for period in periods]


def span(first: int | np.integer, last: int | np.integer, frequency: Frequency) -> str:
    """'Jan 2024 to Jun 2024'; days say a shared month and year once, as in '1 to 7 Oct 2025'."""
    begins, ends = date(first, frequency), date(last, frequency)
    day, _, month = begins.partition(" ")
    shared = day.isdecimal() and ends.partition(" ")[2] == month and not frequency.within_day
    return begins if first == last else f"{day if shared else begins} to {ends}"


def plain_label(text: object) -> str:
    """Text for Plotly, which would otherwise read tags, `%{templates}` and `$formulas$` in it."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")

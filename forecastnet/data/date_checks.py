"""The checks on a table's dates, which files, frames and folders share. Rows are sorted by series and date."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from forecastnet.data.dates import YEAR_DAYS
from forecastnet.data.frequency import CACHED_ROWS, Frequency, coarse_series, infer_frequency
from forecastnet.errors import ForecastnetError

FIRST_YEAR, LAST_YEAR = 1900, 2100
MAX_STRAY_YEARS = 10  # a row or two this far from the rest of their series have a mistyped year

_MAX_STRAY_ROWS = 2
_FIRST_DAY, _END_DAY = (np.datetime64(f"{year}-01-01").astype(int) for year in (FIRST_YEAR, LAST_YEAR + 1))

Names: TypeAlias = pd.Index | Sequence[str]


def check_years(days: np.ndarray) -> None:
    """Refuse a date outside the years that are accepted. The days may be in any order."""
    for day in (days.min(), days.max()):
        if not _FIRST_DAY <= day < _END_DAY:
            raise ForecastnetError(
                f"The date {Frequency.DAILY.label(day)} is outside the limit of {FIRST_YEAR} to {LAST_YEAR}. "
                "Correct its year."
            )


def find_frequency(ids: Names, series: np.ndarray, days: np.ndarray, expected: Frequency | None = None) -> Frequency:
    """Days or months; `expected` where no series has two dates. Refuse a stray year, and series that differ."""
    steps = np.diff(days)
    steps *= series[1:] == series[:-1]
    if not steps.any():
        if expected:
            return expected
        refuse_repeats(ids, series, days, Frequency.DAILY)
    frequency = infer_frequency(steps)
    refuse_strays(ids, series, days, steps)
    if not frequency.traits.many_days and (coarse := coarse_series(series[1:], steps)) is not None:
        raise ForecastnetError(
            f"Series '{ids[coarse]}' is weekly or monthly while the others are daily. "
            "Put each frequency in a file of its own."
        )
    return frequency


def refuse_strays(ids: Names, series: np.ndarray, days: np.ndarray, steps: np.ndarray) -> None:
    """`steps` are the days between consecutive rows, and 0 between series."""
    for before in np.flatnonzero(steps > MAX_STRAY_YEARS * YEAR_DAYS):
        start, end = np.searchsorted(series, [series[before], series[before] + 1])
        earlier, later = before + 1 - start, end - before - 1
        if min(earlier, later) <= _MAX_STRAY_ROWS:
            row = before if earlier < later else before + 1
            raise ForecastnetError(
                f"{Frequency.DAILY.label(days[row])} in series '{ids[series[row]]}' lies "
                f"{steps[before] / YEAR_DAYS:.0f} years from the other dates, beyond the limit of {MAX_STRAY_YEARS}. "
                "Correct its year or delete the row."
            )


def refuse_repeats(ids: Names, series: np.ndarray, periods: np.ndarray, frequency: Frequency) -> None:
    for first in range(0, len(series), CACHED_ROWS):
        names, times = (values[first : first + CACHED_ROWS + 1] for values in (series, periods))
        repeated = (times[1:] == times[:-1]) & (names[1:] == names[:-1])
        if repeated.any():
            row = repeated.argmax()
            raise repeat_error(ids[names[row]], frequency.label(times[row]), frequency)


def repeat_error(name: str, label: str, frequency: Frequency) -> ForecastnetError:
    return ForecastnetError(
        f"There are duplicate rows for {label} in series '{name}'. Keep one row per {frequency.unit}, or read the "
        "table with --duplicates last if the later row revises the earlier. If they are different series or hours, "
        "name that column with --id-col or --time-col."
    )

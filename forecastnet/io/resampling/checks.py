"""The checks of `forecastnet.data` as they apply to readings, with the file's name in their messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data import date_checks
from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.options import OptionNeeded
from forecastnet.io.readings import REGRESSOR_PREFIX, locate, measure_columns, series_codes
from forecastnet.notes import counted, note


@contextmanager
def placed(place: str, **trial: Any) -> Iterator[None]:
    """Put the place before an error's message. `trial` is the option that would answer it, if one does."""
    try:
        yield
    except ForecastnetError as error:
        message = f"{place}: {str(error)[0].lower()}{str(error)[1:]}"
        raise (OptionNeeded(message, **trial) if trial else ForecastnetError(message)) from None


def check_years(days: np.ndarray, place: str) -> None:
    with placed(place):
        date_checks.check_years(days)


def find_frequency(rows: pd.DataFrame, place: str, expected: str | None) -> Frequency:
    """Days or months, for sorted rows; `expected` where no series has two dates."""
    with placed(place):
        return date_checks.find_frequency(*_keys(rows), Frequency(expected) if expected else None)


def refuse_strays(rows: pd.DataFrame, place: str) -> None:
    ids, series, days = _keys(rows)
    with placed(place):
        date_checks.refuse_strays(ids, series, days, np.diff(days) * (series[1:] == series[:-1]))


def refuse_repeats(rows: pd.DataFrame, frequency: Frequency, place: str) -> None:
    ids, series, days = _keys(rows)
    with placed(place, duplicates="last"):
        date_checks.refuse_repeats(ids, series, frequency.periods(days), frequency)


def _keys(rows: pd.DataFrame) -> tuple[pd.Index, np.ndarray, np.ndarray]:
    return rows["unique_id"].cat.categories, series_codes(rows), rows["day"].to_numpy()


def without_infinities(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    """Infinite values become gaps."""
    for name in [*rows.columns.intersection(["y"]), *measure_columns(rows)]:
        infinite = np.isinf(rows[name].to_numpy())
        if infinite.any():
            first = locate(rows, infinite.argmax(), Frequency.DAILY)
            count, column = counted(int(infinite.sum()), "infinite value"), name.removeprefix(REGRESSOR_PREFIX)
            note(f"{place}: {count} of {column} read as missing, first {first}.")
            rows = rows.assign(**{name: rows[name].mask(infinite)})
    return rows

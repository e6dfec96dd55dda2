"""The table's key columns as sorted, distinct (series, period) rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency, coarse_series, infer_frequency
from forecastnet.errors import ForecastnetError

DEFAULT_ID = "y"
MAX_YEARS = 200


@dataclass(frozen=True)
class Rows:
    ids: pd.Index
    frequency: Frequency
    order: np.ndarray | slice  # sorts the table's rows
    series: np.ndarray
    bounds: np.ndarray  # [series + 1] the first row of each, and the number of rows
    day: np.ndarray
    period: np.ndarray


def day_numbers(dates: pd.Series) -> np.ndarray:
    """Local days, counted from 1970-01-01."""
    if dates.hasnans:
        raise ForecastnetError(f"Row {dates.isna().argmax() + 1} has no date in 'ds'. Fill it in or delete it.")
    if dates.dt.tz is not None:
        dates = dates.dt.tz_localize(None)
    ticks = dates.to_numpy()
    per_day = np.timedelta64(1, "D") / np.timedelta64(1, dates.dt.unit)
    # Half-size numbers halve the time of every later pass over millions of rows.
    return np.floor_divide(ticks.view(np.int64), int(per_day), out=np.empty(len(ticks), np.int32), casting="unsafe")


def periods_of(dates: pd.Series, frequency: Frequency) -> np.ndarray:
    return frequency.periods(day_numbers(dates))


def are_sorted(series: np.ndarray, days: np.ndarray) -> bool:
    return not ((series[1:] < series[:-1]).any() or ((series[1:] == series[:-1]) & (days[1:] < days[:-1])).any())


def sorted_rows(table: pd.DataFrame) -> Rows:
    """Number the series, sort, infer the frequency, and refuse repeated or wild dates."""
    if table.empty:
        raise ForecastnetError("The table has no rows. Give a history with columns ds and y.")
    series, ids = _number_series(table)
    day = day_numbers(table["ds"])
    order: np.ndarray | slice = slice(None)
    if not are_sorted(series, day):
        order = np.lexsort((day, series))
        series, day = series[order], day[order]
    steps, same_series = np.diff(day), series[1:] == series[:-1]
    _refuse_repeats(ids, series, day, same_series & (steps == 0), Frequency.DAILY)
    if day.max() - day.min() > MAX_YEARS * 366:
        first, last = (Frequency.DAILY.label(end) for end in (day.min(), day.max()))
        raise ForecastnetError(
            f"The dates run from {first} to {last}, over the limit of {MAX_YEARS} years. Look for a mistyped year."
        )
    steps *= same_series
    frequency = infer_frequency(steps)
    period = frequency.periods(day)
    if frequency is Frequency.MONTHLY:
        _refuse_repeats(ids, series, period, same_series & (period[1:] == period[:-1]), frequency)
    elif (coarse := coarse_series(series[1:], steps)) is not None:
        raise ForecastnetError(
            f"Series '{ids[coarse]}' has at most one row a week while the others are daily. "
            "Put each frequency in a file of its own."
        )
    bounds = np.concatenate([[0], np.flatnonzero(~same_series) + 1, [len(day)]])
    return Rows(ids, frequency, order, series, bounds, day, period)


def _number_series(table: pd.DataFrame) -> tuple[np.ndarray, pd.Index]:
    if "unique_id" not in table:
        return np.zeros(len(table), dtype=np.int32), pd.Index([DEFAULT_ID], dtype=str)
    # Rows mostly come grouped, so only the first name of each run is hashed.
    names = table["unique_id"].array
    changes = pd.array(names[1:] != names[:-1]).to_numpy(dtype=bool, na_value=True)
    heads = np.concatenate([[0], np.flatnonzero(changes) + 1])
    head_names = pd.Index(names.take(heads))
    if head_names.hasnans:
        row = heads[head_names.isna().argmax()] + 1
        raise ForecastnetError(f"Row {row} has no name in 'unique_id'. Fill it in or delete the row.")
    codes, ids = head_names.astype(str).factorize()
    return np.repeat(codes.astype(np.int32), np.diff(heads, append=len(table))), ids


def _refuse_repeats(
    ids: pd.Index, series: np.ndarray, period: np.ndarray, repeated: np.ndarray, frequency: Frequency
) -> None:
    if repeated.any():
        row = repeated.argmax()
        raise ForecastnetError(
            f"Series '{ids[series[row]]}' has duplicate rows for {frequency.label(period[row])}. Keep one row "
            f"per {frequency.unit}, or combine finer readings with forecastnet.read(..., aggregate='sum')."
        )

"""The table's key columns as sorted, distinct (series, period) rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, Clocks, is_utc, zone_named
from forecastnet.data.date_checks import check_years, find_frequency, refuse_repeats, refuse_strays
from forecastnet.data.frequency import Frequency
from forecastnet.data.hours import hour_periods
from forecastnet.data.stamps import day_numbers, is_finer_than_days, local_day_numbers, seconds_of, times_vary
from forecastnet.errors import ForecastnetError

DEFAULT_ID = "y"  # the name of a series that came without one


@dataclass(frozen=True)
class Rows:
    """Arrays are [row], in sorted order. Only the hour that a plain clock repeats in autumn has two rows."""

    ids: pd.Index
    frequency: Frequency
    order: np.ndarray | slice  # sorts the table's rows
    series: np.ndarray
    bounds: np.ndarray  # [series + 1] the first row of each, and the number of rows
    day: np.ndarray  # local
    period: np.ndarray
    clocks: Clocks | None = None


def are_sorted(series: np.ndarray, days: np.ndarray) -> bool:
    return not ((series[1:] < series[:-1]).any() or ((series[1:] == series[:-1]) & (days[1:] < days[:-1])).any())


def sorted_rows(table: pd.DataFrame) -> Rows:
    """Number the series, sort, infer the frequency, and refuse repeated or wild dates."""
    if table.empty:
        raise ForecastnetError("The table has no rows. Give a history with columns ds and y.")
    series, ids = _number_series(table)
    dates = table["ds"]
    timed = times_vary(dates)
    time = seconds_of(dates) if timed else day_numbers(dates)
    order: np.ndarray | slice = slice(None)
    if not are_sorted(series, time):
        order = np.lexsort((time, series))
        series, time = series[order], time[order]
    check_years(np.array([time.min(), time.max()]) // (DAY_SECONDS if timed else 1))
    same_series = series[1:] == series[:-1]
    bounds = np.concatenate([[0], np.flatnonzero(~same_series) + 1, [len(time)]])
    rows = Rows(ids, Frequency.DAILY, order, series, bounds, time, time)
    clocks = _clocks(table, rows)
    if timed and is_finer_than_days(np.diff(time) * same_series):
        period, clocks = hour_periods(ids, series, bounds, time, clocks)
        day = clocks.local_seconds(series, period) // DAY_SECONDS
        refuse_strays(ids, series, day, np.diff(day) * same_series)
        return replace(rows, frequency=Frequency.HOURLY, day=day, period=period, clocks=clocks)
    if timed or is_utc(dates.dt.tz):
        time = local_day_numbers(dates.iloc[order], clocks.zones, clocks.zone[series])
    frequency = find_frequency(ids, series, time)
    period = frequency.periods(time)
    refuse_repeats(ids, series, period, frequency)
    known = any(zone is not None for zone in clocks.zones)
    return replace(rows, frequency=frequency, day=time, period=period, clocks=clocks if known else None)


def label_of_each_series(table: pd.DataFrame, rows: Rows, column: str) -> tuple[np.ndarray, tuple[str, ...]]:
    """A column that holds one text for each series, as positions in the distinct texts; 0 is the empty one."""
    plural, flag = {"country": ("countries", "--country"), "timezone": ("time zones", "--timezone")}[column]
    row_codes, texts = pd.factorize(table[column])
    tidy = [str(text).strip().upper() if column == "country" else str(text).strip() for text in texts]
    tidy_codes, names = pd.factorize(np.array(["", *tidy]))
    row_codes = tidy_codes[row_codes[rows.order] + 1]
    codes = np.maximum.reduceat(row_codes, rows.bounds[:-1])
    clash = (row_codes != codes[rows.series]) & (row_codes > 0)
    if clash.any():
        series = rows.series[clash.argmax()]
        raise ForecastnetError(
            f"Series '{rows.ids[series]}' has two {plural}, {names[row_codes[clash.argmax()]]} and "
            f"{names[codes[series]]}. Give each series one, or override the column with {flag}."
        )
    return codes, tuple(map(str, names))


def _clocks(table: pd.DataFrame, rows: Rows) -> Clocks:
    """A series' zone is that in the `timezone` column, or else that of the stamps, unless they are in UTC."""
    stamped_in = table["ds"].dt.tz
    nowhere = np.zeros(len(rows.ids), dtype=np.int64)
    zone, names = label_of_each_series(table, rows, "timezone") if "timezone" in table else (nowhere, ("",))
    read_in = table.attrs.get("timezone")  # of days that the reader made from hours
    if stamped_in is None:
        default = zone_named(read_in) if read_in else None
    else:
        default = None if is_utc(stamped_in) else stamped_in
    zones = (default, *map(zone_named, names[1:]))
    return Clocks(zones, zone, nowhere, stamped_in=stamped_in)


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

"""How readings within a day are spaced: the length of each interval, and which end of it a time marks."""

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.errors import ForecastnetError
from forecastnet.io.readings import clock_seconds, elapsed_seconds, series_codes

_SAMPLE_ROWS = 50_000
_TIMES_PER_DAY = 1.5  # on average; fewer are daily readings, some of them repeated
_FINE_RUN = 3  # equal gaps in a day that show a finer interval and not a stray reading


def has_hours(rows: pd.DataFrame) -> bool:
    """Whether days have readings at several times, as opposed to one stamp that happens to carry a time."""
    if "second" not in rows or rows["second"].min() == rows["second"].max():
        return False

    def has_several(part: pd.DataFrame) -> bool:
        times = part[["unique_id", "day", "second"]].drop_duplicates()
        return len(times) > _TIMES_PER_DAY * len(times.drop_duplicates(["unique_id", "day"]))

    return has_several(rows.iloc[:_SAMPLE_ROWS]) or has_several(rows)


def times_close_intervals(rows: pd.DataFrame) -> bool:
    """Whether each time ends its interval: there is a '24:00', or the data begins one step after midnight."""
    if (rows["second"] == DAY_SECONDS).any():
        return True
    moments = np.unique(clock_seconds(rows))
    if len(moments) < 2:
        return False
    first, last = moments[0] % DAY_SECONDS, moments[-1] % DAY_SECONDS
    first_step, last_step = np.diff(moments[:5]).min(), np.diff(moments[-5:]).min()
    # In UTC, local midnight is at any hour, so the first and last times say nothing.
    is_utc = (rows["offset"] == 0).all()
    return bool(first == first_step and (last == 0 or (not is_utc and last != DAY_SECONDS - last_step)))


def interval_lengths(rows: pd.DataFrame, place: str, *, ending: bool) -> np.ndarray:
    """The seconds that each of the sorted rows stands for.

    That is its day's spacing if a day beside it agrees, and else its series' usual one: a day with only every
    other reading has gaps, not longer intervals.
    """
    series = series_codes(rows)
    is_new_day = (np.diff(rows["day"], prepend=0) != 0) | (np.diff(series, prepend=-1) != 0)
    day = np.cumsum(is_new_day) - 1
    gaps = pd.Series(np.diff(rows["second"], prepend=0), dtype=float).mask(is_new_day)
    gaps = gaps.where(gaps > 0)
    own = gaps.groupby(day).quantile(0.25, interpolation="lower")
    least = gaps.groupby(day).min()
    is_run = (gaps == least.to_numpy()[day]).groupby(day).sum() >= _FINE_RUN
    finest = least.where(is_run & (HOUR_SECONDS % least == 0))

    def beside(values: pd.Series) -> tuple[pd.Series, pd.Series]:
        by_series = values.groupby(series[is_new_day])
        return by_series.shift(1), by_series.shift(-1)

    is_agreed = np.any([own == other for other in (*beside(own), *beside(finest))], axis=0) & (HOUR_SECONDS % own == 0)
    usual = own.groupby(series[is_new_day]).transform("quantile", 0.5, interpolation="lower")
    steps = own.where(is_agreed, usual).fillna(own.quantile(0.5, interpolation="lower"))
    if steps.isna().any() or (DAY_SECONDS % steps).any():
        raise ForecastnetError(
            f"{place}: the times within a day are not evenly spaced by whole minutes. "
            "Give regular readings, or one row for each day."
        )
    lengths = steps.to_numpy(np.int64)[day]
    before, after = beside(steps)
    firsts, instants = np.append(np.flatnonzero(is_new_day), len(rows)), elapsed_seconds(rows)
    # The time to the next reading, or from the last one where times close their intervals.
    spans = np.diff(instants, prepend=instants[0]) if ending else np.diff(instants, append=instants[-1])
    for at in np.flatnonzero((before > finest) != (after > finest)):
        inside, gets_finer = slice(firsts[at], firsts[at + 1]), bool(before[at] > finest[at])
        coarse = before[at] if gets_finer else after[at]
        lengths[inside] = _changing_lengths(spans[inside], coarse, finest[at], gets_finer=gets_finer)
    return lengths


def _changing_lengths(spans: np.ndarray, coarse: float, fine: float, *, gets_finer: bool) -> np.ndarray:
    """The lengths on a day in the course of which a meter changes from one interval to another."""
    onwards = slice(None, None, 1 if gets_finer else -1)
    is_fine = np.logical_or.accumulate(((spans > 0) & (spans < coarse))[onwards])[onwards]
    return np.where(is_fine, fine, coarse)

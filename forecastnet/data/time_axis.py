"""A panel's periods as local hours, days and timestamps, and back."""

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_HOURS, HOUR_SECONDS, Clocks, is_utc, wall_seconds
from forecastnet.data.dates import Date, day_span, time_in
from forecastnet.data.frequency import Frequency
from forecastnet.data.hours import real_periods
from forecastnet.data.stamps import local_day_numbers, seconds_of
from forecastnet.notes import LISTED, listing


class TimeAxis:
    """The part of `Panel` that tells the time. It reads only these fields, and none of the values.

    Wherever a method takes `series` and `periods`, the two broadcast against each other.
    """

    ids: pd.Index
    frequency: Frequency
    day_of_month: np.ndarray
    clocks: Clocks | None

    def local_hours(self, series: np.ndarray | int, periods: np.ndarray | int) -> np.ndarray:
        """The local clock's reading as each period begins, in hours from 1970-01-01 00:00."""
        if not self.frequency.within_day:
            return self.local_days(series, periods) * DAY_HOURS
        return self._clocks().local_hours(series, periods)

    def local_days(self, series: np.ndarray | int, periods: np.ndarray | int) -> np.ndarray:
        """The local day on which each period begins."""
        if self.frequency.within_day:
            return self.local_hours(series, periods) // DAY_HOURS
        return self.frequency.first_days(periods) + np.zeros_like(series)

    def first_periods(self, series: np.ndarray | int, days: np.ndarray | int) -> np.ndarray:
        """The period that holds the start of each local day."""
        days = np.asarray(days, dtype=np.int64)
        if self.frequency.within_day:
            return self.periods_of_hours(series, days * DAY_HOURS)
        return self.frequency.periods(days) + np.zeros_like(series)

    def periods_of_hours(self, series: np.ndarray | int, local_hours: np.ndarray | int) -> np.ndarray:
        """The inverse of `local_hours`. Of a repeated hour it gives the earlier, and for a skipped one the next."""
        if self.frequency.within_day:
            return self._clocks().first_periods(series, local_hours)
        return self.first_periods(series, np.asarray(local_hours) // DAY_HOURS)

    def period_span(self, date: Date, option: str) -> tuple[np.ndarray, np.ndarray]:
        """Two of [series]: the first period of a local year, month, day or hour, and the period after its last."""
        first, last = day_span(date, option)
        every = np.arange(len(self.ids))
        if not self.frequency.within_day:
            return self.first_periods(every, first), self.first_periods(every, last) + 1
        if (time := time_in(date, option)) is None:
            return self.first_periods(every, first), self.first_periods(every, last + 1)
        period = self.periods_at(every, pd.Series(time, index=every))
        return period, period + 1

    def periods_at(self, series: np.ndarray, stamps: pd.Series) -> np.ndarray:
        """The period that holds each row's stamp: the inverse of `stamps`. One without a zone is on the local clock."""
        clocks = self._clocks()
        if not self.frequency.within_day:
            days = local_day_numbers(stamps, clocks.zones, clocks.zone[series])
            return self.frequency.periods(days).astype(np.int64)
        if clocks.real and stamps.dt.tz is not None:
            return (seconds_of(stamps) - clocks.second[series]) // HOUR_SECONDS
        return real_periods(clocks, series, self.wall_seconds(series, stamps) // HOUR_SECONDS)

    def wall_seconds(self, series: np.ndarray, stamps: pd.Series) -> np.ndarray:
        """Each row's stamp on its series' clock, in seconds from 1970. Where that is not known, as it was written."""
        seconds, clocks = seconds_of(stamps), self._clocks()
        if stamps.dt.tz is None:
            return seconds
        for index in np.unique(clocks.zone[series]):
            rows = clocks.zone[series] == index
            zone = clocks.zones[index] or (None if clocks.real or is_utc(stamps.dt.tz) else stamps.dt.tz)
            seconds[rows] = wall_seconds(seconds[rows], zone)
        return seconds

    def dates(self, series: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """Periods as plain local timestamps, on the day of the month that the caller uses."""
        if self.frequency.within_day:
            return self._clocks().local_seconds(series, periods).astype("datetime64[s]").astype("datetime64[us]")
        days = periods
        if self.frequency.traits.many_days and periods.size:
            first = periods.min()
            starts = self.frequency.first_days(np.arange(first, periods.max() + 2))
            days = np.minimum(starts[periods - first] + self.day_of_month[series], starts[periods - first + 1]) - 1
        return days.astype("datetime64[D]").astype("datetime64[us]")

    def stamps(self, series: np.ndarray, periods: np.ndarray) -> pd.DatetimeIndex:
        """The column `ds` for these rows, stamped as the history was. Days and months never have a zone."""
        clocks = self._clocks()
        if not self.frequency.within_day or clocks.stamped_in is None:
            return pd.DatetimeIndex(self.dates(series, periods).ravel(), copy=False)
        seconds = (np.asarray(periods, dtype=np.int64) * HOUR_SECONDS + clocks.second[series]).ravel()
        return pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC").as_unit("us").tz_convert(clocks.stamped_in)

    def label(self, series: int | np.integer, period: int | np.integer) -> str:
        """A period for a note, in the series' local time."""
        if not self.frequency.within_day:
            return self.frequency.label(period)
        return f"{pd.Timestamp(self.dates(np.array([series]), np.array([period]))[0]):%Y-%m-%d %H:%M}"

    def places(self, series: np.ndarray, periods: np.ndarray) -> str:
        """For a note: the first few (series, period) pairs by name, in local time, and the number of the rest."""
        pairs = zip(series[:LISTED], periods[:LISTED], strict=True)
        return listing([f"'{self.ids[one]}' {self.label(one, period)}" for one, period in pairs], total=len(series))

    def _clocks(self) -> Clocks:
        nowhere = np.broadcast_to(0, len(self.ids))
        return self.clocks or Clocks((None,), nowhere, nowhere)

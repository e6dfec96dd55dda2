"""The checked panel: every series on one grid of periods, with what else is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_HOURS, HOUR_SECONDS, Clocks, is_utc, wall_seconds
from forecastnet.data.dates import Date, day_span, time_in
from forecastnet.data.frequency import Frequency
from forecastnet.data.hours import real_periods
from forecastnet.data.ragged import Ragged
from forecastnet.data.stamps import local_day_numbers, seconds_of
from forecastnet.notes import listing

ALL_SERIES = -1
MONTH_END = 31  # as a day of the month, the last one
_NAMED_PLACES = 5


@dataclass(frozen=True)
class OwnHolidays:
    """The user's holidays, one entry per day and series."""

    series: np.ndarray  # a position in the panel, or ALL_SERIES
    day: np.ndarray
    name: np.ndarray  # text; empty for a bare flag

    def take(self, series: np.ndarray) -> "OwnHolidays | None":
        """Those of these series, numbered anew; None if they have none."""
        taken = pd.DataFrame({"series": np.append(ALL_SERIES, series), "position": np.arange(ALL_SERIES, len(series))})
        days = pd.DataFrame({"series": self.series, "entry": np.arange(len(self.series))}).merge(taken)
        entry = days["entry"].to_numpy()
        return OwnHolidays(days["position"].to_numpy(), self.day[entry], self.name[entry]) if len(days) else None


@dataclass(frozen=True)
class Changes:
    """The steps that the user declared. Arrays are [series, change], in the order of time, padded with `NEVER`."""

    start: np.ndarray  # the first period affected
    stop: np.ndarray  # the period after the last, or `NEVER`
    add: np.ndarray  # demand per period
    factor: np.ndarray  # 1.1 for 10 percent
    unsized: np.ndarray  # bool: a break whose size the history must tell
    name: np.ndarray  # text

    NEVER = 2**40


@dataclass(frozen=True)
class Panel:
    """Series are known by their position; `ids` only names them in tables and notes.

    Wherever a method takes `series` and `periods`, the two broadcast against each other.
    """

    ids: pd.Index
    frequency: Frequency
    target: Ragged
    end: np.ndarray  # [series] the period after the last value, where a forecast starts
    day_of_month: np.ndarray  # [series] how the caller stamps months
    country: np.ndarray  # [series] a position in `countries`
    countries: tuple[str, ...]  # empty text for none
    holidays: OwnHolidays | None = None
    temperature: Ragged | None = None  # as observed, °C
    expected_temperature: Ragged | None = None  # given for the periods to forecast, °C
    weather: Ragged | None = None  # a longer record of temperature, °C; a view, since many series may share one
    clocks: Clocks | None = None  # None where no zone is known and periods are whole days
    unit: str | None = None  # of demand, as the file gave it
    changes: Changes | None = None
    regressors: Mapping[str, Ragged] = field(default_factory=dict)  # past and future: the user declares them known
    outlooks: Mapping[str, Ragged] = field(default_factory=dict)  # the regressors as `future` gave them
    degree_days: Mapping[str, Ragged] = field(default_factory=dict)  # 'hdd' and 'cdd', as observed
    expected_degree_days: Mapping[str, Ragged] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def start(self) -> np.ndarray:
        return self.target.start

    def before(self, period: int | np.ndarray) -> "Panel":
        """The panel as it was known before `period`: one for all series, or one each. What was declared stays."""
        limit = np.broadcast_to(period, len(self))
        target = self.target.before(limit)
        return replace(
            self,
            target=target,
            end=target.start + target.length,
            temperature=self.temperature and self.temperature.before(limit),
            expected_temperature=None,
            weather=self.weather and self.weather.view(np.arange(len(self)), limit),
            degree_days={name: values.before(limit) for name, values in self.degree_days.items()},
            expected_degree_days={},
        )

    def take(self, series: np.ndarray) -> "Panel":
        """The panel of these series, in this order. One may be taken several times."""
        series = np.asarray(series)

        def each(columns: Mapping[str, Ragged]) -> dict[str, Ragged]:
            return {name: values.take(series) for name, values in columns.items()}

        return replace(
            self,
            ids=self.ids[series],
            target=self.target.take(series),
            end=self.end[series],
            day_of_month=self.day_of_month[series],
            country=self.country[series],
            holidays=self.holidays and self.holidays.take(series),
            temperature=self.temperature and self.temperature.take(series),
            expected_temperature=self.expected_temperature and self.expected_temperature.take(series),
            weather=self.weather and self.weather.view(series),
            clocks=self.clocks and self.clocks.take(series),
            changes=self.changes and Changes(*(values[series] for values in vars(self.changes).values())),
            regressors=each(self.regressors),
            outlooks=each(self.outlooks),
            degree_days=each(self.degree_days),
            expected_degree_days=each(self.expected_degree_days),
        )

    def expecting(self, temperature: np.ndarray, first: np.ndarray | None = None) -> "Panel":
        """The panel with other temperatures ahead: [series, step] from each one's end, or from its period `first`."""
        expected = Ragged.from_windows(self.end if first is None else first, temperature)
        return replace(self, expected_temperature=expected)

    def following(self, outlooks: Mapping[str, Ragged]) -> "Panel":
        """The panel with these values of its regressors from each series' end on, wherever they have one."""
        merged = {
            name: self.regressors[name].before(self.end).filled_from(ahead.filled_from(self.regressors[name]))
            for name, ahead in outlooks.items()
        }
        return replace(self, regressors={**self.regressors, **merged}, outlooks=outlooks)

    def span(self) -> tuple[int, int]:
        """The first period of any series, and the period after the last."""
        present = self.target.length > 0
        return (int(self.start[present].min()), int(self.end[present].max())) if present.any() else (0, 0)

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
        every = np.arange(len(self))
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
        pairs = zip(series[:_NAMED_PLACES], periods[:_NAMED_PLACES], strict=True)
        return listing([f"'{self.ids[one]}' {self.label(one, period)}" for one, period in pairs], total=len(series))

    def _clocks(self) -> Clocks:
        nowhere = np.broadcast_to(0, len(self))
        return self.clocks or Clocks((None,), nowhere, nowhere)

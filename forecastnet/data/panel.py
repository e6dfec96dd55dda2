"""The checked panel: every series on one grid of periods, with what else is known about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from forecastnet.data.clocks import Clocks
from forecastnet.data.frequency import Frequency
from forecastnet.data.ragged import Ragged
from forecastnet.data.time_axis import TimeAxis

ALL_SERIES = -1
MONTH_END = 31  # as a day of the month, the last one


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

    def take(self, series: np.ndarray) -> "Changes":
        return Changes(*(values[series] for values in vars(self).values()))


@dataclass(frozen=True)
class Panel(TimeAxis):
    """Series are known by their position; `ids` only names them in tables and notes."""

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

    @property
    def has_weather(self) -> bool:
        return self.temperature is not None or bool(self.degree_days)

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
            changes=self.changes and self.changes.take(series),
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

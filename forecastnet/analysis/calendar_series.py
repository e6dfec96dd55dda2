"""One series on the local calendar: by the month or the day, with hours averaged over each whole day."""

from dataclasses import dataclass

import numpy as np

from forecastnet.analysis.quality import Inspection, holiday_names
from forecastnet.data.calendars import Calendars
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel


@dataclass(frozen=True)
class CalendarSeries:
    """Arrays are [period], with NaN where nothing is known."""

    frequency: Frequency  # monthly or daily
    periods: np.ndarray
    values: np.ndarray
    sound: np.ndarray  # the values less outliers and stuck readings
    holiday: np.ndarray  # text
    weather: dict[str, np.ndarray]  # `temperature`, or else `hdd` and `cdd` for each day of the period

    @classmethod
    def of(cls, panel: Panel, series: int, found: Inspection, calendars: Calendars | None) -> "CalendarSeries":
        days = panel.local_days(series, found.periods)
        sources = {"temperature": panel.temperature} if panel.temperature else panel.degree_days
        weather = {name: values.at(np.full(len(days), series), found.periods) for name, values in sources.items()}
        if panel.temperature is None:
            days_held = np.maximum(panel.local_days(series, found.periods + 1) - days, 1)
            weather = {name: sums / days_held * panel.frequency.traits.per_day for name, sums in weather.items()}
        columns = [found.values, found.sound(), *weather.values()]
        frequency, periods = panel.frequency, found.periods
        if frequency.within_day:
            columns = [_daily_means(column, days - days[0], frequency.traits.per_day - 1) for column in columns]
            frequency, periods = Frequency.DAILY, np.arange(days[0], days[-1] + 1)
        values, sound, *degrees = columns
        names = holiday_names(calendars, series, frequency.first_days(periods))
        return cls(frequency, periods, values, sound, names, dict(zip(weather, degrees, strict=True)))

    @property
    def days(self) -> np.ndarray:
        """The day on which each period begins."""
        return self.frequency.first_days(self.periods)


def group_means(values: np.ndarray, group: np.ndarray, size: int) -> np.ndarray:
    """[size] the mean of each group's known values; NaN for one that has none."""
    known = ~np.isnan(values)
    count = np.bincount(group[known], minlength=size)
    return np.bincount(group[known], values[known], size) / np.where(count > 0, count, np.nan)


def _daily_means(values: np.ndarray, day: np.ndarray, fewest: int) -> np.ndarray:
    whole = np.bincount(day, ~np.isnan(values)) >= fewest
    return np.where(whole, group_means(values, day, len(whole)), np.nan)

"""One series' periods as its readers know them: on the local clock, with its holidays."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import holiday_names
from forecastnet.data.calendars import Calendars
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.report import wording


@dataclass(frozen=True)
class Timeline:
    panel: Panel
    series: int
    calendars: Calendars | None = None

    @property
    def frequency(self) -> Frequency:
        return self.panel.frequency

    @property
    def unit(self) -> str:
        """Of demand; empty if it is not known."""
        return self.panel.unit or ""

    @property
    def start(self) -> int:
        return int(self.panel.start[self.series])

    @property
    def end(self) -> int:
        return int(self.panel.end[self.series])

    def periods(self, stamps: pd.Series) -> np.ndarray:
        return self.panel.periods_at(np.full(len(stamps), self.series), stamps)

    def values(self, periods: np.ndarray) -> np.ndarray:
        """The history; NaN outside it."""
        return self.panel.target.at(np.full(len(periods), self.series), periods)

    def days(self, periods: np.ndarray) -> np.ndarray:
        return self.panel.local_days(self.series, periods)

    def holidays(self, periods: np.ndarray) -> np.ndarray:
        return holiday_names(self.calendars, self.series, self.days(periods))

    def local(self, periods: Iterable[int] | np.ndarray) -> np.ndarray:
        """As `datetime64` of the frequency's own unit."""
        hours = self.panel.local_hours(self.series, np.asarray(periods, dtype=np.int64))
        return hours.astype("datetime64[h]").astype(self.frequency.traits.dtype)

    def axis(self, periods: Iterable[int] | np.ndarray) -> list[str]:
        """For a chart."""
        return np.datetime_as_string(self.local(periods), "m" if self.frequency.within_day else "D").tolist()

    def dates(self, periods: Iterable[int] | np.ndarray) -> list[str]:
        return wording.dates(self.local(periods).astype(np.int64), self.frequency)

    def span(self, first: int | np.integer, last: int | np.integer) -> str:
        """Hours that make up whole days are named by those days."""
        before, begins, ends, after = self.days(np.array([first - 1, first, last, last + 1]))
        if self.frequency.within_day and before < begins and ends < after:
            return wording.span(begins, ends, Frequency.DAILY)
        begins, ends = self.local([int(first), int(last)]).astype(np.int64)
        return wording.span(begins, ends, self.frequency)


def years_on(panel: Panel, series: np.ndarray | int, periods: np.ndarray, years: int) -> np.ndarray:
    """The periods that begin on the same local date and hour in another year."""
    moved = pd.DatetimeIndex(panel.local_hours(series, periods).astype("datetime64[h]")) + pd.DateOffset(years=years)
    return panel.periods_of_hours(series, moved.to_numpy().astype("datetime64[h]").astype(np.int64))

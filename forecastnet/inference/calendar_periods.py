"""The calendar periods over which totals and peaks are taken, numbered from 1970."""

from dataclasses import dataclass

import numpy as np

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel

WHOLE_HORIZON = "all"


@dataclass(frozen=True)
class CalendarPeriod:
    """A run of `size` local days or months."""

    name: str
    unit: Frequency
    size: int

    @property
    def days(self) -> int:
        """The mean length, rounded down."""
        return self.size * self.unit.traits.seconds // DAY_SECONDS

    def numbers(self, days: np.ndarray) -> np.ndarray:
        """The one that holds each local day."""
        return self.unit.periods(days) // self.size

    def first_days(self, numbers: np.ndarray | int) -> np.ndarray:
        return self.unit.first_days(np.asarray(numbers) * self.size)

    def holding(self, panel: Panel, series: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """The one that holds each period of the panel."""
        return self.numbers(panel.local_days(series, periods))

    def touched(
        self, panel: Panel, series: np.ndarray, first: np.ndarray, stop: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Every one that holds some of a series' periods `first` up to `stop`: its row in `series`, and its number."""
        earliest, latest = self.holding(panel, series, first), self.holding(panel, series, stop - 1)
        row, later = np.nonzero(np.arange((latest - earliest).max(initial=0) + 1) <= (latest - earliest)[:, None])
        return row, earliest[row] + later

    def first_periods(self, panel: Panel, series: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """The period of the panel with which each one begins."""
        return panel.first_periods(series, self.first_days(numbers))

    def label(self, number: int) -> str:
        """'2024-03-17', '2024-03', '2024-Q1' or '2024'."""
        first = self.unit.label(number * self.size)
        return {"quarter": f"{first[:4]}-Q{number % 4 + 1}", "year": first[:4]}.get(self.name, first)


CALENDAR_PERIODS = {
    period.name: period
    for period in (
        CalendarPeriod("day", Frequency.DAILY, 1),
        CalendarPeriod("month", Frequency.MONTHLY, 1),
        CalendarPeriod("quarter", Frequency.MONTHLY, 3),
        CalendarPeriod("year", Frequency.MONTHLY, 12),
    )
}
MONTH, YEAR = CALENDAR_PERIODS["month"], CALENDAR_PERIODS["year"]

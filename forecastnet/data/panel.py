"""The checked panel: every series on one grid of periods, with what else is known about it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.data.ragged import Ragged
from forecastnet.notes import listing

ALL_SERIES = -1


@dataclass(frozen=True)
class OwnHolidays:
    """The user's holidays, one entry per day and series."""

    series: np.ndarray  # a position in the panel, or ALL_SERIES
    day: np.ndarray
    name: np.ndarray  # text; empty for a bare flag


@dataclass(frozen=True)
class Panel:
    """Series are known by their position; `ids` only names them in tables and notes."""

    ids: pd.Index
    frequency: Frequency
    target: Ragged
    end: np.ndarray  # [series] the period after the last value, where a forecast starts
    day_of_month: np.ndarray  # [series] how the caller stamps months; 31 stands for the last day
    country: np.ndarray  # [series] a position in `countries`
    countries: tuple[str, ...]  # empty text for none
    holidays: OwnHolidays | None = None
    temperature: Ragged | None = None  # as observed, °C
    expected_temperature: Ragged | None = None  # given for the periods to forecast, °C

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def start(self) -> np.ndarray:
        return self.target.start

    def before(self, period: int | np.ndarray) -> "Panel":
        """The panel as it was known before `period`: one for all series, or one each."""
        limit = np.broadcast_to(period, len(self))

        def cut(values: Ragged) -> Ragged:
            series, periods = values.coordinates()
            known = (periods < limit[series]) & ~np.isnan(values.flat)
            return Ragged.from_rows(series[known], periods[known], values.flat[known], len(self))

        target = cut(self.target)
        return replace(
            self,
            target=target,
            end=target.start + target.length,
            temperature=self.temperature and cut(self.temperature),
            expected_temperature=None,
        )

    def span(self) -> tuple[int, int]:
        """The first period of any series, and the period after the last."""
        present = self.target.length > 0
        return (int(self.start[present].min()), int(self.end[present].max())) if present.any() else (0, 0)

    def dates(self, series: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """Periods as timestamps, on the day of the month that the caller uses."""
        days = periods
        if self.frequency is Frequency.MONTHLY and len(periods):
            first = periods.min()
            starts = self.frequency.first_days(np.arange(first, periods.max() + 2))
            days = np.minimum(starts[periods - first] + self.day_of_month[series], starts[periods - first + 1]) - 1
        return days.astype("datetime64[D]").astype("datetime64[us]")


def places(ids: pd.Index, frequency: Frequency, series: np.ndarray, periods: np.ndarray) -> str:
    """For a note: the first few (series, period) pairs by name, and the number of the rest."""
    named = [f"'{ids[one]}' {frequency.label(period)}" for one, period in zip(series[:5], periods[:5], strict=True)]
    return listing(named, total=len(series))

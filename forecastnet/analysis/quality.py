"""Gaps and outliers in one series."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forecastnet.data.calendars import Calendars, build_calendars
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel

# Weather gives days heavier tails than months, so a day has to stray further.
_OUTLIER_DEVIATIONS = {Frequency.MONTHLY: 5.0, Frequency.DAILY: 6.0}
_OUTLIER_SHARE = {Frequency.MONTHLY: 0.08, Frequency.DAILY: 0.15}  # of the expected value
_FEWEST_SEASONS = 3


@dataclass(frozen=True)
class Inspection:
    """Arrays run from the series' first period to its last."""

    periods: np.ndarray
    values: np.ndarray  # NaN in gaps
    expected: np.ndarray  # from the neighbours and the season, without the value itself; NaN if unknown
    outlier: np.ndarray  # bool

    def gaps(self) -> np.ndarray:
        """[gap, 2] the first and last period of each run of missing values."""
        edges = np.flatnonzero(np.diff(np.isnan(self.values), prepend=False, append=False)).reshape(-1, 2)
        return self.periods[edges - np.array([0, 1])]

    def filled(self) -> np.ndarray:
        """The values, with gaps bridged by what was expected there, or else by a straight line."""
        values = np.where(np.isnan(self.values), self.expected, self.values)
        known = ~np.isnan(values)
        return np.interp(self.periods, self.periods[known], values[known]) if known.any() else values


def daily_calendars(panel: Panel, series: np.ndarray, days_ahead: int = 0) -> Calendars | None:
    """The holidays over the panel's span; None for months, and for days without a calendar."""
    if panel.frequency is not Frequency.DAILY or not (any(panel.countries) or panel.holidays):
        return None
    first, stop = panel.span()
    return build_calendars(panel, series, first, stop + days_ahead)


def holiday_names(calendars: Calendars | None, series: int | np.ndarray, days: np.ndarray) -> np.ndarray:
    """[day] text, empty for an ordinary day."""
    if calendars is None:
        return np.full(len(days), "", dtype=object)
    codes = calendars.holiday[calendars.row[series], days - calendars.first_day]
    return np.array(calendars.names, dtype=object)[codes]


def inspect_series(panel: Panel, series: int, calendars: Calendars | None = None) -> Inspection:
    """An outlier is far from what was expected, both for this series' noise and in percent; a holiday never is."""
    target, frequency = panel.target, panel.frequency
    values = target.flat[target.offset[series] :][: target.length[series]]
    periods = target.start[series] + np.arange(len(values))
    ordinary = np.where(holiday_names(calendars, series, periods) == "", values, np.nan)
    known = ordinary[~np.isnan(ordinary)]
    if len(known) < _FEWEST_SEASONS * frequency.season:
        return Inspection(periods, values, np.full(len(values), np.nan), np.zeros(len(values), dtype=bool))
    # Seasons and noise grow with the load, so logarithms suit it, unless it is often near zero or below.
    low, typical = np.quantile(known, [0.1, 0.5])
    logarithmic = low > 0.1 * typical > 0
    scaled = np.log(np.maximum(ordinary, 0.01 * low)) if logarithmic else ordinary
    expected = _expected(scaled, frequency.season)
    distance = np.abs(scaled - expected)
    measured = distance[~np.isnan(distance)]
    deviation = np.quantile(measured, 0.8) / 1.28 if len(measured) else np.inf  # a normal's, from its 80% range
    expected = np.exp(expected) if logarithmic else expected
    least = _OUTLIER_SHARE[frequency] * np.maximum(np.abs(expected), 0 if logarithmic else np.abs(known).mean())
    outlier = (distance > _OUTLIER_DEVIATIONS[frequency] * deviation) & (np.abs(values - expected) > least)
    return Inspection(periods, values, expected, outlier)


def _expected(values: np.ndarray, season: int) -> np.ndarray:
    """Medians throughout, so that one wild value moves nothing around it."""
    nearby = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
    level = _median_at(values, range(-season, season + 1))
    seasonal = _median_at(values - level, season * nearby)
    return seasonal + _median_at(values - seasonal, nearby)


def _median_at(values: np.ndarray, offsets: Iterable[int]) -> np.ndarray:
    """At each time, the median of the known values that lie `offsets` away."""
    time = np.arange(len(values))
    padded = np.append(values, np.nan)  # positions -1 and len(values) both read this NaN
    ranked = np.sort(padded[np.clip(time[:, None] + list(offsets), -1, len(values))], axis=1)
    count = (~np.isnan(ranked)).sum(1)
    return (ranked[time, (count - 1) // 2] + ranked[time, count // 2]) / 2

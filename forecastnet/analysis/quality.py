"""Gaps and bad readings in one series."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forecastnet.data.calendars import Calendars, build_calendars
from forecastnet.data.panel import Panel

_FEWEST_SEASONS = 3
_NEARBY = np.array([-4, -3, -2, -1, 1, 2, 3, 4])  # the periods, and the seasons, that say what to expect
_MOST_LEVEL_VALUES = 24  # on each side; a week of hours is thinned to every seventh, which visits each hour of the day
_LOW_QUANTILE = 0.1
_NEAR_ZERO = 0.1  # of the median
_FLOOR_SHARE = 0.01  # of a low value, to which a zero is raised for its logarithm
_NORMAL_90TH_PERCENTILE = 1.28
_USUAL_REPEATS = 0.1  # the share of values that equal the one before, above which a long run is no surprise


@dataclass(frozen=True)
class Inspection:
    """Arrays run from the series' first period to its last."""

    periods: np.ndarray
    values: np.ndarray  # NaN in gaps
    expected: np.ndarray  # from the neighbours and the season, without the value itself; NaN if unknown
    outlier: np.ndarray  # bool
    stuck: np.ndarray  # bool: in a long run of one value

    def gaps(self) -> np.ndarray:
        """[gap, 2] the first and last period of each run of missing values."""
        return self._runs(np.isnan(self.values))

    def stuck_runs(self) -> np.ndarray:
        """[run, 2] the same for the runs of one value."""
        return self._runs(self.stuck)

    def sound(self) -> np.ndarray:
        """The values, with NaN for outliers and stuck readings."""
        return np.where(self.outlier | self.stuck, np.nan, self.values)

    def filled(self) -> np.ndarray:
        """The values, with gaps bridged by what was expected there, or else by a straight line."""
        values = np.where(np.isnan(self.values), self.expected, self.values)
        known = ~np.isnan(values)
        return np.interp(self.periods, self.periods[known], values[known]) if known.any() else values

    def _runs(self, marked: np.ndarray) -> np.ndarray:
        edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
        return self.periods[edges - np.array([0, 1])]


def daily_calendars(panel: Panel, series: np.ndarray, periods_ahead: int = 0) -> Calendars | None:
    """The holidays over the panel's span; None for months, and for a panel without a calendar."""
    if panel.frequency.traits.many_days or not (any(panel.countries) or panel.holidays):
        return None
    first, stop = panel.span()
    days = panel.local_days(np.asarray(series)[:, None], np.array([first, stop + periods_ahead]))
    return build_calendars(panel, series, int(days.min()), int(days.max()))


def holiday_names(calendars: Calendars | None, series: int | np.ndarray, days: np.ndarray) -> np.ndarray:
    """[day] text, empty for an ordinary day."""
    if calendars is None:
        return np.full(len(days), "", dtype=object)
    codes = calendars.holiday[calendars.row[series], days - calendars.first_day]
    return np.array(calendars.names, dtype=object)[codes]


def suits_logarithms(values: np.ndarray) -> bool:
    """Seasons and noise grow with the load, so logarithms suit it, unless it is often near zero or below."""
    low, typical = np.nanquantile(values, [_LOW_QUANTILE, 0.5])
    return bool(low > _NEAR_ZERO * typical > 0)


def robust_deviation(errors: np.ndarray) -> float:
    """The standard deviation of a normal distribution with the same 80% range."""
    sizes = np.abs(errors[~np.isnan(errors)])
    return float(np.quantile(sizes, 0.8)) / _NORMAL_90TH_PERCENTILE if len(sizes) else np.inf


def inspect_series(panel: Panel, series: int, calendars: Calendars | None = None) -> Inspection:
    """An outlier is far from what was expected, both for this series' noise and in percent; a holiday never is."""
    target, traits = panel.target, panel.frequency.traits
    values = target.flat[target.offset[series] :][: target.length[series]]
    periods = target.start[series] + np.arange(len(values))
    stuck = _stuck(values, traits.stuck_length)
    ordinary = np.where(holiday_names(calendars, series, panel.local_days(series, periods)) == "", values, np.nan)
    known = ordinary[~np.isnan(ordinary)]
    if len(known) < _FEWEST_SEASONS * traits.season:
        return Inspection(periods, values, np.full(len(values), np.nan), np.zeros(len(values), dtype=bool), stuck)
    logarithmic = suits_logarithms(known)
    floor = _FLOOR_SHARE * np.quantile(known, _LOW_QUANTILE)
    scaled = np.log(np.maximum(ordinary, floor)) if logarithmic else ordinary
    # People keep the local clock, so the same hour of other weeks is looked up on it.
    place = panel.local_hours(series, periods) if panel.frequency.within_day else periods
    on_clock = np.full(np.ptp(place) + 1, np.nan)
    on_clock[place - place.min()] = scaled
    expected, *one_sided = _expected(on_clock, traits.season)[:, place - place.min()]
    limit = traits.outlier_deviations * robust_deviation(scaled - expected)
    # A value next to a step agrees with one side of it.
    unusual = (np.abs(scaled - expected) > limit) & ~(np.abs(scaled - one_sided) < limit / 2).any(0)
    expected = np.exp(expected) if logarithmic else expected
    least = traits.outlier_share * np.maximum(np.abs(expected), 0 if logarithmic else np.abs(known).mean())
    return Inspection(periods, values, expected, unusual & (np.abs(values - expected) > least), stuck)


def _stuck(values: np.ndarray, shortest: int) -> np.ndarray:
    """Long runs of one value other than zero, unless the series is so flat or so rounded that repeats are usual."""
    repeats = np.r_[False, values[1:] == values[:-1]] & (values != 0)
    run = np.cumsum(~repeats)
    long = np.bincount(run)[run] >= shortest
    usual = long.sum() > len(values) / 2 or repeats[~long].sum() > _USUAL_REPEATS * (~long).sum()
    return long & (not usual)


def _expected(values: np.ndarray, season: int) -> np.ndarray:
    """[3, period] from both sides, from before and from after. Medians throughout, so a wild value moves nothing."""
    stride = -(-season // _MOST_LEVEL_VALUES)
    level = median_at(values, range(-season, season + 1, stride))
    seasonal = median_at(values - level, season * _NEARBY)
    sides = _NEARBY, _NEARBY[_NEARBY < 0], _NEARBY[_NEARBY > 0]
    return seasonal + np.stack([median_at(values - seasonal, offsets) for offsets in sides])


def median_at(values: np.ndarray, offsets: Iterable[int]) -> np.ndarray:
    """At each time, the median of the known values that lie `offsets` away."""
    time = np.arange(len(values))
    padded = np.append(values, np.nan)  # positions -1 and len(values) both read this NaN
    ranked = np.sort(padded[np.clip(time[:, None] + list(offsets), -1, len(values))], axis=1)
    count = (~np.isnan(ranked)).sum(1)
    return (ranked[time, (count - 1) // 2] + ranked[time, count // 2]) / 2

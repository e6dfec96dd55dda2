"""Growth, and the usual shape of the year, the week and the day. Each function gives the columns of one table."""

from typing import Any

import numpy as np

from forecastnet.analysis.calendar_series import CalendarSeries, group_means
from forecastnet.analysis.quality import Inspection, median_at
from forecastnet.data.clocks import DAY_HOURS
from forecastnet.data.dates import WEEK_DAYS, weekday, years_of
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel

Columns = dict[str, Any]

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
RECENT_YEARS = 5  # from which a shape is taken
_MONTHS = Frequency.MONTHLY.year
_LIKE_DAYS = WEEK_DAYS * np.array([-2, -1, 1, 2])  # the ordinary days that a holiday is set against
_FEWEST_KNOWN = 0.75  # the share of a year or week that a comparison needs


def percent_of(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """NaN from a base of zero or less, where a percentage would mislead."""
    return 100 * part / np.where(whole > 0, whole, np.nan)


def growth_by_year(series: CalendarSeries) -> Columns:
    """Each calendar year's mean, and its change on the like periods of the year before, if a month has some."""
    years = years_of(series.days)
    year, size = years - years[0], years[-1] - years[0] + 1
    now, before = _year_on_year(series)
    percent = percent_of(group_means(now - before, year, size), group_means(before, year, size))
    compared = np.bincount(year[~np.isnan(now)], minlength=size) >= series.frequency.year // _MONTHS
    return {
        "year": years[0] + np.arange(size),
        "values": np.bincount(year[~np.isnan(series.values)], minlength=size),
        "mean": group_means(series.values, year, size),
        "percent": np.where(compared, percent, np.nan),
    }


def recent_growth(series: CalendarSeries, years: int = 1) -> float:
    """Percent a year: the latest year against the like periods `years` earlier."""
    now, before = (values[-series.frequency.year :] for values in _year_on_year(series, years))
    if np.isfinite(now).sum() < _FEWEST_KNOWN * series.frequency.year or min(np.nansum(now), np.nansum(before)) <= 0:
        return np.nan
    return float(100 * ((np.nansum(now) / np.nansum(before)) ** (1 / years) - 1))


def season(series: CalendarSeries) -> Columns:
    """Each month against the year around it; of days, the month's mean day."""
    month = Frequency.MONTHLY.periods(series.days) % _MONTHS
    percent = _shape(series.sound, series.frequency.year, month, _MONTHS, series.frequency.year)
    return _known({"month": 1 + np.arange(_MONTHS), "percent": percent})


def weekdays(series: CalendarSeries) -> Columns:
    """Each weekday against the week around it, holidays aside."""
    percent = np.full(WEEK_DAYS, np.nan)
    if not series.frequency.traits.many_days:
        ordinary = np.where(series.holiday == "", series.sound, np.nan)
        percent = _shape(ordinary, WEEK_DAYS, weekday(series.periods), WEEK_DAYS, series.frequency.year)
    return _known({"weekday": np.array(WEEKDAYS, dtype=object), "percent": percent})


def hours_of_day(panel: Panel, series: int, found: Inspection) -> Columns:
    """Each hour of the local clock against the day around it."""
    percent = np.full(DAY_HOURS, np.nan)
    if panel.frequency.within_day:
        hour = panel.local_hours(series, found.periods) % DAY_HOURS
        percent = _shape(found.sound(), DAY_HOURS, hour, DAY_HOURS, panel.frequency.year)
    return _known({"hour": np.arange(DAY_HOURS), "percent": percent})


def holidays(series: CalendarSeries) -> Columns:
    """Each holiday against the same weekday in the weeks around it, the deepest dip first."""
    marked = (series.holiday != "") & ~np.isnan(series.values)
    usual = median_at(np.where(series.holiday == "", series.sound, np.nan), _LIKE_DAYS)[marked]
    names, which = np.unique(series.holiday[marked], return_inverse=True)
    change = group_means(series.values[marked] - usual, which, len(names))
    percent = percent_of(change, group_means(usual, which, len(names)))
    order = np.argsort(percent, kind="stable")
    return _known({"holiday": names[order], "days": np.bincount(which)[order], "percent": percent[order]})


def _year_on_year(series: CalendarSeries, years: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The values, and those of the like periods earlier; both NaN unless both are known."""
    lag = years * series.frequency.traits.year_lag
    before = np.r_[np.full(lag, np.nan), series.values][: len(series.values)]
    paired = ~np.isnan(series.values + before)
    return np.where(paired, series.values, np.nan), np.where(paired, before, np.nan)


def _shape(values: np.ndarray, cycle: int, place: np.ndarray, places: int, year: int) -> np.ndarray:
    """[places] percent above the mean of the cycle around each value, over the latest years."""
    values, place = values[-RECENT_YEARS * year :], place[-RECENT_YEARS * year :]
    if len(values) < cycle:
        return np.full(places, np.nan)
    known = ~np.isnan(values)
    sums, counts = (np.r_[0, np.cumsum(terms)] for terms in (np.nan_to_num(values), known))
    first = np.clip(np.arange(len(values)) - cycle // 2, 0, len(values) - cycle)
    count = counts[first + cycle] - counts[first]
    level = (sums[first + cycle] - sums[first]) / np.where(known & (count >= _FEWEST_KNOWN * cycle), count, np.nan)
    return percent_of(group_means(values - level, place, places), group_means(level, place, places))


def _known(columns: Columns) -> Columns:
    return {name: values[~np.isnan(columns["percent"])] for name, values in columns.items()}

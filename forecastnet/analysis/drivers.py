"""Weather sensitivity and breaks in the level, from one regression on each series:

    log demand = trend + season + weekday + holiday + heating degrees + cooling degrees + steps

Demand that is often near zero is divided by its mean size in place of the logarithm.
"""

from itertools import product

import numpy as np

from forecastnet.analysis.calendar_series import CalendarSeries
from forecastnet.analysis.quality import robust_deviation, suits_logarithms
from forecastnet.analysis.shapes import Columns
from forecastnet.data.dates import WEEK_DAYS, YEAR_DAYS, weekday
from forecastnet.data.frequency import Frequency

_YEARS_BETWEEN_KNOTS = 4  # of the piecewise linear trend
_HARMONICS = 6  # of the year; for months, as good as one level for each
_SEASONAL_YEARS = 1.5  # with less, the season would take the place of the weather or of a step
_VALUES_PER_TERM = 2
_HEATING_BELOW = (10.0, 12.0, 14.0, 16.0, 18.0)  # °C, the thresholds that are tried
_COOLING_ABOVE = (18.0, 20.0, 22.0, 24.0)
_WEATHER_ERRORS = 4.0  # standard errors that a response must reach; errors come in runs, so two would be too few
_WEATHER_KNOWN = 0.8  # the share of the history that must have weather, for steps to be sought beside it
_LEAST_BREAK = 0.05  # of the level
_BREAK_DEVIATIONS = 5.0  # robust standard deviations of the series' other shifts
_MOST_BREAKS = 8

Response = tuple[str, float]  # heating or cooling, and its threshold; NaN for the user's own degree days


def weather_and_breaks(series: CalendarSeries) -> tuple[Columns, Columns]:
    """The tables `weather` (response, threshold, per-degree in percent) and `breaks` (period, percent)."""
    size = np.nanmean(np.abs(series.sound)) if np.isfinite(series.sound).any() else 0
    terms = _calendar_terms(series)
    if not size or np.isfinite(series.sound).sum() < _VALUES_PER_TERM * terms.shape[1]:
        return _weather_table({}), {"period": series.periods[:0], "percent": np.empty(0)}
    logarithmic = suits_logarithms(series.sound) and np.nanmin(series.sound) > 0
    demand = np.log(series.sound) if logarithmic else series.sound / size
    degrees = _best_degrees(demand, terms, series.weather)
    window, weather = series.frequency.traits.break_window, np.column_stack([0 * demand, *degrees.values()])
    known = ~np.isnan(weather).any(1)
    if known.sum() >= _WEATHER_KNOWN * np.isfinite(demand).sum():
        steps = _find_steps(np.where(known, demand, np.nan), np.column_stack([terms, np.nan_to_num(weather)]), window)
    else:
        steps = _find_steps(demand, terms, window)
    terms = np.column_stack([terms, *(np.arange(len(demand)) >= start for start in steps)])
    starts, shifts = np.array(sorted(steps), dtype=int), np.array([steps[start] for start in sorted(steps)])
    before = np.array([np.abs(np.nanmean(demand[max(start - window, 0) : start])) for start in starts])
    percent = 100 * (np.expm1(shifts) if logarithmic else shifts / np.where(before > _LEAST_BREAK, before, np.nan))
    return _weather_table(_responses(demand, terms, degrees)), {"period": series.periods[starts], "percent": percent}


def _calendar_terms(series: CalendarSeries) -> np.ndarray:
    """[period, term]"""
    years = np.arange(len(series.periods)) / series.frequency.year
    knots = np.linspace(0, years[-1], max(round(years[-1] / _YEARS_BETWEEN_KNOTS), 1), endpoint=False)
    terms = [np.ones(len(years)), *(np.maximum(years - knot, 0) for knot in knots)]
    months = Frequency.MONTHLY.year
    if series.frequency.traits.many_days:
        return np.column_stack([*terms, *(series.periods % months == month for month in range(1, months))])
    if years[-1] >= _SEASONAL_YEARS:
        angle = 2 * np.pi * series.periods / YEAR_DAYS
        terms += [wave(order * angle) for order in range(1, _HARMONICS + 1) for wave in (np.sin, np.cos)]
    days = [weekday(series.periods) == day for day in range(1, WEEK_DAYS)]
    return np.column_stack([*terms, *days, series.holiday != ""])


def _residuals(targets: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """[period, target] less their least-squares fit; NaN in the rows where any is missing."""
    known = ~np.isnan(targets).any(1)
    weights = np.linalg.lstsq(terms[known], targets[known], rcond=None)[0]
    return np.where(known[:, None], targets - terms @ weights, np.nan)


def _best_degrees(demand: np.ndarray, terms: np.ndarray, weather: dict[str, np.ndarray]) -> dict[Response, np.ndarray]:
    """The heating and cooling degrees whose thresholds fit best."""
    if "temperature" in weather:
        heating = {("heating", base): np.maximum(base - weather["temperature"], 0) for base in _HEATING_BELOW}
        cooling = {("cooling", base): np.maximum(weather["temperature"] - base, 0) for base in _COOLING_ABOVE}
        candidates, pairs = heating | cooling, [list(pair) for pair in product(heating, cooling)]
    else:
        names = {"hdd": "heating", "cdd": "cooling"}
        candidates = {(names[name], np.nan): degrees for name, degrees in weather.items()}
        pairs = [list(candidates)]
    targets = np.column_stack([demand, *candidates.values()])
    if not candidates or (~np.isnan(targets).any(1)).sum() < _VALUES_PER_TERM * terms.shape[1]:
        return {}
    left = _residuals(targets, terms)
    left = left[~np.isnan(left[:, 0])]
    columns = dict(zip(candidates, left.T[1:], strict=True))
    best = min(
        pairs, key=lambda pair: (_residuals(left[:, :1], np.column_stack([columns[k] for k in pair])) ** 2).sum()
    )
    return {key: candidates[key] for key in best}


def _responses(demand: np.ndarray, terms: np.ndarray, degrees: dict[Response, np.ndarray]) -> dict[Response, float]:
    """The rise in log demand for each degree, where it is clear of the noise."""
    if not degrees:
        return {}
    left = _residuals(np.column_stack([demand, *degrees.values()]), terms)
    left = left[~np.isnan(left[:, 0])]
    inverse = np.linalg.pinv(left[:, 1:].T @ left[:, 1:])
    slopes = inverse @ left[:, 1:].T @ left[:, 0]
    variance = ((left[:, 0] - left[:, 1:] @ slopes) ** 2).sum() / max(len(left) - terms.shape[1], 1)
    clear = slopes > _WEATHER_ERRORS * np.sqrt(variance * np.abs(np.diag(inverse)))
    return {key: slope for key, slope, kept in zip(degrees, slopes, clear, strict=True) if kept}


def _weather_table(responses: dict[Response, float]) -> Columns:
    return {
        "response": np.array([name for name, _ in responses], dtype=object),
        "threshold": np.array([threshold for _, threshold in responses]),
        "per-degree": 100 * np.array(list(responses.values())),
    }


def _find_steps(demand: np.ndarray, terms: np.ndarray, window: int) -> dict[int, float]:
    """The size of each step by its position. The clearest shift is fitted first, so that it hides no other."""
    steps: dict[int, float] = {}
    time, left = np.arange(len(demand)), _residuals(demand[:, None], terms)[:, 0]
    for _ in range(_MOST_BREAKS):
        shift, weight = _shifts(left, window)
        for found in steps:  # a fall that takes some days is one step
            shift[np.abs(time - found) < window / 2] = np.nan
        if np.isnan(shift).all():
            break
        start = int(np.nanargmax(np.abs(shift) * weight))
        terms = np.column_stack([terms, time >= start])
        left = _residuals(demand[:, None], terms)[:, 0]
        known = ~np.isnan(demand)
        size = np.linalg.lstsq(terms[known], demand[known], rcond=None)[0][-1]
        others = _shifts(left, window)[0]
        size += others[start]  # the shift on the spot, which the fit over all the years can miss
        if abs(size) * weight[start] < max(_LEAST_BREAK, _BREAK_DEVIATIONS * robust_deviation(others)):
            break
        steps[start] = float(size)
    return steps


def _shifts(values: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """At each known value, the mean of the window from it less that of the window before, and a weight.

    The weight is 1 for full windows, and falls as the shift's standard error grows. Half a window is the least.
    """
    known, time = ~np.isnan(values), np.arange(len(values))
    sums, counts = (np.r_[0, np.cumsum(terms)] for terms in (np.nan_to_num(values), known))
    edges = np.clip([time - window, time, time + window], 0, len(values))
    count = np.diff(counts[edges], axis=0)
    count = np.where(known & (count >= window / 2), count, np.nan)
    before, after = np.diff(sums[edges], axis=0) / count
    return after - before, np.sqrt(2 / window / (1 / count).sum(0))

"""A series' response to the weather, by robust ridge regression.

    demand / level = local mean + season + weekday + effect,    effect = sum of coefficient * degrees

`level` is the mean size of demand over a year, and the degrees are those of heating and cooling at several
thresholds, now and over the days before. Each hour of the day has its own coefficients.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecastnet.data.clocks import DAY_HOURS, DAY_SECONDS
from forecastnet.data.dates import YEAR_DAYS, weekday
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged


class _Settings(NamedTuple):
    """Lengths are in periods, unless noted."""

    context: int  # history behind one fit: responses drift as heating and cooling change
    fewest: int  # values that a fit needs
    inertia: tuple[int, ...]  # temperature is averaged over each of these, since buildings store heat
    rounding: float  # °C; a period holds hours on both sides of a threshold
    local_mean: int  # months or days over which the trend counts as flat
    harmonics: int  # of the year
    weekdays: int
    shrinkage: float  # weight of the prior; errors of neighbouring days are alike, so each says less


_DAILY = _Settings(
    context=1461, fewest=56, inertia=(1, 3, 14), rounding=1.2, local_mean=91, harmonics=4, weekdays=7, shrinkage=3.0
)
SETTINGS = {
    Frequency.MONTHLY: _Settings(
        context=180, fewest=24, inertia=(1,), rounding=2.0, local_mean=13, harmonics=6, weekdays=0, shrinkage=0.5
    ),
    Frequency.DAILY: _DAILY,
    Frequency.HOURLY: _DAILY._replace(context=35_064, fewest=1344, inertia=(1, 12, 72)),
}

_HEATING_BELOW = np.array([16.0, 10.0, 2.0])  # °C
_COOLING_ABOVE = np.array([15.0, 20.0, 25.0])
_EFFECT_PRIOR = 0.012  # standard deviation of a coefficient, as a share of the level per degree
_CALENDAR_PRIOR = 10.0  # as good as none
_OUTLIER_SIZE = 4.0  # mean absolute residuals at which a value has half its weight
_MIN_NOISE = 1e-4  # share of the level
_ROUNDS = 3


@dataclass(frozen=True)
class Response:
    """One series' coefficients. It reads temperatures, or the degree days of a series that has none."""

    panel: Panel
    series: int
    coefficients: np.ndarray  # [hour of the day or 1, degree]

    def effect(self, first: int, stop: int, record: bool = False) -> np.ndarray:
        """[period] as a share of the level, NaN where the weather is unknown. `record` reads the weather record."""
        degrees = _degrees(self.panel, self.series, first, stop, record)
        hour = self.panel.local_hours(self.series, np.arange(first, stop)) % len(self.coefficients)
        return np.einsum("pd,dp->p", self.coefficients[hour], degrees)


def weather_span(panel: Panel, series: int, stop: int, record: bool = False) -> tuple[int, int]:
    """The first period with known weather, and the period after the last before `stop`; equal if there is none."""
    sources = _sources(panel, series, record)
    first = max((int(source.start[series]) for source in sources), default=stop)
    last = min((int(source.start[series] + source.length[series]) for source in sources), default=stop)
    return min(first, last, stop), min(last, stop)


def fitted_span(panel: Panel, series: int, stop: int) -> tuple[int, int]:
    """The latest stretch before `stop` on which a response is fitted."""
    first, stop = weather_span(panel, series, stop)
    return min(max(first, stop - SETTINGS[panel.frequency].context, int(panel.start[series])), stop), stop


def demand_level(demand: np.ndarray, frequency: Frequency) -> np.ndarray:
    """[period] the mean size of demand over the year around each period, or the nearest whole year."""
    stop = np.clip(np.arange(len(demand)) + frequency.year // 2, min(frequency.year, len(demand)), len(demand))
    return _means_between(np.abs(demand), np.maximum(stop - frequency.year, 0), stop)


def fit_response(panel: Panel, series: int, first: int, stop: int) -> Response | None:
    """From the periods `first` up to `stop`; None if too few of them have both demand and weather."""
    settings, per_day = SETTINGS[panel.frequency], panel.frequency.traits.per_day
    if stop - first < settings.fewest:
        return None
    demand, degrees = values_of(panel.target, series, first, stop), _degrees(panel, series, first, stop)
    level = demand_level(demand, panel.frequency)
    known = ~np.isnan(demand + degrees.sum(0)) & (level > 0)
    if known.sum() < settings.fewest:
        return None
    # A grid of [hour of the day or 1, day or month], with one regression along each row.
    hours = panel.local_hours(series, np.arange(first, stop))
    days, column = np.unique(hours // DAY_HOURS, return_inverse=True)
    calendar = _calendar(days, settings)
    grid = np.full((per_day, 1 + len(degrees) + len(calendar), len(days)), np.nan)
    columns = np.concatenate([(demand[known] / level[known])[None], degrees[:, known], calendar[:, column[known]]])
    grid[hours[known] % per_day, :, column[known]] = columns.T
    centre, reach = np.arange(len(days)), settings.local_mean // 2
    grid -= _means_between(grid, np.maximum(centre - reach, 0), np.minimum(centre + reach + 1, len(days)))
    prior = np.repeat([_EFFECT_PRIOR, _CALENDAR_PRIOR], [len(degrees), len(calendar)])
    coefficients = _robust_ridge(grid[:, 1:], grid[:, 0], prior, settings.shrinkage)
    return Response(panel, series, coefficients[:, : len(degrees)])


def values_of(values: Ragged, series: int, first: int, stop: int) -> np.ndarray:
    return values.window(np.array([series]), np.array([first]), stop - first)[0]


def has_record(panel: Panel, series: int, stop: int) -> bool:
    """Whether the weather record holds a year of this series before `stop`, and the history has temperatures."""
    return (
        panel.weather is not None
        and _has_temperature(panel, series)
        and panel.weather.count(np.array([series]), panel.weather.start[series], stop)[0] >= panel.frequency.year
    )


def _has_temperature(panel: Panel, series: int) -> bool:
    return panel.temperature is not None and panel.temperature.length[series] > 0


def _sources(panel: Panel, series: int, record: bool) -> list[Ragged]:
    if _has_temperature(panel, series):
        return [source for source in [panel.weather if record else panel.temperature] if source is not None]
    return [source for source in panel.degree_days.values() if source.length[series]]


def _degrees(panel: Panel, series: int, first: int, stop: int, record: bool = False) -> np.ndarray:
    """[degree, period] how far below and above each threshold it was, NaN where that is unknown."""
    settings, steps = SETTINGS[panel.frequency], np.arange(stop - first)
    given = np.stack([values_of(source, series, first, stop) for source in _sources(panel, series, record)])
    means = np.concatenate([_means_between(given, np.maximum(steps + 1 - n, 0), steps + 1) for n in settings.inertia])
    unknown = np.isnan(given).any(0)
    if _has_temperature(panel, series):
        excess = np.concatenate([_HEATING_BELOW[:, None, None] - means, means - _COOLING_ABOVE[:, None, None]])
        degrees = settings.rounding * np.log1p(np.exp(excess.reshape(-1, len(steps)) / settings.rounding))
    else:
        degrees = means / max(panel.frequency.traits.seconds / DAY_SECONDS, 1)  # a month's are a sum over its days
    return np.where(unknown, np.nan, degrees)


def _calendar(days: np.ndarray, settings: _Settings) -> np.ndarray:
    """[term, day] the harmonics of the year, and a flag for each weekday."""
    angles = np.arange(1, settings.harmonics + 1)[:, None] * (2 * np.pi / YEAR_DAYS * days)
    return np.concatenate([np.cos(angles), np.sin(angles), np.arange(settings.weekdays)[:, None] == weekday(days)])


def _means_between(values: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The mean of the known values in each range of the last axis; NaN for a range with none."""
    known = ~np.isnan(values)
    running = np.zeros((2, *values.shape[:-1], values.shape[-1] + 1))
    np.cumsum([np.where(known, values, 0), known], -1, out=running[..., 1:])
    sums, counts = running[..., stop] - running[..., first]
    return np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)


def _robust_ridge(design: np.ndarray, target: np.ndarray, prior: np.ndarray, shrinkage: float) -> np.ndarray:
    """[row, term] from [row, term, time] and [row, time]. Holidays and bad readings lose weight each round."""
    known = ~np.isnan(target)
    design, target = np.nan_to_num(design), np.nan_to_num(target)
    residuals = target
    for _ in range(_ROUNDS):
        noise = np.maximum(np.abs(residuals).sum(1, keepdims=True) / known.sum(1, keepdims=True).clip(1), _MIN_NOISE)
        precision = known / (1 + (residuals / (_OUTLIER_SIZE * noise)) ** 2) / (shrinkage * noise**2)
        weighted = design * precision[:, None]
        coefficients = np.linalg.solve(weighted @ design.mT + np.diag(prior**-2), weighted @ target[..., None])
        residuals = target - (coefficients.mT @ design)[:, 0]
    return coefficients[..., 0]

"""How much estimated sizes, and degree days that are not given ahead, add to a forecast's range."""

import numpy as np

from forecastnet.data.frequency import Frequency
from forecastnet.inference.known_effects.degree_days import normal
from forecastnet.inference.known_effects.estimation import Estimates
from forecastnet.inference.known_effects.stretch import Kind, Stretch, sums_by

_BREAK_ERROR = 0.1  # of its size: a break's first period may be a part, and it may not scale all seasons alike
_TREND_HALF_LIFE_YEARS = 2.0


def relative_uncertainty(stretch: Stretch, estimates: Estimates) -> np.ndarray:
    """[batch, horizon] the standard deviation that the estimates add to a forecast, as a share of it."""
    departures = np.stack([_departure(stretch, estimates, index) for index in range(len(estimates.drivers))], axis=1)
    variance = ((estimates.covariance @ departures) * departures).sum(1)
    weather, given = np.zeros(stretch.periods.shape), np.ones(stretch.periods.shape, dtype=bool)
    seen = np.zeros_like(given)
    for index, driver in enumerate(estimates.drivers):
        size = estimates.size[:, index, None]
        if driver.kind is Kind.BREAK:
            variance += (_BREAK_ERROR * size.clip(-1, 1) * departures[:, index]) ** 2
        elif driver.kind is Kind.DEGREE_DAYS and driver.known is not None:
            moved = size * estimates.values(index)
            # A column that is given ahead adds no variance there.
            weather, seen = weather + moved, seen | driver.known
            given &= driver.known | ~moved.any(1, keepdims=True)
    if not given.all():
        # The model saw a history without weather, so its own range has none in it.
        variance += (normal(stretch, weather**2, seen) * ~given)[:, stretch.past :] * _out_of_sample(stretch, seen)
    return np.sqrt(np.maximum(variance, 0))


def _out_of_sample(stretch: Stretch, seen: np.ndarray) -> np.ndarray:
    """[batch, 1] a new value lies further from a normal of n values than those did: (n + 1) / (n - 1) in variance."""
    traits = stretch.panel.frequency.traits
    years = seen[:, stretch.fitted].sum(1, keepdims=True) / traits.year
    values = np.maximum(years * traits.year_bins / Frequency.MONTHLY.year, 2)  # about those in a month's bins
    return (values + 1) / (values - 1)


def _departure(stretch: Stretch, estimates: Estimates, index: int) -> np.ndarray:
    """[batch, horizon] how far a driver departs from its cycle, its recent level and, if a regressor, its trend.

    An error in its size matters only that far: the model learns the rest back as its own season, level and trend.
    """
    traits, fitted, observed = stretch.panel.frequency.traits, stretch.fitted, estimates.observed
    values, age = estimates.values(index), observed[:, ::-1].cumsum(1)[:, ::-1] - 1

    def recent(values: np.ndarray, half_life: float) -> np.ndarray:
        weights = observed * 0.5 ** (age / half_life)
        return (values[:, fitted] * weights).sum(1, keepdims=True) / np.maximum(weights.sum(1, keepdims=True), 1)

    def off_cycle(values: np.ndarray) -> np.ndarray:
        place = stretch.place
        sums, counts = (
            sums_by(place[:, fitted], part, traits.season) for part in (values[:, fitted] * observed, observed)
        )
        return values - np.take_along_axis(sums / np.maximum(counts, 1), place, axis=1)

    departure = off_cycle(values)
    if estimates.drivers[index].kind is Kind.REGRESSOR:
        half_life = _TREND_HALF_LIFE_YEARS * traits.year
        time = off_cycle(stretch.periods.astype(np.float64))
        time -= recent(time, half_life)
        departure -= time * recent(time * departure, half_life) / (recent(time**2, half_life) + 1)
    return departure[:, stretch.past :] - recent(departure, traits.level_half_life)

"""Columns of heating and cooling degree days, as departures from the normal for the time of year."""

import numpy as np

from forecastnet.data.dates import YEAR_DAYS
from forecastnet.data.panel import Panel
from forecastnet.inference.known_effects.stretch import Driver, Kind, Stretch, mean_where, sums_by

COMPONENT = "weather"

_PRIOR_SPREAD = 0.04  # of log demand, for a departure of one standard deviation
_EVIDENCE_TO_ADD = -2.0  # heating is a load of its own, unless the history shows that it scales with the rest
_NORMAL_WIDTH_DAYS = 10.0
_FAINT = 1e-6  # the kernel's tail, through which a season that was never seen takes the nearest one's normal
_ROUNDING = 1e-9


def uses_degree_days(panel: Panel, series: np.ndarray, reads_temperature: bool) -> np.ndarray:
    """[series] A model that reads a series' temperature needs no degree days, unless they are given ahead."""
    if panel.temperature is None or not reads_temperature:
        return np.ones(len(series), dtype=bool)
    given_ahead = [values.length[series] > 0 for values in panel.expected_degree_days.values()]
    return np.any([panel.temperature.length[series] == 0, *given_ahead], axis=0)


def degree_day_drivers(stretch: Stretch, reads_temperature: bool) -> list[Driver]:
    panel, drivers = stretch.panel, []
    used = uses_degree_days(panel, stretch.series, reads_temperature)[:, None]
    for name, column in panel.degree_days.items():
        values = np.concatenate([stretch.before(column), stretch.ahead(panel.expected_degree_days.get(name))], axis=1)
        known = ~np.isnan(values)
        departure = np.where(known & used, values - normal(stretch, values, known), 0)
        deviation = np.sqrt(mean_where(departure[:, stretch.fitted] ** 2, known[:, stretch.fitted]))
        scaled = np.divide(departure, deviation, out=np.zeros_like(departure), where=deviation > _ROUNDING)
        drivers.append(
            Driver(Kind.DEGREE_DAYS, name, COMPONENT, scaled, scaled, _PRIOR_SPREAD, 0.0, _EVIDENCE_TO_ADD, known=known)
        )
    return drivers


def normal(stretch: Stretch, values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The mean of the known past values at each column's time of year and of day."""
    traits = stretch.panel.frequency.traits
    bins, fitted = traits.year_bins, stretch.fitted
    slot = stretch.local_hours % traits.per_day * bins + (stretch.year_phase * bins).astype(np.int64)
    apart = np.abs(np.arange(bins)[:, None] - np.arange(bins))
    squared = (np.minimum(apart, bins - apart) * YEAR_DAYS / bins / _NORMAL_WIDTH_DAYS) ** 2
    kernel = np.exp(-squared / 2) + _FAINT / (1 + squared) ** 2
    sums, counts = (
        (sums_by(slot[:, fitted], part[:, fitted], traits.per_day * bins).reshape(-1, bins) @ kernel)
        for part in (np.where(known, values, 0), known)
    )
    means = np.divide(sums, counts, out=np.zeros_like(sums), where=counts > 0)
    return np.take_along_axis(means.reshape(len(values), -1), slot, axis=1)

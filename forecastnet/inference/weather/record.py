"""A forecast moved from the weather of its own history to that of a longer record.

A model takes the history's few years for the climate. The record's normal moves its point, and the record's
variance takes the place of the history's in each side of its distribution.
"""

from dataclasses import replace

import numpy as np

from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.paths.marginals import standard_deviations
from forecastnet.inference.trained import Checkpoint
from forecastnet.inference.weather.climate import Climate
from forecastnet.inference.weather.response import fit_response, fitted_span, has_record, weather_span
from forecastnet.inference.weather.years import MAX_WEATHER_SHARE, counted_years, latest_level, unknown_weather
from forecastnet.notes import listing, note


def with_recorded_climate(checkpoint: Checkpoint, arrays: ForecastArrays) -> ForecastArrays:
    """The same arrays if the panel has no weather record."""
    windows, panel = arrays.windows, arrays.windows.panel
    if panel.weather is None:
        return arrays
    deviations = standard_deviations(arrays, checkpoint.calibration)  # [side, window, step]
    shift, stretch, years = np.zeros_like(arrays.point), np.ones_like(deviations), np.zeros(len(windows), int)
    for window, (series, origin) in enumerate(zip(windows.series.tolist(), windows.origin.tolist(), strict=True)):
        span = fitted_span(panel, series, origin)
        response = fit_response(panel, series, *span) if has_record(panel, series, origin) else None
        if response is None:
            continue
        ahead = origin + np.arange(windows.horizon)
        own = _moments(Climate.of(response, *span), ahead)
        climate = Climate.of(response, *weather_span(panel, series, origin, record=True), record=True)
        recorded = _moments(climate, ahead)
        years[window] = round(np.isfinite(climate.effect).sum() / panel.frequency.year)
        unknown = unknown_weather(panel, series, origin, windows.horizon, checkpoint.model.uses_temperature)
        size = latest_level(panel, series, origin) * unknown
        shift[window] = np.nan_to_num(size * (recorded[0] - own[0]))
        with np.errstate(divide="ignore", invalid="ignore"):
            before, after = (moments[1:] * (size / deviations[:, window]) ** 2 for moments in (own, recorded))
            rest = np.maximum(1 - before, 1 - MAX_WEATHER_SHARE)
            stretch[:, window] = np.nan_to_num(np.sqrt((rest + after) / (rest + before)), nan=1.0, posinf=1.0)
    if years.any():
        note(f"Normal weather and its spread are those of the record's {counted_years(years[years > 0])}.")
    if len(unused := np.unique(windows.series[years == 0])):
        note(
            f"The weather record is not used for {listing(panel.ids[unused])}: it must hold a year or more, and the "
            "history needs enough temperatures on its own dates to show what the weather does."
        )
    point = np.maximum(arrays.point + shift, arrays.floor)
    components = dict(arrays.components)
    if components:
        components["weather"] = components["weather"] + point - arrays.point
    below, above = arrays.below * stretch[0], arrays.above * stretch[1]
    return replace(arrays, point=point, below=below, above=above, components=components)


def _moments(climate: Climate, periods: np.ndarray) -> np.ndarray:
    """[3, period] the normal effect, and the variance that each side of it would have if the other mirrored it."""
    departure = climate.departure()
    sides = (np.minimum(departure, 0), np.maximum(departure, 0))
    return np.stack([climate.normal(periods), *(climate.usual(2 * side**2, periods) for side in sides)])

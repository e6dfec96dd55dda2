"""Temperatures to come and of earlier years, on the history's grid."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_HOURS
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.side_tables import floats, side_values
from forecastnet.errors import ForecastnetError
from forecastnet.notes import note

_CELSIUS_RANGE = (-70.0, 55.0)
_MAX_BRIDGED_HOURS = 6  # weather services give every third or sixth hour
_FAR_DEGREES = 10.0  # beyond all that the history shows in that month of the year
_MONTHS = Frequency.MONTHLY.year


def celsius(frame: pd.DataFrame) -> np.ndarray:
    """The column `temperature`, checked."""
    given = frame["temperature"]
    degrees, unreadable = floats(given)
    wrong = unreadable | (np.isfinite(degrees) & ((degrees < _CELSIUS_RANGE[0]) | (degrees > _CELSIUS_RANGE[1])))
    if wrong.any():
        row = wrong.argmax()
        raise ForecastnetError(
            f"The temperature '{given.iloc[row]}' on {frame['ds'].iloc[row]:%Y-%m-%d} is not a mean in °C. "
            "Convert the column to Celsius, and leave unknown values empty."
        )
    return degrees


def beyond(values: Ragged, end: np.ndarray) -> Ragged | None:
    """What the table holds after each series' last demand value."""
    if (values.start + values.length <= end).all():
        return None
    series, periods = values.coordinates()
    return values.blank(periods < end[series])


def given_temperature(panel: Panel, frame: pd.DataFrame, what: str) -> Ragged:
    """A side table's temperatures for each series and period, perhaps as a view."""
    degrees, given = side_values(panel, frame, celsius(frame), what)
    if given.traits.seconds > panel.frequency.traits.seconds:
        note(f"The {what} are {given} means, and are spread over the {panel.frequency.unit}s of each {given.unit}.")
    if not panel.frequency.within_day or not degrees.length.any():
        return degrees
    degrees = degrees.take(np.arange(len(panel)))
    return _bridged(degrees) if given.within_day else _with_daily_cycle(panel, degrees)


def with_record(panel: Panel, weather: pd.DataFrame) -> Panel:
    """The panel with a longer record of temperature, which also fills the gaps in the history's own."""
    if "temperature" not in weather:
        raise ForecastnetError("The weather record has no column 'temperature'. Add or rename one.")
    every = np.arange(len(panel))
    record = given_temperature(panel, weather, "temperatures of the weather record").view(every, panel.end)
    if not record.length.any():
        raise ForecastnetError(
            "The weather record has no temperature from before the history's end. Give the weather ahead with --future."
        )
    panel = replace(panel, weather=record)
    skipped = np.clip(panel.start - record.start, 0, record.length)
    length = record.length - skipped
    if panel.temperature is not None:
        length *= panel.temperature.count(every, panel.start, panel.end) < panel.end - panel.start
    borrowed = Ragged(record.start + skipped, length, record.flat, record.offset + skipped).take(every)
    if np.isnan(borrowed.flat).all():
        return panel
    return replace(panel, temperature=panel.temperature.filled_from(borrowed) if panel.temperature else borrowed)


def note_unseasonable(panel: Panel) -> None:
    """Warn of future temperatures far outside the season's range, as unlabelled Fahrenheit is in winter."""
    if panel.temperature is None or panel.expected_temperature is None:
        return

    def months(values: Ragged) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        series, periods = values.coordinates()
        return series, periods, Frequency.MONTHLY.periods(panel.local_days(series, periods)) % _MONTHS

    past = panel.temperature.before(panel.end)
    series, _, month = months(past)
    low, high = np.full((2, len(panel), _MONTHS), np.nan)
    np.fmin.at(low, (series, month), past.flat)
    np.fmax.at(high, (series, month), past.flat)
    for ends, extreme, slack in ((low, np.fmin, -_FAR_DEGREES), (high, np.fmax, _FAR_DEGREES)):
        beside = extreme(np.roll(ends, 1, axis=1), np.roll(ends, -1, axis=1)) + slack / 2
        np.copyto(ends, beside, where=np.isnan(ends))
    series, periods, month = months(panel.expected_temperature)
    degrees, low, high = panel.expected_temperature.flat, low[series, month], high[series, month]
    far = (degrees < low - _FAR_DEGREES) | (degrees > high + _FAR_DEGREES)
    if far.any():
        first = far.argmax()
        note(
            f"Future temperatures lie far outside the season's range at {panel.places(series[far], periods[far])}: "
            f"{degrees[first]:.1f} °C, where the history has about {low[first]:.0f} to {high[first]:.0f}. They are "
            "used as given. If they are in Fahrenheit, convert them, or head the column 'temperature (°F)'."
        )


def _bridged(degrees: Ragged) -> Ragged:
    """Straight lines across gaps of a few hours. No series begins or ends with a gap."""
    known = np.flatnonzero(~np.isnan(degrees.flat))
    gaps = degrees.gaps
    after = np.searchsorted(known, gaps)
    short = gaps[known[after] - known[after - 1] <= _MAX_BRIDGED_HOURS]
    flat = degrees.flat.copy()
    flat[short] = np.interp(short, known, flat[known])
    return replace(degrees, flat=flat)


def _with_daily_cycle(panel: Panel, means: Ragged) -> Ragged:
    """Hours that hold their day's mean, with the usual swing of that month from night to afternoon."""
    if panel.temperature is None:
        return means

    def places(values: Ragged) -> tuple[np.ndarray, np.ndarray]:
        """Each value's position in [series, month, hour], and a number for its series and day."""
        series, periods = values.coordinates()
        day, hour = np.divmod(panel.local_hours(series, periods), DAY_HOURS)
        return (series * _MONTHS + Frequency.MONTHLY.periods(day) % _MONTHS) * DAY_HOURS + hour, (series << 32) + day

    past = panel.temperature.before(panel.end)
    slot, day = places(past)
    by_day = pd.Series(past.flat).groupby(day)
    swing = past.flat - by_day.transform("mean").to_numpy()
    whole = ~np.isnan(swing) & (by_day.transform("count").to_numpy() >= DAY_HOURS - 1)
    shape = (len(panel), _MONTHS, DAY_HOURS)
    sums, counts = (
        np.bincount(slot[whole], weights, np.prod(shape)).reshape(shape) for weights in (swing[whole], None)
    )
    # The swing of the whole history counts as one more day, and so serves a month that was never seen.
    overall = sums.sum(1, keepdims=True) / np.maximum(counts.sum(1, keepdims=True), 1)
    usual = (sums + overall) / (counts + 1)
    return replace(means, flat=means.flat + usual.ravel()[places(means)[0]])

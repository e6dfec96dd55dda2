"""What else moves demand, and must not be mistaken for a driver: trend, time of year, days off and temperature."""

from dataclasses import dataclass

import numpy as np
import torch

from forecastnet.data.calendars import Calendars
from forecastnet.data.clocks import DAY_HOURS
from forecastnet.data.dates import YEAR_DAYS
from forecastnet.inference.known_effects.stretch import Stretch, mean_where
from forecastnet.models.degree_days import EFFECT_SPREAD, heating_and_cooling_degrees

# Priors on log demand, as (mean, spread).
_LEVEL = (0.0, 3.0)
_GROWTH = (0.0, 0.03)  # per year
_HARMONIC_SPREAD = 0.1  # of the first; the k-th has 1/k of it
_MONTH_LENGTH = (1.0, 0.5)  # per log of the days in the month; only leap years tell
_REST_DAYS = (-0.15, 0.12)  # per share of the month
_USUAL_REST_SHARE = 0.25
_HOLIDAY = (-0.1, 0.1)
_THRESHOLD_ROUNDING = 2.0  # °C


@dataclass(frozen=True)
class Background:
    columns: np.ndarray  # [batch, column, fitted]
    prior_mean: np.ndarray  # [column]
    prior_spread: np.ndarray  # [column]; NaN for a step of the trend, whose spread follows the series' noise


def background(stretch: Stretch, calendars: Calendars | None, context: int, with_temperature: np.ndarray) -> Background:
    """The cycle of months, weekdays or hours is not among the columns: the regression takes it out by itself.

    Args:
        stretch: the windows.
        calendars: those of the model, if it has any; they are sure to reach `context` periods back.
        context: the length of the model's own windows.
        with_temperature: [batch] whether temperature belongs here, as it does unless degree days are a driver.
    """
    panel, fitted = stretch.panel, stretch.fitted
    traits = panel.frequency.traits
    age = np.arange(fitted.stop - fitted.start)[::-1]
    columns: list[tuple[np.ndarray, tuple[float, float]]] = [(np.ones(len(age)), _LEVEL), (-age / traits.year, _GROWTH)]
    # The level is a random walk: one ramp for each stretch between two knots.
    for knot in range(0, len(age) - 1, traits.trend_knots):
        columns.append((np.clip((age - knot) / traits.trend_knots, 0, 1), (0.0, np.nan)))
    for order in range(1, traits.year_harmonics + 1):
        angle = 2 * np.pi * order * stretch.year_phase[:, fitted]
        columns += [(wave(angle), (0.0, _HARMONIC_SPREAD / order)) for wave in (np.cos, np.sin)]
    if traits.many_days:
        days = np.diff(panel.frequency.first_days(stretch.periods[:, fitted.start : fitted.stop + 1]))
        columns.append((np.log(days * traits.year / YEAR_DAYS), _MONTH_LENGTH))
    if calendars is not None:
        columns.append(_days_off(stretch, calendars, age < context))
    if panel.temperature is not None:
        temperature = np.where(with_temperature[:, None], stretch.before(panel.temperature)[:, fitted], np.nan)
        tensors = heating_and_cooling_degrees(torch.from_numpy(temperature), _THRESHOLD_ROUNDING)
        degrees, known = (tensor.numpy() for tensor in tensors)
        degrees = (degrees - mean_where(degrees, known[:, None] > 0)) * known[:, None]
        columns += [(column, (0.0, EFFECT_SPREAD)) for column in degrees.swapaxes(0, 1)]
    values, priors = zip(*columns, strict=True)
    shape = (len(stretch.series), len(age))
    return Background(np.stack([np.broadcast_to(column, shape) for column in values], axis=1), *np.array(priors).T)


def _days_off(stretch: Stretch, calendars: Calendars, covered: np.ndarray) -> tuple[np.ndarray, tuple[float, float]]:
    rows, frequency = calendars.row[stretch.series, None], stretch.panel.frequency
    if frequency.traits.many_days:
        weekend, holiday, _ = calendars.month_shares
        month = stretch.periods[:, stretch.fitted] - frequency.period_of(calendars.first_day)
        share = (weekend + holiday)[rows, month.clip(0)]
        return (share - _USUAL_REST_SHARE) * covered, _REST_DAYS
    day = (stretch.local_hours[:, stretch.fitted] // DAY_HOURS - calendars.first_day).clip(0)
    return (calendars.holiday[rows, day] > 0) & ~calendars.weekend[rows, day] & covered, _HOLIDAY

"""The origins of a backtest."""

import numbers
from typing import NamedTuple

import numpy as np

from forecastnet.data.dates import Date, day_span
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.notes import note


class Schedule(NamedTuple):
    origins: np.ndarray  # the first period forecast from each
    steps: np.ndarray  # how many periods are forecast from each


def schedule(panel: Panel, start: Date | None, end: Date | None, h: int | None, step: int | None) -> Schedule:
    """Origins every `step` periods from `start`.

    Daily data without `h` is forecast to the end of the calendar month. An origin whose horizon runs
    past the end is left out, so that every step ahead is scored equally often.
    """
    for name, value in (("horizon", h), ("step", step)):
        if value is not None and (not isinstance(value, numbers.Integral) or not 1 <= value <= 100_000):
            raise ForecastnetError(f"The {name} is a whole number of periods from 1 up, not {value}.")
    frequency, months = panel.frequency, Frequency.MONTHLY
    begins, stop = panel.span()
    span = f"The history runs from {frequency.label(begins)} to {frequency.label(stop - 1)}"
    if end is not None:
        stop = min(stop, frequency.period_of(day_span(end, "end")[1]) + 1)
    by_month = h is None and frequency.traits.default_horizon is None
    horizon = h or frequency.traits.default_horizon or 1
    if start is not None:
        first = frequency.period_of(day_span(start, "start")[0])
    else:
        length = max(min(frequency.traits.test_length, (stop - begins) // 3), 1)
        if by_month:
            last_whole, count = months.period_of(stop), max(length // 30, 1)
            first = int(months.first_days(last_whole - count))
        else:
            first = stop - (
                horizon * max(length // horizon, 1) if stop - horizon > begins + frequency.season else length
            )
    if not begins < first < stop:
        raise ForecastnetError(
            f"{span}, which leaves nothing to learn from or to test. Put --start and --end inside it."
        )

    if by_month and step is None:
        month_starts = months.first_days(np.unique(months.periods(np.arange(first, stop))))
        origins = np.maximum(month_starts, first)
    else:
        origins = np.arange(first, stop, step or horizon)
    steps = months.first_days(months.periods(origins) + 1) - origins if by_month else np.full(len(origins), horizon)
    whole = origins + steps <= stop
    if not whole.any():
        note(f"The horizon runs past {frequency.label(stop - 1)}; it is scored as far as that.")
        return Schedule(origins[:1], stop - origins[:1])
    scored_until = (origins + steps)[whole].max()
    if scored_until < stop and not whole.all():
        note(f"Nothing from {frequency.label(scored_until)} on is scored: a whole horizon no longer fits.")
    return Schedule(origins[whole], steps[whole])

"""The origins of a backtest."""

import numbers
from dataclasses import dataclass

import numpy as np

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.dates import Date
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.inference.calendar_periods import CALENDAR_PERIODS, CalendarPeriod
from forecastnet.notes import note

_MOST_PERIODS = 100_000


@dataclass(frozen=True)
class Schedule:
    """Hours are readings of the local clock, so that one schedule serves series in any zone."""

    origins: np.ndarray  # the first period forecast from each
    steps: np.ndarray  # how many periods are forecast from each
    by_calendar: bool = False  # each forecast ends with a calendar period, even on a day of 23 or 25 hours

    def periods(self, panel: Panel, series: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The panel's own period at the origins `which`, on the clock of each of `series`, and the steps from it."""
        origin = _from_clock(panel, series, self.origins[which])
        if self.by_calendar:
            return origin, _from_clock(panel, series, (self.origins + self.steps)[which]) - origin
        # An hour that the clock skips would be the next one over again.
        repeated = (np.diff(self.origins, append=self.origins[-1])[which] == 1) & (
            _on_clock(panel, series, origin) > self.origins[which]
        )
        return origin, self.steps[which] * ~repeated


def schedule(
    panel: Panel, start: Date | None, end: Date | None, h: int | None, step: int | None, by: str | None = None
) -> Schedule:
    """Origins every `step` periods from `start`.

    Without `h`, each forecast runs to the end of a calendar period: `by`, for totals and peaks, or else the month of
    a day and the day of an hour. An origin whose horizon runs past the end is left out, so that every step ahead is
    scored equally often.
    """
    for name, value in (("horizon", h), ("step", step)):
        if value is not None and (not isinstance(value, numbers.Integral) or not 1 <= value <= _MOST_PERIODS):
            raise ForecastnetError(f"The {name} is a whole number of periods from 1 up, not {value}.")
    frequency, traits = panel.frequency, panel.frequency.traits
    present = np.flatnonzero(panel.target.length)
    begins = int(_on_clock(panel, present, panel.start[present]).min())
    stop = int(_on_clock(panel, present, panel.end[present]).max())
    span = f"The history runs from {frequency.label(begins)} to {frequency.label(stop - 1)}"
    if end is not None:
        stop = min(stop, int(_on_clock(panel, 0, panel.period_span(end, "end")[1][0])))
    asked = CALENDAR_PERIODS.get(by or "")
    period = None if h else asked or CALENDAR_PERIODS.get(traits.test_period or "")
    horizon = h or traits.default_horizon or 1
    if start is not None:
        first = int(_on_clock(panel, 0, panel.period_span(start, "start")[0][0]))
    else:
        first = _default_start(frequency, begins, stop, period, horizon)
        if asked:
            first = _period_start(frequency, asked, first)
    if not begins < first < stop:
        raise ForecastnetError(
            f"{span}, which leaves nothing to learn from or to test. Put --start and --end inside it."
        )

    origins = np.arange(first, stop, step or (1 if period else horizon))
    steps = np.full(len(origins), horizon)
    if period:
        holding = period.numbers(frequency.first_days(origins))
        if step is None:
            holding, earliest = np.unique(holding, return_index=True)
            origins = origins[earliest]
        steps = frequency.periods(period.first_days(holding + 1)) - origins
    whole = origins + steps <= stop
    if not whole.any():
        note(f"The horizon runs past {frequency.label(stop - 1)}; it is scored as far as that.")
        return Schedule(origins[:1], stop - origins[:1], period is not None)
    scored_until = (origins + steps)[whole].max()
    if scored_until < stop and not whole.all():
        note(f"Nothing from {frequency.label(scored_until)} on is scored: a whole horizon no longer fits.")
    return Schedule(origins[whole], steps[whole], period is not None)


def note_seasons(plan: Schedule, frequency: Frequency) -> None:
    """Say when the origins mix up season and horizon, or leave seasons out."""
    first, length = plan.origins[0], plan.origins[-1] + plan.steps[-1] - plan.origins[0]
    if frequency.traits.many_days and plan.steps.max() > 1 and not ((plan.origins - first) % frequency.year).any():
        note(
            "Every origin falls in the same calendar month, so each step ahead always meets the same season, and "
            "errors by step mix the two up. Add --step 1 for origins all round the year."
        )
    if frequency.within_day and length < frequency.traits.year_lag:
        note("The tested stretch is shorter than a year, so its scores may not hold in other seasons.")


def _default_start(frequency: Frequency, begins: int, stop: int, period: CalendarPeriod | None, horizon: int) -> int:
    """So that whole horizons or whole calendar periods fill the latest stretch of the history."""
    traits = frequency.traits
    length = max(min(traits.test_length, (stop - begins) // traits.test_share), 1)
    if period:
        count = max(length * traits.seconds // DAY_SECONDS // period.days, 1)
        return _period_start(frequency, period, stop, count)
    if stop - horizon > begins + frequency.season:
        length = horizon * max(length // horizon, 1)
    return (stop - length) // traits.per_day * traits.per_day  # hours begin at midnight


def _period_start(frequency: Frequency, period: CalendarPeriod, moment: int, back: int = 0) -> int:
    """The start of the calendar period that holds `moment`, or of the one so many `back`."""
    number = period.numbers(frequency.first_days(np.array([moment])))
    return int(frequency.periods(period.first_days(number - back))[0])


def _on_clock(panel: Panel, series: np.ndarray | int, periods: np.ndarray) -> np.ndarray:
    return panel.local_hours(series, periods) if panel.frequency.within_day else periods


def _from_clock(panel: Panel, series: np.ndarray, readings: np.ndarray) -> np.ndarray:
    return panel.periods_of_hours(series, readings) if panel.frequency.within_day else readings

"""The forecast from the end of each series: its horizon, and what the user should know about it."""

import numbers

import numpy as np

from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.errors import ForecastnetError
from forecastnet.inference.calendar_periods import CALENDAR_PERIODS, MONTH
from forecastnet.inference.known_effects import note_known_effects
from forecastnet.inference.question import Question
from forecastnet.inference.selection import report_unusable, window_set
from forecastnet.models.base import Model
from forecastnet.notes import counted, listing, note


def check_horizon(h: int, model: Model, name: str) -> None:
    if not isinstance(h, numbers.Integral) or isinstance(h, bool) or not 1 <= h <= model.max_horizon:
        hint = "" if model.frequency.traits.many_days else " For longer plans, forecast months (--freq monthly)."
        raise ForecastnetError(
            f"The horizon of the {name} model is a whole number from 1 to "
            f"{counted(model.max_horizon, model.frequency.unit)}, not {h}.{hint}"
        )


def windows_ahead(
    model: Model, name: str, panel: Panel, h: int | None, question: Question
) -> tuple[WindowSet, np.ndarray]:
    """A window for every series that can be forecast, and how many steps are wanted of each."""
    if h is not None:
        check_horizon(h, model, name)
    every = np.arange(len(panel))
    series = every[report_unusable(model, name, panel, every, panel.end)]
    origin = panel.end[series]
    stop = _default_stop(model, panel, series, question) if h is None else origin + h
    # Series in several zones that end at the same time, or at the same reading of their clocks, end together.
    clock = panel.local_hours(series, origin)
    early = series[(origin < origin.max()) & (clock < clock.max())]
    if len(early):
        last = panel.places(early, panel.end[early] - 1)
        sums = "" if question.hierarchy is None else " up to the others' horizon, so that the sums hold them"
        note(f"Some series end before the others, and are forecast from their own last value{sums}: {last}.")
    if question.hierarchy is not None:
        stop = _common_stop(model, panel, series, stop)
    steps = stop - origin
    note_calendar(model, name, panel)
    _note_temperature(model, name, panel, series, steps)
    windows = window_set(model, panel, series, origin, int(steps.max()))
    note_known_effects(model, windows, steps)
    return windows, steps


def _default_stop(model: Model, panel: Panel, series: np.ndarray, question: Question) -> np.ndarray:
    """[series] the period after the default horizon, which runs on to the end of a total's or a peak's period."""
    origin, default = panel.end[series], panel.frequency.traits.default_horizon
    if default is None:
        stop = MONTH.first_periods(panel, series, MONTH.holding(panel, series, origin - 1) + 2)
    else:
        stop = origin + default
    if by := CALENDAR_PERIODS.get(question.period(panel.frequency) or ""):
        whole = by.first_periods(panel, series, by.holding(panel, series, stop - 1) + 1)
        stop = np.where(whole - origin <= model.max_horizon, whole, stop)
    return stop


def _common_stop(model: Model, panel: Panel, series: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The end of the horizon for series that are added up, provided that every one can reach it."""
    if len(series) < len(panel):
        skipped = listing(panel.ids.delete(series))
        raise ForecastnetError(
            f"{skipped} cannot be forecast, so the sums would fall short. Give a longer history, or remove it."
        )
    if (stale := stop.max() - panel.end > model.max_horizon).any():
        raise ForecastnetError(
            f"The sums reach more than {counted(model.max_horizon, panel.frequency.unit)} past the last value of "
            f"{panel.places(series[stale], panel.end[stale] - 1)}, further than the model can forecast. Shorten the "
            "horizon, or bring the series up to date (with zeros, if it has closed)."
        )
    return np.full_like(stop, stop.max())


def note_calendar(model: Model, name: str, panel: Panel) -> None:
    if not model.uses_calendar:
        if panel.holidays is not None:
            note(f"The {name} model does not use holidays.")
        return
    if panel.frequency.traits.many_days:
        return
    no_country = np.array([not code for code in panel.countries])[panel.country]
    if panel.holidays is None and no_country.any():
        whose = "" if no_country.all() else f" for {listing(panel.ids[no_country])}"
        note(
            f"No holiday calendar was given{whose}, so holidays may be forecast as ordinary days. Give one with "
            "--country (such as ES or DE-BY), --holidays FILE, or a country or holiday column."
        )


def _note_temperature(model: Model, name: str, panel: Panel, series: np.ndarray, steps: np.ndarray) -> None:
    expected = panel.expected_temperature
    if expected is None:
        return
    if not model.uses_temperature:
        note(f"The {name} model does not use temperature; the future values are ignored.")
        return
    if panel.temperature is None:
        raise ForecastnetError(
            "Future temperatures were given, but the history has none to learn their effect from. "
            "Add a temperature column to the history, or leave --future out."
        )
    unlearned = panel.temperature.length[series] == 0
    if unlearned.any():
        note(f"Future temperatures have no effect on {listing(panel.ids[series[unlearned]])}: no past ones.")
    degrees = expected.window(series, panel.end[series], int(steps.max()))
    window, step = np.nonzero(np.isnan(degrees) & (np.arange(degrees.shape[1]) < steps[:, None]) & ~unlearned[:, None])
    if len(window):
        where = panel.places(series[window], panel.end[series[window]] + step)
        note(f"No future temperature for {where}: normal weather is used there.")

"""The forecast from the end of each series: its horizon, and what the user should know about it."""

import numbers

import numpy as np

from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel, places
from forecastnet.errors import ForecastnetError
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.rows import wanted_steps
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import report_unusable, window_set
from forecastnet.models.base import Model
from forecastnet.notes import counted, listing, note


def check_horizon(h: int, model: Model, name: str) -> None:
    if not isinstance(h, numbers.Integral) or isinstance(h, bool) or not 1 <= h <= model.max_horizon:
        hint = " For longer plans, forecast months (--freq monthly)." if model.frequency is Frequency.DAILY else ""
        raise ForecastnetError(
            f"The horizon of the {name} model is a whole number from 1 to "
            f"{counted(model.max_horizon, model.frequency.unit)}, not {h}.{hint}"
        )


def forecast_ahead(
    model: Model, name: str, panel: Panel, h: int | None, components: bool
) -> tuple[ForecastArrays, np.ndarray]:
    """Arrays for every series that can be forecast, and the [window, horizon] steps that were asked for."""
    if h is not None:
        check_horizon(h, model, name)
    series = np.arange(len(panel))
    series = series[report_unusable(model, name, panel, series, panel.end)]
    origin = panel.end[series]
    h = h or panel.frequency.traits.default_horizon
    if h is None:
        months = Frequency.MONTHLY
        steps = months.first_days(months.periods(origin - 1) + 2) - origin
    else:
        steps = np.full(len(series), h)
    early = series[origin < origin.max()]
    if len(early):
        last = places(panel.ids, panel.frequency, early, panel.end[early] - 1)
        note(f"Some series end before the others, and are forecast from their own last value: {last}.")
    note_calendar(model, name, panel)
    _note_temperature(model, name, panel, series, steps)
    arrays = run_model(model, window_set(model, panel, series, origin, int(steps.max())), components)
    return arrays, wanted_steps(arrays, steps)


def note_calendar(model: Model, name: str, panel: Panel) -> None:
    if not model.uses_calendar:
        if panel.holidays is not None:
            note(f"The {name} model does not use holidays.")
        return
    if panel.frequency is not Frequency.DAILY:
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
        where = places(panel.ids, panel.frequency, series[window], panel.end[series[window]] + step)
        note(f"No future temperature for {where}: normal weather is used there.")

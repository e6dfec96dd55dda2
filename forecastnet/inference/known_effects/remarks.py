"""What the user should hear of known effects: what is missing, what was assumed, and the sizes that were found."""

import numpy as np

from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.windows import WindowSet
from forecastnet.errors import ForecastnetError
from forecastnet.inference.known_effects.degree_days import uses_degree_days
from forecastnet.inference.known_effects.estimation import Estimates
from forecastnet.inference.known_effects.layers import find_layers
from forecastnet.inference.known_effects.stretch import Kind
from forecastnet.models.base import Model
from forecastnet.notes import counted, listing, note

_NAMED_SERIES = 5
_MARGIN_SPREADS = 2.0  # a size is given with about its 95% margin


def note_known_effects(model: Model, windows: WindowSet, steps: np.ndarray, backtest: bool = False) -> None:
    """Make the notes for a forecast or a backtest, and refuse a forecast whose regressors have no future.

    Args:
        model: the model that will forecast.
        windows: for a forecast, one for each series.
        steps: [window] how many periods are wanted of each.
        backtest: whether the origins lie in the past.
    """
    panel = windows.panel
    if panel.degree_days:
        _note_degree_days(model, windows, steps)
    if backtest:
        _note_hindsight(panel)
        return
    for name, column in panel.regressors.items():
        _check_outlook(windows, steps, name, column)
    if panel.changes is not None:
        _note_idle_changes(windows, steps)
    sized = np.full(len(windows), bool(panel.regressors))
    if panel.changes is not None:
        sized |= panel.changes.unsized[windows.series].any(1)
    if sized.any():
        named = np.flatnonzero(sized)[:_NAMED_SERIES]
        layers = find_layers(model, windows, windows.series[named], windows.origin[named], windows.context)
        assert layers.estimates is not None
        _note_sizes(panel, windows.series[named], layers.estimates)
        if sized.sum() > len(named):
            note(f"Sizes are estimated likewise for {counted(sized.sum() - len(named), 'more series')}.")


def _note_hindsight(panel: Panel) -> None:
    if panel.regressors:
        note(
            f"The backtest takes the recorded values of {listing([*map(repr, panel.regressors)])} as known in advance; "
            "their effects are estimated before each origin. A real forecast also has the error of their outlook."
        )
    if panel.changes is None:
        return
    if ((panel.changes.add != 0) | (panel.changes.factor != 1)).any():
        note("The backtest takes changes with a given size as known in advance, at every origin.")
    if panel.changes.unsized.any():
        note("In the backtest a break without a size counts from the first origin after it, and is sized anew at each.")


def _lacking(windows: WindowSet, steps: np.ndarray, column: Ragged, chosen: np.ndarray) -> str:
    """The places ahead without a value, or empty text."""
    rows = np.flatnonzero(chosen & (column.count(windows.series, windows.origin, windows.origin + steps) < steps))
    missing = np.isnan(column.window(windows.series[rows], windows.origin[rows], windows.horizon))
    row, step = np.nonzero(missing & (np.arange(windows.horizon) < steps[rows, None]))
    return windows.panel.places(windows.series[rows[row]], windows.origin[rows[row]] + step)


def _check_outlook(windows: WindowSet, steps: np.ndarray, name: str, column: Ragged) -> None:
    panel, series, origin = windows.panel, windows.series, windows.origin
    past = column.count(series, panel.start[series], origin)
    if not past.any():
        raise ForecastnetError(f"The regressor '{name}' has no value in the history. Fill it in, or leave it out.")
    if not column.count(series, origin, origin + steps).any():
        raise ForecastnetError(
            f"The regressor '{name}' has no value to forecast with, from {panel.label(series[0], origin[0])} on. "
            f"Give its future values with --future, in the columns ds and {name}, or as rows of the history "
            "with an empty y."
        )
    if where := _lacking(windows, steps, column, past > 0):
        note(
            f"No future value of '{name}' for {where}: gaps are bridged by a straight line, and the last value given "
            "is held from there on."
        )
    patchy = (past > 0) & (past < panel.target.count(series, panel.start[series], origin))
    if patchy.any():
        note(
            f"'{name}' has gaps in the history of {listing(panel.ids[series[patchy]])}, filled from the values nearby."
        )


def _note_degree_days(model: Model, windows: WindowSet, steps: np.ndarray) -> None:
    panel = windows.panel
    used = uses_degree_days(panel, windows.series, model.uses_temperature)
    if not used.all():
        names = listing(panel.ids[np.unique(windows.series[~used])])
        note(f"The degree days of {names} are not used: the temperature column says the same and more.")
    for name, column in panel.expected_degree_days.items():
        if where := _lacking(windows, steps, column, used):
            note(f"No future value of '{name}' for {where}: the normal for the time of year is used there.")


def _note_idle_changes(windows: WindowSet, steps: np.ndarray) -> None:
    panel, changes = windows.panel, windows.panel.changes
    assert changes is not None
    start, unsized = changes.start[windows.series], changes.unsized[windows.series]
    for idle, text in (
        (
            unsized & (start >= windows.origin[:, None]),
            "A change with neither add nor percent is sized from the demand after it, and there is none yet for {}. "
            "It is left out; give its size.",
        ),
        (
            ~unsized & (start >= (windows.origin + steps)[:, None]) & (start < changes.NEVER),
            "Some changes begin after the horizon, and have no effect: {}.",
        ),
    ):
        row, slot = np.nonzero(idle)
        if len(row):
            note(text.format(panel.places(windows.series[row], start[row, slot])))


def _note_sizes(panel: Panel, series: np.ndarray, estimates: Estimates) -> None:
    for row, one in enumerate(series):
        for index, driver in enumerate(estimates.drivers):
            if driver.kind is Kind.BREAK:
                _note_break(panel, one, estimates, row, index)
            elif driver.kind is Kind.REGRESSOR:
                _note_regressor(panel, one, estimates, row, index)


def _size_and_margin(estimates: Estimates, row: int, index: int) -> tuple[float, float]:
    return estimates.size[row, index], _MARGIN_SPREADS * np.sqrt(estimates.covariance[row, index, index])


def _amount(value: float, signed: bool = True) -> str:
    return f"{float(f'{value:.3g}'):{'+' * signed},.15g}"


def _note_break(panel: Panel, series: int, estimates: Estimates, row: int, index: int) -> None:
    changes, driver = panel.changes, estimates.drivers[index]
    assert changes is not None
    slot = int(driver.name)
    if not changes.unsized[series, slot] or changes.start[series, slot] >= panel.end[series]:
        return
    start, name = changes.start[series, slot], changes.name[series, slot]
    subject = f"The break of {panel.label(series, start)}{f' ({name})' if name else ''} in '{panel.ids[series]}'"
    if not driver.scaling[row].any():
        span = counted(panel.frequency.traits.effect_span, panel.frequency.unit)
        note(f"{subject} has no size: the last {span} of the history do not show demand on both sides of it.")
        return
    size, margin = _size_and_margin(estimates, row, index)
    level = estimates.level[row, 0]
    if estimates.additive[row, index]:
        found = f"{_amount(size * level)} per {panel.frequency.unit} (±{_amount(margin * level, signed=False)})"
    else:
        found = f"{np.expm1(size):+.1%} (±{np.exp(size) * margin:.1%})"
    count = int(panel.target.count(np.array([series]), start, changes.stop[series, slot])[0])
    note(f"{subject} is estimated at {found}, from {counted(count, panel.frequency.unit)} of it.")


def _note_regressor(panel: Panel, series: int, estimates: Estimates, row: int, index: int) -> None:
    driver, whose = estimates.drivers[index], panel.ids[series]
    if not driver.scaling[row].any():
        note(f"'{driver.name}' has no effect on '{whose}': it never varies in that history, or has no value there.")
        return
    size, margin = _size_and_margin(estimates, row, index)
    per_unit = estimates.level[row, 0] / np.asarray(driver.unit)[row]
    unsure = "" if abs(size) > margin else " The history hardly tells this from trend and season, or from no effect."
    note(
        f"One unit more of '{driver.name}' moves '{whose}' by about {_amount(size * per_unit)} per "
        f"{panel.frequency.unit} (±{_amount(margin * per_unit, signed=False)}).{unsure}"
    )

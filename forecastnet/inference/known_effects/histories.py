"""Known effects over whole histories: for training, and for weather-normalised demand."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.windows import WindowSet
from forecastnet.inference.known_effects import degree_days
from forecastnet.inference.known_effects.layers import Layers, chunks, concerned, find_layers, model_calendars, peeled
from forecastnet.models.base import Model


def without_known_effects(model: Model, windows: WindowSet) -> WindowSet:
    """The same windows of a cleaned panel, to learn from. Sizes come from before each series' last origin.

    Args:
        model: the model that will learn.
        windows: these are returned as they are if nothing is known.
    """
    panel = windows.panel
    if not concerned(model, panel, windows.series).any():
        return windows

    def cleaned(layers: Layers) -> np.ndarray:
        stretch = layers.stretch
        values = peeled(np.concatenate([stretch.before(panel.target), stretch.ahead(panel.target)], 1), layers.effects)
        values[:, : stretch.past] = layers.cleaned(stretch.past, model.min_history)
        return values

    # What is to be learned must be free of the weather that came, too.
    used = degree_days.uses_degree_days(panel, np.arange(len(panel)), model.uses_temperature)
    stop = np.where(used, panel.end, np.iinfo(np.int32).min)
    observed = {name: values.before(stop) for name, values in panel.degree_days.items()}
    observing = replace(windows, panel=replace(panel, expected_degree_days=observed))
    target = _overwritten(panel.target, model, observing, cleaned)
    bare = replace(panel, target=target, changes=None, regressors={}, degree_days={})
    # A closure that is now a gap may leave a window too short.
    enough = target.count(windows.series, windows.origin - windows.context, windows.origin) >= model.min_history
    kept = enough if enough.any() else slice(None)
    calendars = model_calendars(model, windows)
    return replace(windows, panel=bare, series=windows.series[kept], origin=windows.origin[kept], calendars=calendars)


def degree_day_weather(model: Model, panel: Panel) -> Ragged:
    """How much of each past value is owed to degree days above or below normal, laid out like `panel.target`.

    Args:
        model: decides whether a series' degree days give way to its temperatures; the result is 0 where they do.
        panel: the history.
    """

    def weather(layers: Layers) -> np.ndarray:
        demand = layers.stretch.before(panel.target)
        normal = peeled(demand, layers.effects)
        for effect in layers.effects:
            if effect.component != degree_days.COMPONENT:
                normal = normal * effect.factor[:, : demand.shape[1]] + effect.amount[:, : demand.shape[1]]
        return np.where(np.isnan(normal), 0 * demand, demand - normal)

    series = np.flatnonzero(panel.target.length > 0)
    windows = WindowSet(panel, series, panel.end[series], int(panel.target.length.max()), horizon=1)
    windows = windows.with_calendars() if model.uses_calendar else windows
    return _overwritten(replace(panel.target, flat=0 * panel.target.flat), model, windows, weather)


def _overwritten(values: Ragged, model: Model, windows: WindowSet, make: Callable[[Layers], np.ndarray]) -> Ragged:
    """`values`, with what `make` gives for the first columns of each concerned series' stretch at its last origin."""
    panel, flat = windows.panel, values.flat.copy()
    origin = np.full(len(panel), windows.origin.min())
    np.maximum.at(origin, windows.series, windows.origin)
    series = np.unique(windows.series)
    series = series[concerned(model, panel, series)]
    longest = int((origin - panel.start)[series].max(initial=1))
    for chosen in chunks(windows, series, longest):
        layers = find_layers(model, windows, chosen, origin[chosen], longest)
        made = make(layers)
        step = layers.stretch.periods[:, : made.shape[1]] - values.start[chosen, None]
        held = (step >= 0) & (step < values.length[chosen, None])
        flat[(values.offset[chosen, None] + step)[held]] = made[held]
    return replace(values, flat=flat)

"""Known effects out of whole histories, for training."""

from dataclasses import replace

import numpy as np

from forecastnet.data.ragged import Ragged
from forecastnet.data.windows import WindowSet
from forecastnet.inference.known_effects import degree_days
from forecastnet.inference.known_effects.layers import chunks, concerned, find_layers, model_calendars, peeled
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
    # What is to be learned must be free of the weather that came, too.
    used = degree_days.uses_degree_days(panel, np.arange(len(panel)), model.uses_temperature)
    stop = np.where(used, panel.end, np.iinfo(np.int32).min)
    observed = {name: values.before(stop) for name, values in panel.degree_days.items()}
    target = _cleaned_target(model, replace(windows, panel=replace(panel, expected_degree_days=observed)))
    bare = replace(panel, target=target, changes=None, regressors={}, degree_days={})
    # A closure that is now a gap may leave a window too short.
    enough = target.count(windows.series, windows.origin - windows.context, windows.origin) >= model.min_history
    kept = enough if enough.any() else slice(None)
    calendars = model_calendars(model, windows)
    return replace(windows, panel=bare, series=windows.series[kept], origin=windows.origin[kept], calendars=calendars)


def _cleaned_target(model: Model, windows: WindowSet) -> Ragged:
    """The panel's demand, with each concerned series cleaned as at its last origin, up to the end of that horizon."""
    panel, target = windows.panel, windows.panel.target
    flat, origin = target.flat.copy(), np.full(len(panel), windows.origin.min())
    np.maximum.at(origin, windows.series, windows.origin)
    series = np.unique(windows.series)
    series = series[concerned(model, panel, series)]
    longest = int((origin - panel.start)[series].max(initial=1))
    for chosen in chunks(windows, series, longest):
        layers = find_layers(model, windows, chosen, origin[chosen], longest)
        stretch = layers.stretch
        cleaned = peeled(np.concatenate([stretch.before(target), stretch.ahead(target)], 1), layers.effects)
        cleaned[:, : stretch.past] = layers.cleaned(stretch.past, model.min_history)
        step = stretch.periods - target.start[chosen, None]
        held = (step >= 0) & (step < target.length[chosen, None])
        flat[(target.offset[chosen, None] + step)[held]] = cleaned[held]
    return replace(target, flat=flat)

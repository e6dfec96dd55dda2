"""Known effects out of a model's windows, and back into its forecast."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.windows import Windows, WindowSet
from forecastnet.inference.known_effects import changes
from forecastnet.inference.known_effects.degree_days import uses_degree_days
from forecastnet.inference.known_effects.layers import Layers, concerned, find_layers, model_calendars, peeled
from forecastnet.inference.known_effects.stretch import mean_where
from forecastnet.models.base import COMPONENTS, Model, Prediction

_CELLS_PER_FIT = 30_000  # each has some 50 columns of float64 in the regression
_SPREADS_PER_SCORE = 1.2816  # a score of 1 is the 0.9 quantile


def component_names(panel: Panel) -> tuple[str, ...]:
    """The columns of `--components` for this panel."""
    return (*COMPONENTS, *([changes.COMPONENT] if panel.changes else []), *panel.regressors)


@dataclass(frozen=True)
class _Ahead:
    """The layers over the horizon of some of a batch's rows. Tensors are [row, horizon]."""

    rows: Tensor
    effects: list[tuple[str, Tensor, Tensor]]  # component, factor and amount, from the inside out
    doubt_share: Tensor
    doubt_amount: Tensor


@dataclass(frozen=True)
class TakenOut:
    """A batch of windows as they were, and as the model should see them."""

    raw: Windows
    windows: Windows
    knots: tuple[float, ...]
    ahead: tuple[_Ahead, ...] = ()

    def put_back(self, prediction: Prediction) -> Prediction:
        """The forecast of `raw`, given the model's forecast of `windows` with `below` and `above` filled in."""
        if not self.ahead:
            return prediction
        assert prediction.below is not None
        assert prediction.above is not None
        point = prediction.point.clone()
        sides = [side.expand(len(self.knots), *point.shape).clone() for side in (prediction.below, prediction.above)]
        spreads = _SPREADS_PER_SCORE * torch.tensor(self.knots, dtype=point.dtype)[:, None, None]
        parts: dict[str, Tensor] = {}
        for ahead in self.ahead:
            demand = point[ahead.rows]
            stretching = torch.ones_like(demand)
            for component, factor, amount in ahead.effects:
                moved = demand * factor + amount
                parts.setdefault(component, torch.zeros_like(point))[ahead.rows] += moved - demand
                demand, stretching = moved, stretching * factor
            point[ahead.rows] = demand
            doubt = ahead.doubt_share * demand.abs() + ahead.doubt_amount
            for side in sides:
                side[:, ahead.rows] = torch.hypot(side[:, ahead.rows] * stretching, spreads * doubt)

        def components() -> dict[str, Tensor]:
            own = prediction.components()
            return own | {name: own.get(name, 0) + values for name, values in parts.items()}

        return replace(prediction, point=point, components=components, below=sides[0], above=sides[1])


def take_out(model: Model, windows: WindowSet, part: slice | np.ndarray = slice(None)) -> TakenOut:
    """Cut a batch, and take out of it what is known. Sizes come from before each window's own origin.

    Args:
        model: the model that will forecast it.
        windows: all the windows.
        part: those of this batch.
    """
    raw, series, origin = windows.cut(part), windows.series[part], windows.origin[part]
    rows = np.flatnonzero(concerned(model, windows.panel, series))
    if not len(rows):
        return TakenOut(raw, raw, model.knots)
    past = np.where(raw.past_observed.numpy(), raw.past_target.numpy(), np.nan)
    ahead = []
    for chosen in _chunks(windows, rows, windows.context):
        layers = find_layers(model, windows, series[chosen], origin[chosen], windows.context)
        past[chosen] = _cleaned(model, layers, windows.context)[:, -windows.context :]
        horizon = slice(layers.stretch.past, None)
        effects = [
            (effect.component, torch.tensor(effect.factor[:, horizon]), torch.tensor(effect.amount[:, horizon]))
            for effect in layers.effects
        ]
        ahead.append(_Ahead(torch.from_numpy(chosen), effects, *map(torch.from_numpy, layers.doubt())))
    observed = ~np.isnan(past)
    cleaned = replace(
        raw,
        past_target=torch.from_numpy(np.where(observed, past, 0.0)),
        past_observed=torch.from_numpy(observed),
        calendars=model_calendars(model, windows),
    )
    return TakenOut(raw, cleaned, model.knots, tuple(ahead))


def without_known_effects(model: Model, windows: WindowSet) -> WindowSet:
    """The same windows of a cleaned panel, to learn from. Sizes come from before each series' last origin.

    Args:
        model: the model that will learn.
        windows: these are returned as they are if nothing is known.
    """
    panel = windows.panel
    series = np.unique(windows.series)
    series = series[concerned(model, panel, series)]
    if not len(series):
        return windows
    origin = np.full(len(panel), windows.origin.min())
    np.maximum.at(origin, windows.series, windows.origin)
    # What is to be learned must be free of the weather that came, too.
    observing = replace(windows, panel=replace(panel, expected_degree_days=_as_observed(model, panel)))
    target, longest = panel.target, int((origin - panel.start)[series].max())
    flat = target.flat.copy()
    for chosen in _chunks(windows, series, longest):
        layers = find_layers(model, observing, chosen, origin[chosen], longest)
        stretch = layers.stretch
        cleaned = np.concatenate([stretch.before(target), stretch.ahead(target)], axis=1)
        cleaned = peeled(cleaned, layers.effects)
        cleaned[:, : stretch.past] = _cleaned(model, layers, stretch.past)
        step = stretch.periods - target.start[chosen, None]
        held = (step >= 0) & (step < target.length[chosen, None])
        flat[(target.offset[chosen, None] + step)[held]] = cleaned[held]
    bare = replace(panel, target=replace(target, flat=flat), changes=None, regressors={}, degree_days={})
    # A closure that is now a gap may leave a window too short.
    enough = bare.target.count(windows.series, windows.origin - windows.context, windows.origin) >= model.min_history
    kept = enough if enough.any() else slice(None)
    calendars = model_calendars(model, windows)
    return replace(windows, panel=bare, series=windows.series[kept], origin=windows.origin[kept], calendars=calendars)


def _as_observed(model: Model, panel: Panel) -> dict[str, Ragged]:
    """Observed degree days in the place of expected ones, for the series whose degree days count."""
    every = np.arange(len(panel))
    stop = np.where(uses_degree_days(panel, every, model.uses_temperature), panel.end, panel.start.min() - 1)
    return {name: values.before(stop) for name, values in panel.degree_days.items()}


def _chunks(windows: WindowSet, rows: np.ndarray, context: int) -> Iterator[np.ndarray]:
    width = max(context, windows.panel.frequency.traits.effect_span) + windows.horizon
    size = max(_CELLS_PER_FIT // width, 1)
    return (rows[first : first + size] for first in range(0, len(rows), size))


def _cleaned(model: Model, layers: Layers, context: int) -> np.ndarray:
    """[batch, past] NaN in gaps. A closure is a gap too, unless that would leave the model too little."""
    demand = layers.stretch.before(layers.stretch.panel.target)
    cleaned = peeled(demand, layers.effects)
    opened = np.where(layers.hidden, np.nan, cleaned)
    enough = np.count_nonzero(~np.isnan(opened[:, -context:]), axis=1) >= model.min_history
    # Where it would, the closed periods are filled with the mean of the open ones.
    usual = mean_where(opened, ~np.isnan(opened))
    return np.where(enough[:, None] | ~layers.hidden | np.isnan(demand), opened, usual)

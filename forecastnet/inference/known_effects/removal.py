"""Known effects out of a model's windows, and back into its forecast."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.panel import Panel
from forecastnet.data.windows import Windows, WindowSet
from forecastnet.inference.known_effects import changes
from forecastnet.inference.known_effects.layers import chunks, concerned, find_layers, model_calendars
from forecastnet.models.base import COMPONENTS, DEVIATIONS_PER_SCORE, Model, Prediction


def component_names(panel: Panel) -> tuple[str, ...]:
    """The columns of `--components` for this panel."""
    return (*COMPONENTS, *([changes.COMPONENT] if panel.changes else []), *panel.regressors)


@dataclass(frozen=True)
class _Ahead:
    """The layers over the horizon of some of a batch's rows. Tensors are [row, horizon]."""

    rows: Tensor
    effects: list[tuple[str, Tensor, Tensor]]  # component, factor and amount, from the inside out
    uncertainty_share: Tensor
    uncertainty_amount: Tensor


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
        spreads = DEVIATIONS_PER_SCORE * torch.tensor(self.knots, dtype=point.dtype)[:, None, None]
        parts: dict[str, Tensor] = {}
        for ahead in self.ahead:
            demand = point[ahead.rows]
            stretching = torch.ones_like(demand)
            for component, factor, amount in ahead.effects:
                moved = demand * factor + amount
                parts.setdefault(component, torch.zeros_like(point))[ahead.rows] += moved - demand
                demand, stretching = moved, stretching * factor
            point[ahead.rows] = demand
            uncertainty = ahead.uncertainty_share * demand.abs() + ahead.uncertainty_amount
            for side in sides:
                side[:, ahead.rows] = torch.hypot(side[:, ahead.rows] * stretching, spreads * uncertainty)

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
    for chosen in chunks(windows, rows, windows.context):
        layers = find_layers(model, windows, series[chosen], origin[chosen], windows.context)
        past[chosen] = layers.cleaned(windows.context, model.min_history)[:, -windows.context :]
        horizon = slice(layers.stretch.past, None)
        effects = [
            (effect.component, torch.tensor(effect.factor[:, horizon]), torch.tensor(effect.amount[:, horizon]))
            for effect in layers.effects
        ]
        ahead.append(_Ahead(torch.from_numpy(chosen), effects, *map(torch.from_numpy, layers.uncertainty())))
    observed = ~np.isnan(past)
    cleaned = replace(
        raw,
        past_target=torch.from_numpy(np.where(observed, past, 0.0)),
        past_observed=torch.from_numpy(observed),
        calendars=model_calendars(model, windows),
    )
    return TakenOut(raw, cleaned, model.knots, tuple(ahead))

"""Run a model over windows, a batch at a time."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.windows import Windows, WindowSet
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.known_effects import component_names, take_out
from forecastnet.inference.threads import run_batches
from forecastnet.models.base import Finding, Model, usual_precision

_IMAGINED_CHANGE = 0.04  # of a series' size; it keeps a history with few pairs from claiming certainty


@usual_precision()
def run_model(model: Model, windows: WindowSet, components: bool = False) -> ForecastArrays:
    """The model's distributions for all windows, with what the user declared taken out and put back."""
    point = np.empty((len(windows), windows.horizon))
    below, above = np.empty((2, len(model.knots), *point.shape))
    findings: list[Finding] = []
    floor = np.empty((len(windows), 1))
    parts = {name: np.zeros_like(point) for name in component_names(windows.panel) if components}

    def fill(part: np.ndarray) -> None:
        known = take_out(model, windows, part)
        with torch.no_grad():
            prediction = model(known.windows)
        if prediction.below is None or prediction.above is None:
            noise = _noise_level(known.windows)
            prediction = replace(prediction, below=noise, above=noise)
        prediction = known.put_back(prediction)
        floor[part, 0] = np.where(known.raw.past_target.amin(1).numpy() < 0, -np.inf, 0.0)
        point[part] = np.maximum(prediction.point.numpy(), floor[part])
        below[:, part], above[:, part] = np.asarray(prediction.below), np.asarray(prediction.above)
        findings.extend(replace(found, window=part[found.window]) for found in prediction.findings)
        for name, values in prediction.components().items() if components else ():
            parts[name][part] = values.numpy()

    # Windows with one origin share a calendar, and a batch costs as much as its longest history.
    alike = np.lexsort((windows.panel.start[windows.series], windows.origin))
    run_batches(fill, [alike[part] for part in windows.parts()], "Forecasting", model.thread_safe)
    with np.errstate(over="ignore", invalid="ignore"):
        failed = ~np.isfinite(point + below[-1] + above[-1])
    for values in (point, below, above, *parts.values()):
        values[..., failed] = np.nan  # unlike infinities, these pass through later sums without a warning
    if components:
        # The correction also takes up the floor, so that the parts always sum to the forecast.
        parts["correction"] += point - sum(parts.values())
    return ForecastArrays(windows, point, below, above, model.knots, floor, parts, findings)


def _noise_level(windows: Windows) -> Tensor:
    """[batch, 1] mean absolute change from one season to the next, over the frequency's `noise_span`."""
    season = windows.frequency.season
    span = min(windows.context, windows.frequency.traits.noise_span)
    values, observed = windows.past_target[:, -span:], windows.past_observed[:, -span:]
    paired = observed[:, season:] & observed[:, :-season]
    changes = ((values[:, season:] - values[:, :-season]).abs() * paired).sum(1, keepdim=True)
    size = values.abs().sum(1, keepdim=True) / observed.sum(1, keepdim=True).clamp(min=1)
    return (changes + _IMAGINED_CHANGE * size) / (paired.sum(1, keepdim=True) + 1)

"""Smoothers that take the trend out of a series."""

import math
from typing import Literal, get_args

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.errors import ForecastnetError

Average = Literal["constant", "exponential", "linear", "modified"]

_FEWEST_SPLINE_VALUES = 5  # SciPy's limit


def moving_average(values: Tensor, window: int, kind: Average = "constant") -> Tensor:
    """The trailing average of `values` [..., time], with the same shape.

    It is NaN wherever the last `window` values are not all there: at the start, and after a NaN.

    Args:
        kind: 'constant' weighs the window equally, and 'linear' from 1 for the oldest value to `window`
            for the newest. 'exponential' and 'modified' start from the constant average, then move
            towards each new value by 2 / (window + 1) and by 1 / window of the distance.

    >>> moving_average(torch.tensor([3.0, 6.0, 9.0, 18.0]), 3)
    tensor([nan, nan,  6., 11.])
    """
    if kind not in get_args(Average):
        raise ForecastnetError(f"moving_average: unknown kind '{kind}'. Use {', '.join(get_args(Average))}.")
    if window < 1:
        raise ForecastnetError(f"moving_average: the window must be 1 or more, not {window}.")
    values = _as_floats(values)
    weights = torch.arange(1, window + 1) if kind == "linear" else torch.ones(window)
    average = trailing_sum(values, weights) / int(weights.sum())
    if kind in ("constant", "linear") or not values.shape[-1]:
        return average
    rate = 2 / (window + 1) if kind == "exponential" else 1 / window
    steps = [average[..., 0]]
    for value, start in zip(values.unbind(-1)[1:], average.unbind(-1)[1:], strict=True):
        steps.append(torch.where(steps[-1].isnan(), start, steps[-1].lerp(value, rate)))
    return torch.stack(steps, -1)


def trailing_sum(values: Tensor, weights: Tensor) -> Tensor:
    """At each time, the latest values times `weights` (oldest first); NaN until there are enough."""
    padded = pad(values, (len(weights) - 1, 0), value=math.nan)
    total = torch.zeros_like(values)
    for offset, weight in enumerate(weights.tolist()):
        total = total + weight * padded[..., offset : offset + values.shape[-1]]
    return total


def smoothing_spline(values: Tensor, smoothing: float) -> Tensor:
    """The cubic smoothing spline through `values` [..., time], with the same shape; no gradient flows through it.

    It minimises the squared errors plus `smoothing` times the integral of the squared second derivative,
    with time counted in steps. Each point depends on later values too, so cut a series at the forecast's
    origin before smoothing it. NaN stays NaN, and a series with fewer than five values is all NaN.

    >>> smoothing_spline(torch.tensor([0.0, 2.0, 0.0, 2.0, 0.0]), smoothing=1e6)
    tensor([0.8000, 0.8000, 0.8000, 0.8000, 0.8000])
    """
    from scipy.interpolate import make_smoothing_spline  # slow to import, and forecasting seldom needs it

    if not 0 <= smoothing < math.inf:
        raise ForecastnetError(f"smoothing_spline: smoothing must be a number from 0 up, not {smoothing}.")
    values = _as_floats(values)
    series = values.detach().cpu().double().numpy()
    smooth = np.full(series.shape, np.nan)
    for index in np.ndindex(series.shape[:-1]):
        time = np.flatnonzero(np.isfinite(series[index]))
        if len(time) >= _FEWEST_SPLINE_VALUES:
            smooth[index][time] = make_smoothing_spline(time, series[index][time], lam=smoothing)(time)
    return torch.from_numpy(smooth).to(values)


def _as_floats(values: Tensor) -> Tensor:
    values = torch.as_tensor(values)
    return values.to(torch.result_type(values, 1.0))

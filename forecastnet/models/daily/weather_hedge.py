"""Days whose weather is unknown are forecast partly without the temperatures.

With them, the level and the season are those of normal weather. Without them, they keep the history's own weather.
The first is better on average, but loses in a year when that weather stays. Their mean does as well, and loses less.
"""

from dataclasses import replace

import torch
from torch import Tensor

from forecastnet.data.windows import Windows
from forecastnet.models.base import Prediction
from forecastnet.models.repairs import run_lengths

_WEATHER_MEMORY = 0.85  # per day; the last known temperature still says much about the first days after it
_FORGOTTEN_DAYS = 200  # beyond them floats turn subnormal


def unknown_share(windows: Windows) -> Tensor:
    """[batch, step] 0 where the temperature is given and on the day after, then rising to 1. 0 without temperatures."""
    if windows.temperature is None:
        return torch.zeros(len(windows.origin), windows.horizon)
    unknown = windows.temperature.isnan()
    days_unknown = torch.from_numpy(run_lengths(unknown[:, windows.context :].numpy()))
    fading = _WEATHER_MEMORY ** (days_unknown - 1).clamp(0, _FORGOTTEN_DAYS)
    return (1 - fading) * ~unknown.all(1, keepdim=True)


def hedged(informed: Prediction, blind: Prediction, share: Tensor) -> Prediction:
    """`informed` with each quantile moved `share` [batch, step] of the way to `blind`, as part of its correction."""

    def moved(start: Tensor | None, end: Tensor | None) -> Tensor:
        assert start is not None and end is not None
        return start.lerp(end, share.to(start.dtype))

    def components() -> dict[str, Tensor]:
        parts = informed.components()
        return parts | {"correction": parts["correction"] + point - informed.point}

    point = moved(informed.point, blind.point)
    below, above = moved(informed.below, blind.below), moved(informed.above, blind.above)
    return replace(informed, point=point, components=components, below=below, above=above)

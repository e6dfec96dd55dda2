"""Temperature as heating and cooling degrees."""

import torch
from torch import Tensor
from torch.nn.functional import softplus

_HEATING_BELOW = (16.0, 8.0)  # °C
_COOLING_ABOVE = (17.0, 23.0)
EFFECT_SPREAD = 0.015  # prior on the change in log demand per degree


def heating_and_cooling_degrees(temperature: Tensor, rounding: float) -> tuple[Tensor, Tensor]:
    """[batch, 4, time] degrees below and above four thresholds, and [batch, time] 1 where they are known.

    `rounding` (°C) softens the thresholds, as a period holds hours or days on both sides of them.
    """
    known = ~temperature.isnan()
    degrees = temperature.float().nan_to_num()[:, None]
    excess = torch.cat(
        [torch.tensor(_HEATING_BELOW)[:, None] - degrees, degrees - torch.tensor(_COOLING_ABOVE)[:, None]], 1
    )
    return softplus(excess, beta=1 / rounding), known.float()

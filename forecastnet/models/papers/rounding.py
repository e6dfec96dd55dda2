"""Scaling that leaves no trace of the unit."""

import torch
from torch import Tensor

_GRID = 2.0**-24


def scaled(values: Tensor, scale: Tensor) -> Tensor:
    """`values / scale` to about seven decimals; 0 where the scale is 0.

    The same series in kWh and in GWh gives quotients that differ in the last bit, and an iterative fit
    can blow that up into another forecast. Rounded, they are the same numbers.
    """
    return torch.round(values / scale.where(scale != 0, torch.inf) / _GRID) * _GRID

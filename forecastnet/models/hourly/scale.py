"""The working scale of hours: a logarithm that straightens out as demand nears zero or goes below."""

from dataclasses import dataclass

import numpy as np
from torch import Tensor

_LEAST_SHIFT = 0.25
_LOW = 0.3  # of the mean size; readings under it raise the shift
_SHIFT_PER_LOW = 4.0
_SMALLEST_RATIO = 0.02  # keeps the logarithm of an outcome finite
_LARGEST_EXPONENT = 8.0


@dataclass(frozen=True)
class ShiftedLog:
    """z = (1 + c) log((y / size + c) / (1 + c)). Its slope is 1 at y = size, so small z are shares of demand."""

    size: float
    shift: float  # c

    @classmethod
    def fit(cls, demand: np.ndarray) -> "ShiftedLog":
        values = demand[~np.isnan(demand)]
        size = float(np.abs(values).mean())
        lowest = float(values.min()) / size if size else 0.0
        return cls(size, _LEAST_SHIFT + _SHIFT_PER_LOW * max(_LOW - lowest, 0.0))

    def apply(self, demand: Tensor) -> Tensor:
        ratio = (demand / (self.size or 1.0) + self.shift) / (1 + self.shift)
        return (ratio.clamp(min=_SMALLEST_RATIO).log() * (1 + self.shift)).float()

    def invert(self, scaled: Tensor) -> Tensor:
        ratio = (scaled.double() / (1 + self.shift)).clamp(max=_LARGEST_EXPONENT).exp()
        return (ratio * (1 + self.shift) - self.shift) * self.size

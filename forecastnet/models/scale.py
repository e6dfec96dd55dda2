"""Demand to a unit-free working scale and back, each window by itself."""

from dataclasses import dataclass

import torch
from torch import Tensor

NEAR_ZERO = 0.01  # of the window's mean size
_FAULT_SHARE = 0.04  # zeros that are rarer than this are meter faults
LASTING_ZEROS = 3  # so many in the last season are demand, however rare before
_LOG_LIMITS = (-20, 8)  # keep exp finite


@dataclass(frozen=True)
class Scale:
    """The log of demand over its mean size or, where demand reaches zero or goes below, that ratio itself."""

    size: Tensor  # [batch, 1] float64
    linear: Tensor  # [batch, 1] bool

    @classmethod
    def fit(cls, values: Tensor, observed: Tensor, season: int) -> tuple["Scale", Tensor, Tensor]:
        """The scale, the scaled values (float32, 0 in gaps) and their 0/1 weights."""
        weights = observed.view(torch.uint8).float()
        count = weights.sum(1, keepdim=True)
        size = values.abs().sum(1, keepdim=True) / count
        ratio = (values / size.clamp(min=1e-300)).float()
        low = ratio.clone().lt_(NEAR_ZERO).mul_(weights)  # in place it stays float, which is several times faster
        linear = (
            (ratio.amin(1, keepdim=True) < 0)
            | (low.sum(1, keepdim=True) > _FAULT_SHARE * count + 1)
            | (low[:, -season:].sum(1, keepdim=True) >= LASTING_ZEROS)
        )
        weights.addcmul_(low, linear.float() - 1)
        scale = cls(size, linear)
        return scale, scale.from_ratio(ratio) * weights, weights

    def apply(self, values: Tensor) -> Tensor:
        return self.from_ratio((values / self.size).float())

    def invert(self, scaled: Tensor) -> Tensor:
        return self.to_ratio(scaled).double() * self.size

    def ratio_of(self, values: Tensor) -> Tensor:
        """Demand over its mean size; 0 for a history of zeros."""
        return (values / self.size.clamp(min=1e-300)).float()

    def from_ratio(self, ratio: Tensor) -> Tensor:
        logged = ratio.clamp(min=NEAR_ZERO).log()
        return torch.where(self.linear, ratio, logged) if self.linear.any() else logged

    def to_ratio(self, scaled: Tensor) -> Tensor:
        ratio = scaled.clamp(*_LOG_LIMITS).exp()
        return torch.where(self.linear, scaled, ratio) if self.linear.any() else ratio

    def batch_last(self) -> "Scale":
        """The same scale for tensors that are [..., batch]."""
        return Scale(self.size.T, self.linear.T)

"""Demand to a unit-free working scale and back, each window by itself."""

from dataclasses import dataclass

import torch
from torch import Tensor

_NEAR_ZERO = 0.01  # of the window's mean size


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
        low = ratio.clone().lt_(_NEAR_ZERO).mul_(weights)  # in place it stays float, which is several times faster
        # A rare zero among positive values is a meter fault; frequent or lasting ones are demand.
        linear = (
            (ratio.amin(1, keepdim=True) < 0)
            | (low.sum(1, keepdim=True) > 0.04 * count + 1)
            | (low[:, -season:].sum(1, keepdim=True) >= 3)
        )
        weights.addcmul_(low, linear.float() - 1)
        scale = cls(size, linear)
        return scale, scale._from_ratio(ratio) * weights, weights

    def apply(self, values: Tensor) -> Tensor:
        return self._from_ratio((values / self.size).float())

    def invert(self, scaled: Tensor) -> Tensor:
        ratio = scaled.clamp(-20, 8).exp()
        return (torch.where(self.linear, scaled, ratio) if self.linear.any() else ratio).double() * self.size

    def _from_ratio(self, ratio: Tensor) -> Tensor:
        logged = ratio.clamp(min=_NEAR_ZERO).log()
        return torch.where(self.linear, ratio, logged) if self.linear.any() else logged

"""Quickprop (Fahlman, 1988)."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.optim.optimizer import Optimizer, ParamsT

from forecastnet.errors import ForecastnetError


class Quickprop(Optimizer):
    """Moves each weight to the bottom of the parabola through its last two slopes. Use it with the full batch.

    Args:
        lr: the size of the plain gradient step, which is added until the slope reverses.
        growth: the most by which a parabola step may exceed the step before it.
        weight_decay: times each weight, added to its slope.

    >>> weight = torch.ones((), requires_grad=True)
    >>> optimizer = Quickprop([weight], lr=0.1, weight_decay=0)
    >>> for _ in range(2):
    ...     optimizer.zero_grad()
    ...     (weight**2 / 2).backward()
    ...     optimizer.step()
    >>> round(weight.item(), 3)
    0.635
    """

    def __init__(self, params: ParamsT, lr: float = 0.3, growth: float = 1.75, weight_decay: float = 1e-4) -> None:
        if not (lr > 0 and growth > 0 and weight_decay >= 0):
            raise ForecastnetError(
                f"Quickprop needs lr > 0, growth > 0 and weight_decay >= 0, not {lr}, {growth} and {weight_decay}."
            )
        super().__init__(params, {"lr": lr, "growth": growth, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """One step from the present gradients, or from those that `closure` computes; returns its loss."""
        with torch.enable_grad():
            loss = None if closure is None else closure()
        for group in self.param_groups:
            for weight in group["params"]:
                if weight.grad is None:
                    continue
                state = self.state[weight]
                slope = weight.grad.add(weight, alpha=group["weight_decay"])
                if state:
                    move = _next_move(slope, state["slope"], state["move"], group["lr"], group["growth"])
                else:
                    move = -group["lr"] * slope
                weight.add_(move)
                state.update(slope=slope, move=move)
        return loss


def _next_move(slope: Tensor, last_slope: Tensor, last_move: Tensor, lr: float, growth: float) -> Tensor:
    heading = slope * last_move.sign()  # negative while the last move's direction still leads down
    # A slope that has hardly eased puts the parabola's bottom too far away, or behind: grow the last move.
    too_far = (heading < 0) & (slope.abs() >= growth / (1 + growth) * last_slope.abs())
    # Equal slopes, as after a move of zero, divide by zero; every other ratio that is used lies within these ends.
    ratio = (slope / (last_slope - slope)).nan_to_num(0.0).clamp(-1.0, growth)
    return torch.where(too_far, growth, ratio) * last_move - lr * slope * (heading <= 0)

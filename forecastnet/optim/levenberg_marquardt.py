"""Levenberg-Marquardt, for a sum of squares."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.optim.optimizer import Optimizer, ParamsT

from forecastnet.errors import ForecastnetError

_LEAST_DAMPING = 1e-12
_MOST_DAMPING = 1e10


class LevenbergMarquardt(Optimizer):
    """Gauss-Newton steps, damped until they lower the error. It suits up to a few thousand weights.

    `step` takes a closure that returns the residuals and does not call `backward`.

    Args:
        damping: its first value; the present one is `param_groups[0]["damping"]`.
        factor: divides the damping after a step that helps, and multiplies it after one that does not.

    >>> x = torch.linspace(0, 1, 20)
    >>> rate = torch.zeros((), requires_grad=True)
    >>> optimizer = LevenbergMarquardt([rate])
    >>> for _ in range(10):
    ...     error = optimizer.step(lambda: (rate * x).exp() - (2 * x).exp())
    >>> round(rate.item(), 3)
    2.0
    """

    def __init__(self, params: ParamsT, damping: float = 1e-3, factor: float = 10.0) -> None:
        if not (damping > 0 and factor > 1):
            raise ForecastnetError(f"LevenbergMarquardt needs damping > 0 and factor > 1, not {damping} and {factor}.")
        super().__init__(params, {"damping": damping, "factor": factor})

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        if self.param_groups:
            raise ForecastnetError("LevenbergMarquardt moves all weights together. Give them as one group.")
        super().add_param_group(param_group)

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """Returns the mean squared residual after the step. Where no step helps, the weights stay as they are."""
        if closure is None:
            raise ForecastnetError("LevenbergMarquardt.step needs a closure that returns the residuals.")
        group = self.param_groups[0]
        weights = [weight for weight in group["params"] if weight.requires_grad]
        with torch.enable_grad():
            residuals = closure().flatten()
            jacobian = _jacobian(residuals, weights).double()
        error = residuals.square().mean()
        curvature, slope = jacobian @ jacobian.T, jacobian @ residuals.double()
        identity = torch.eye(len(slope)).to(slope)
        start = torch.cat([weight.flatten() for weight in weights])
        while True:
            root, failed = torch.linalg.cholesky_ex(curvature + group["damping"] * identity)
            if not failed:
                _assign(weights, start - torch.cholesky_solve(slope[:, None], root)[:, 0])
                new_error = closure().square().mean()
                if new_error < error:
                    group["damping"] = max(group["damping"] / group["factor"], _LEAST_DAMPING)
                    return new_error
            if group["damping"] >= _MOST_DAMPING:
                _assign(weights, start)
                return error
            group["damping"] *= group["factor"]


def _jacobian(residuals: Tensor, weights: list[Tensor]) -> Tensor:
    """[weight, residual], in one pass per weight: there are usually far fewer weights than residuals."""
    # The gradient of (probe . residuals) is linear in the probe, so its own gradient is the Jacobian.
    probe = torch.zeros_like(residuals, requires_grad=True)
    slopes = torch.autograd.grad(residuals, weights, probe, create_graph=True, materialize_grads=True)
    flat = torch.cat([slope.flatten() for slope in slopes])
    return torch.autograd.grad(flat, probe, torch.eye(len(flat)).to(flat), is_grads_batched=True)[0]


def _assign(weights: list[Tensor], flat: Tensor) -> None:
    for weight, values in zip(weights, flat.split([weight.numel() for weight in weights]), strict=True):
        weight.copy_(values.view_as(weight))

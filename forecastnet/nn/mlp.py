"""The multilayer perceptron."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal

import torch
from torch import Tensor, nn

from forecastnet.errors import ForecastnetError

Activation = Literal["tanh", "logistic"]  # those of the papers

_ACTIVATIONS: dict[str, Callable[[Tensor], Tensor]] = {
    "tanh": torch.tanh,
    "logistic": torch.sigmoid,
    "silu": nn.functional.silu,
}


class MLP(nn.Module):
    """Any number of tanh, logistic or SiLU hidden layers, and a linear output.

    >>> network = MLP(12, hidden=(8, 4, 8))
    >>> network(torch.zeros(5, 12)).shape
    torch.Size([5, 1])
    """

    def __init__(
        self, inputs: int, hidden: Sequence[int], outputs: int = 1, activation: Activation | Literal["silu"] = "tanh"
    ) -> None:
        super().__init__()
        sizes = (inputs, *hidden, outputs)
        if min(sizes) < 1:
            raise ForecastnetError(f"MLP: every layer needs one unit at least, and the sizes are {sizes}.")
        if activation not in _ACTIVATIONS:
            raise ForecastnetError(f"MLP: unknown activation '{activation}'. Use silu, tanh or logistic.")
        self.activation = activation
        self.layers = nn.ModuleList(nn.Linear(before, after) for before, after in pairwise(sizes))

    def forward(self, inputs: Tensor) -> Tensor:
        """[..., inputs] to [..., outputs]."""
        *hidden, output = self.layers
        for layer in hidden:
            inputs = _ACTIVATIONS[self.activation](layer(inputs))
        return output(inputs)

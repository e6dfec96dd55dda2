"""A Gaussian radial basis network, fitted by orthogonal least squares (Chen, Cowan and Grant, 1991)."""

import torch
from torch import Tensor, nn

from forecastnet.errors import ForecastnetError
from forecastnet.nn.least_squares import solve_least_squares

_NEGLIGIBLE = 1e-14  # share of a sum of squares below which what is left of it is rounding


class GaussianRBF(nn.Module):
    """Gaussian units and a linear output. A unit answers 1 at its centre and 0.5 at the distance `disp`.

    >>> x = torch.linspace(0, 3, 50)[:, None]
    >>> network = GaussianRBF(inputs=1, units=8, disp=1.0)
    >>> chosen = network.fit(x, x.sin())
    >>> bool((network(x) - x.sin()).abs().max() < 0.01)
    True
    """

    def __init__(self, inputs: int, units: int, disp: float, outputs: int = 1) -> None:
        super().__init__()
        if min(inputs, units, outputs) < 1 or not disp > 0:
            raise ForecastnetError(
                f"GaussianRBF: inputs, units, disp and outputs must be positive, not {inputs, units, disp, outputs}."
            )
        self.disp = disp
        self.centres = nn.Parameter(torch.zeros(units, inputs))
        self.weight = nn.Parameter(torch.zeros(units, outputs))
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, inputs: Tensor) -> Tensor:
        """[..., inputs] to [..., outputs]."""
        responses = self._responses(inputs.reshape(-1, inputs.shape[-1]), self.centres)
        return (responses @ self.weight + self.bias).reshape(*inputs.shape[:-1], len(self.bias))

    @torch.no_grad()
    def fit(self, inputs: Tensor, targets: Tensor, max_units: int | None = None) -> list[int]:
        """Take centres from `inputs` [example, inputs], and solve the output for `targets` [example, outputs].

        Each centre is the example that lowers the squared error most, given those before it. Units stay
        silent beyond `max_units`, or once no example helps. Memory grows with the square of the examples.

        Returns:
            The rows that became centres, in the order chosen.
        """
        units, width = self.centres.shape
        if not len(inputs) or inputs.shape[1:] != (width,) or targets.shape != (len(inputs), len(self.bias)):
            raise ForecastnetError(
                f"GaussianRBF.fit needs inputs [examples, {width}] and targets [examples, {len(self.bias)}], "
                f"not {list(inputs.shape)} and {list(targets.shape)}."
            )
        if not (inputs.isfinite().all() and targets.isfinite().all()):
            raise ForecastnetError("GaussianRBF.fit: some inputs or targets are not finite. Leave those examples out.")
        inputs, targets = inputs.double(), targets.double()
        candidates = self._responses(inputs, inputs)
        chosen = _select_columns(candidates, targets, units if max_units is None else min(units, max_units))
        solution = solve_least_squares(nn.functional.pad(candidates[:, chosen], (0, 1), value=1.0), targets)
        self.centres.zero_()[: len(chosen)] = inputs[chosen]
        self.weight.zero_()[: len(chosen)] = solution[:-1]
        self.bias.copy_(solution[-1])
        return chosen

    def _responses(self, inputs: Tensor, centres: Tensor) -> Tensor:
        # The matrix-product shortcut loses the digits that tell near neighbours apart.
        distances = torch.cdist(inputs, centres, compute_mode="donot_use_mm_for_euclid_dist")
        return torch.exp2(-(distances / self.disp).square())


def _select_columns(candidates: Tensor, targets: Tensor, limit: int) -> list[int]:
    """Forward selection beside a constant, by keeping every column orthogonal to those already chosen."""
    least_energy = _NEGLIGIBLE * candidates.square().sum(0)
    least_gain = _NEGLIGIBLE * targets.square().sum()
    columns, residual = candidates - candidates.mean(0), targets - targets.mean(0)
    chosen: list[int] = []
    while len(chosen) < limit:
        energy = torch.einsum("ij,ij->j", columns, columns)
        gain = torch.where(energy > least_energy, (residual.T @ columns).square().sum(0) / energy, 0.0)
        best = int(gain.argmax())
        if gain[best] <= least_gain:
            break
        chosen.append(best)
        direction = columns[:, best] / energy[best].sqrt()
        columns.addr_(direction, direction @ columns, alpha=-1)
        residual.addr_(direction, direction @ residual, alpha=-1)
    return chosen

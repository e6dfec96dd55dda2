"""The forecast of a linear model, which keeps the network in check while a series is steady.

    steady = base forecast + noise · Σ gateₖ · correctionₖ        the same gates for every series
    median = network + ½ · gap / (1 + (gap / reach)²)             gap = steady - network

Regions share their weather and their business cycles, so all their months hold only some thirty different years. Much
of what a network learns from those is chance. Forty gates cannot learn that, but nor can they follow a change. So the
two are averaged where they about agree, and the network has its way where they do not: `reach` is the distance to the
nearer end of its own 80% range.
"""

from collections.abc import Iterable

import torch
from torch import Tensor, nn

from forecastnet.models.base import KNOT_80
from forecastnet.models.quantile_network import InputSizes, NetworkInputs

_FADE_MONTHS = 2.0  # in which the passing part of a level's correction falls by a factor of e
_PENALTY = 0.02  # of the ridge regression, per unit of weight
_ROUNDS = 4  # of reweighting towards the least absolute error
# In units of noise.
_LEAST_ERROR = 0.3  # smaller ones weigh no more
_LARGE_TERM = 4.0  # a month with a larger one has less say


class SteadyForecast(nn.Module):
    """Until it is fitted, this is the base forecast."""

    def __init__(self, sizes: InputSizes) -> None:
        super().__init__()
        self.sizes = [sizes.level_corrections, sizes.level_corrections, sizes.corrections, 1]
        self.gates: Tensor
        self.register_buffer("gates", torch.zeros(sum(self.sizes)))

    def forward(self, inputs: NetworkInputs) -> Tensor:
        """[step, batch] over mean demand."""
        lasting, passing, by_step, offset = self.gates.split(self.sizes)
        base = inputs.scenarios[0]
        of_level = (lasting + _fading(len(base)) * passing) @ inputs.level_corrections
        return base + inputs.unit(base) * (of_level + torch.tensordot(by_step, inputs.corrections, 1) + offset)

    def moderated(self, inputs: NetworkInputs, median: Tensor, distances: Tensor) -> Tensor:
        """The network's `median` [step, batch], moved up to half way here."""
        gap, reach = self(inputs) - median, distances[:, KNOT_80].amin(0)
        return median + gap / (2 + 2 * (gap / reach).square())

    def fit(self, lots: Iterable[tuple[NetworkInputs, Tensor]]) -> None:
        """From inputs with their outcomes [step, batch] over mean demand, NaN where unknown."""
        design, error = (torch.cat(part).double() for part in zip(*(_rows(*lot) for lot in lots), strict=True))
        say = (design.abs().amax(1) / _LARGE_TERM).clamp(min=1) ** -2
        gates, penalty = design.new_zeros(len(self.gates)), _PENALTY * torch.eye(len(self.gates))
        for _ in range(_ROUNDS):
            weights = say / (error - design @ gates).abs().clamp(min=_LEAST_ERROR)
            weighted = design.T * (weights / weights.sum())
            gates = torch.linalg.solve(weighted @ design + penalty, weighted @ error)
        self.gates.copy_(gates)


def _fading(horizon: int) -> Tensor:
    """[step, 1]"""
    return torch.exp(-torch.arange(horizon)[:, None] / _FADE_MONTHS)


def _rows(inputs: NetworkInputs, outcome: Tensor) -> tuple[Tensor, Tensor]:
    """The terms [row, gate] and the base forecast's error [row], for each known outcome."""
    base = inputs.scenarios[0]
    levels = inputs.level_corrections[:, None].expand(-1, len(base), -1)
    terms = torch.cat([levels, levels * _fading(len(base)), inputs.corrections, torch.ones_like(base)[None]])
    error = (outcome - base) / inputs.unit(base)
    return terms.movedim(0, -1)[error.isfinite()], error[error.isfinite()]

"""The ensemble that corrects a decomposition and says how sure it is."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import silu, softplus

from forecastnet.models.quantile_network import squash

_OUTPUT_GAIN = 0.05
_SPREAD_GAIN, _SPREAD_BIAS, _LEAST_SPREAD = 2, 1.5, 0.05


class Inputs(NamedTuple):
    """What the network is shown, with the batch last. Corrections are in units of noise."""

    static: Tensor  # [features, batch] what kind of series it is
    horizon: Tensor  # [features, step, batch] what kind of step it is
    level_corrections: Tensor  # [features, batch] those that are the same at every step
    corrections: Tensor  # [features, step, batch] the others


class EnsembleLinear(nn.Module):
    """One linear layer per member: [member, inputs, columns] to [member, outputs, columns]."""

    def __init__(self, members: int, inputs: int, outputs: int, gain: float = 1.0) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(members, inputs, outputs) * gain / inputs**0.5)
        self.bias = nn.Parameter(torch.zeros(members, 1, outputs))

    def forward(self, columns: Tensor, outputs: slice = slice(None)) -> Tensor:
        return torch.baddbmm(self.bias[..., outputs].mT, self.weight[..., outputs].mT, columns)

    def mean(self, columns: Tensor, outputs: slice) -> Tensor:
        """[outputs, columns] the members' mean, as one product."""
        weight = self.weight[..., outputs].flatten(0, 1).T / len(self.weight)
        return torch.addmm(self.bias[..., outputs].mean(0).T, weight, columns.flatten(0, 1))


class Corrector(nn.Module):
    """Small MLPs that weigh candidate corrections, with one head shared by all steps ahead.

    A candidate is the difference between another estimate (a faster level, a stiffer season, last
    year's value) and the decomposition's own. Weighing them, where a plain MLP would output the
    correction itself, keeps the result linear in them, so it holds for sizes that training never saw.
    """

    def __init__(
        self, static: int, horizon: int, level_corrections: int, corrections: int, width: int, members: int
    ) -> None:
        super().__init__()
        # These names are those of the tensors in saved files.
        self.summary_in = EnsembleLinear(members, static, 2 * width)
        self.summary_out = EnsembleLinear(members, 2 * width, width)
        self.step_in = EnsembleLinear(members, horizon + level_corrections + corrections, width)
        self.step_hidden = EnsembleLinear(members, width, width)
        outputs = level_corrections + corrections + 3  # gates, offset, spreads
        self.step_out = EnsembleLinear(members, width, outputs, gain=_OUTPUT_GAIN)

    def forward(self, inputs: Inputs) -> tuple[Tensor, Tensor]:
        """Each member's correction [member, step, batch] and spreads [member, 2, step, batch], in units of noise.

        The spreads are the distances down to the 10% and up to the 90% quantile.
        """
        outputs = self.step_out(self._hidden(inputs))
        return _correction(outputs[:, :-2], inputs), _spreads(outputs[:, -2:], inputs)

    def ensemble_mean(self, inputs: Inputs) -> tuple[Tensor, Tensor]:
        """The mean of `forward` over the members. The correction is linear in the gates, so they are averaged first."""
        hidden = self._hidden(inputs)
        gates, spreads = self.step_out.mean(hidden, slice(None, -2)), self.step_out(hidden, slice(-2, None))
        return _correction(gates, inputs), _spreads(spreads, inputs).mean(0)

    def _hidden(self, inputs: Inputs) -> Tensor:
        """[member, width, step * batch]"""
        static, horizon, level_corrections, corrections = inputs
        of_horizon, of_level_corrections, of_corrections = self.step_in.weight.split(
            [len(horizon), len(level_corrections), len(corrections)], 1
        )
        context = silu(_for_all_members(self.summary_in.weight, static).add_(self.summary_in.bias.mT), inplace=True)
        # What is the same at every step is computed once.
        context = (
            self.summary_out(context) + _for_all_members(of_level_corrections, level_corrections) + self.step_in.bias.mT
        )
        steps = _for_all_members(torch.cat([of_horizon, of_corrections], 1), torch.cat([horizon, corrections]))
        hidden = silu(steps.add_(context[:, :, None]), inplace=True).flatten(2)
        return silu(self.step_hidden(hidden), inplace=True)


def _for_all_members(weight: Tensor, features: Tensor) -> Tensor:
    """[member, outputs, ...] from `weight` [member, inputs, outputs] and raw `features` [inputs, ...]."""
    return (weight.mT.flatten(0, 1) @ squash(features).flatten(1)).view(len(weight), -1, *features.shape[1:])


def _correction(outputs: Tensor, inputs: Inputs) -> Tensor:
    sizes = [len(inputs.level_corrections), len(inputs.corrections), 1]
    of_level_corrections, of_corrections, offset = outputs.unflatten(-1, inputs.horizon.shape[1:]).split(sizes, -3)
    weighed = (of_level_corrections * inputs.level_corrections[:, None]).sum(-3) + (
        of_corrections * inputs.corrections
    ).sum(-3)
    return weighed + offset.squeeze(-3)


def _spreads(outputs: Tensor, inputs: Inputs) -> Tensor:
    return (softplus(_SPREAD_GAIN * outputs + _SPREAD_BIAS) + _LEAST_SPREAD).unflatten(-1, inputs.horizon.shape[1:])

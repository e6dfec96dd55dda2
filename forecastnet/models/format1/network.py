"""The ensemble that corrects a decomposition and says how sure it is."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import silu, softplus


class Inputs(NamedTuple):
    """What the network is shown, with the batch last. Levels and suggestions are in units of noise."""

    summary: Tensor  # [features, batch] what kind of series it is
    cues: Tensor  # [features, step, batch] what kind of step it is
    levels: Tensor  # [features, batch] the suggestions that are the same at every step
    suggestions: Tensor  # [features, step, batch] the others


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
    """Small MLPs that weigh suggested corrections, with one head shared by all steps ahead.

    A suggestion is the difference between another estimate (a faster level, a stiffer season, last
    year's value) and the decomposition's own. Weighing them, where a plain MLP would output the
    correction itself, keeps the result linear in them, so it holds for sizes that training never saw.
    """

    def __init__(self, summary: int, cues: int, levels: int, suggestions: int, width: int, members: int) -> None:
        super().__init__()
        self.summary_in = EnsembleLinear(members, summary, 2 * width)
        self.summary_out = EnsembleLinear(members, 2 * width, width)
        self.step_in = EnsembleLinear(members, cues + levels + suggestions, width)
        self.step_hidden = EnsembleLinear(members, width, width)
        self.step_out = EnsembleLinear(members, width, levels + suggestions + 3, gain=0.05)  # gates, offset, spreads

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
        summary, cues, levels, suggestions = inputs
        of_cues, of_levels, of_suggestions = self.step_in.weight.split([len(cues), len(levels), len(suggestions)], 1)
        context = silu(_for_all_members(self.summary_in.weight, summary).add_(self.summary_in.bias.mT), inplace=True)
        # What is the same at every step is computed once.
        context = self.summary_out(context) + _for_all_members(of_levels, levels) + self.step_in.bias.mT
        steps = _for_all_members(torch.cat([of_cues, of_suggestions], 1), torch.cat([cues, suggestions]))
        hidden = silu(steps.add_(context[:, :, None]), inplace=True).flatten(2)
        return silu(self.step_hidden(hidden), inplace=True)


def _for_all_members(weight: Tensor, features: Tensor) -> Tensor:
    """[member, outputs, ...] from `weight` [member, inputs, outputs] and raw `features` [inputs, ...]."""
    # Linear near zero and logarithmic far from it, so that an outlier cannot swamp a layer.
    squashed = features.abs().log1p_().copysign_(features)
    return (weight.mT.flatten(0, 1) @ squashed.flatten(1)).view(len(weight), -1, *features.shape[1:])


def _correction(outputs: Tensor, inputs: Inputs) -> Tensor:
    sizes = [len(inputs.levels), len(inputs.suggestions), 1]
    of_levels, of_suggestions, offset = outputs.unflatten(-1, inputs.cues.shape[1:]).split(sizes, -3)
    weighed = (of_levels * inputs.levels[:, None]).sum(-3) + (of_suggestions * inputs.suggestions).sum(-3)
    return weighed + offset.squeeze(-3)


def _spreads(outputs: Tensor, inputs: Inputs) -> Tensor:
    return (softplus(2 * outputs + 1.5) + 0.05).unflatten(-1, inputs.cues.shape[1:])

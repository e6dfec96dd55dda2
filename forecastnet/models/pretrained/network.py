"""The ensemble that corrects a decomposition and says how sure it is."""

import torch
from torch import Tensor, nn
from torch.nn.functional import silu, softplus


class EnsembleLinear(nn.Module):
    """One linear layer per member: [member, rows, inputs] to [member, rows, outputs]."""

    def __init__(self, members: int, inputs: int, outputs: int, gain: float = 1.0) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(members, inputs, outputs) * gain / inputs**0.5)
        self.bias = nn.Parameter(torch.zeros(members, 1, outputs))

    def forward(self, rows: Tensor) -> Tensor:
        return torch.baddbmm(self.bias, rows.expand(len(self.weight), -1, -1), self.weight)


class Corrector(nn.Module):
    """Small MLPs that weigh suggested corrections, with one head shared by all steps ahead.

    A suggestion is the difference between another estimate (a faster level, a stiffer season, last
    year's value) and the decomposition's own. Weighing them, where a plain MLP would output the
    correction itself, keeps the result linear in them, so it holds for sizes that training never saw.
    """

    def __init__(self, summary: int, cues: int, suggestions: int, width: int, members: int) -> None:
        super().__init__()
        self.summary_in = EnsembleLinear(members, summary, 2 * width)
        self.summary_out = EnsembleLinear(members, 2 * width, width)
        self.step_in = EnsembleLinear(members, cues + suggestions, width)
        self.step_hidden = EnsembleLinear(members, width, width)
        self.step_out = EnsembleLinear(members, width, suggestions + 3, gain=0.05)

    def forward(self, summary: Tensor, cues: Tensor, suggestions: Tensor) -> tuple[Tensor, Tensor]:
        """From [batch, summary], [batch, step, cues] and [batch, step, suggestions], in units of noise.

        Returns the correction [member, batch, step] and the distances from it down to the 10% and up to
        the 90% quantile [member, batch, step, 2].
        """
        shape = suggestions.shape[:2]
        context = self.summary_out(silu(self.summary_in(squash(summary))))
        steps = self.step_in(squash(torch.cat([cues, suggestions], 2)).flatten(0, 1))
        hidden = silu(steps.unflatten(1, shape) + context[:, :, None], inplace=True).flatten(1, 2)
        outputs = self.step_out(silu(self.step_hidden(hidden), inplace=True)).unflatten(1, shape)
        gates, offset, spreads = outputs.split([suggestions.shape[2], 1, 2], 3)
        return (gates * suggestions).sum(3) + offset[..., 0], softplus(2 * spreads + 1.5) + 0.05


def squash(values: Tensor) -> Tensor:
    """Linear near zero and logarithmic far from it, so that an outlier cannot swamp a layer."""
    return values.abs().log1p_().copysign_(values)

"""The pretrained part: small networks that weigh the candidate corrections and set the quantiles."""

import math
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn.functional import silu, softplus

from forecastnet.models.hourly.features import CANDIDATES, DOUBTS, FEATURES
from forecastnet.models.quantile_network import squash

_HIDDEN_LAYERS = 3
_GAPS = 6  # between seven quantiles
_GATE_SCALE = 0.08  # the candidates are many, so each gate should learn slowly
# Before training: the gaps of a logistic error, in mean absolute errors, and a small share of each other doubt.
_FIRST_GAPS = (1.1, 0.8, 0.8, 0.8, 0.8, 1.1)
_FIRST_SHARES = (1.0, 0.2, 0.05)
_CANDIDATE_GAIN = 1.5  # brings the squashed candidates to the features' size
INPUTS = FEATURES + CANDIDATES + DOUBTS


class GatedCorrections(nn.Module):
    """An ensemble of perceptrons, each applied to every step by itself.

        median = Σ gate_c · candidate_c        gap_k = Σ softplus(share_kd) · doubt_d

    The gates and shares are the outputs. Both sums are linear in the sizes that they weigh, so a change larger than
    any in training is still followed in proportion. Every other member sees the candidates' sizes without their
    signs: it has less to memorise, and its errors differ from the others'.
    """

    def __init__(self, width: int, members: int) -> None:
        super().__init__()
        sizes = (INPUTS, *[width] * _HIDDEN_LAYERS, CANDIDATES + _GAPS * DOUBTS)
        self.weights = nn.ParameterList(
            torch.randn(members, before, after) / math.sqrt(before) for before, after in pairwise(sizes)
        )
        self.biases = nn.ParameterList(torch.zeros(members, 1, after) for after in sizes[1:])
        nn.init.zeros_(self.weights[-1])  # untrained, it leaves the base forecast as it is
        self.first_shares: Tensor
        first_shares = torch.outer(torch.tensor(_FIRST_SHARES), torch.tensor(_FIRST_GAPS))
        self.register_buffer("first_shares", first_shares.expm1().log().flatten(), persistent=False)

    def forward(self, features: Tensor, candidates: Tensor, doubts: Tensor, blur: Tensor | float = 0.0) -> Tensor:
        """Inputs [step, ...] to each member's quantiles [member, step, 7], as corrections to the base forecast."""
        first, *middle, last = zip(self.biases, self.weights, strict=True)
        signed = _CANDIDATE_GAIN * squash(candidates)
        views = [torch.cat([features, seen, squash(doubts)], 1) + blur for seen in (signed.abs(), signed)]
        inputs = torch.stack([views[member % 2] for member in range(len(first[0]))])
        hidden = silu(torch.baddbmm(first[0], inputs, first[1]))
        for bias, weight in middle:
            hidden = hidden + silu(torch.baddbmm(bias, hidden, weight))
        gates, shares = torch.baddbmm(last[0], hidden, last[1]).split([CANDIDATES, _GAPS * DOUBTS], 2)
        median = _GATE_SCALE * (gates * candidates).sum(2, keepdim=True)
        gaps = (softplus(shares + self.first_shares).unflatten(2, (DOUBTS, _GAPS)) * doubts[..., None]).sum(2)
        below, above = gaps.split(_GAPS // 2, 2)
        return torch.cat([median - below.flip(2).cumsum(2).flip(2), median, median + above.cumsum(2)], 2)

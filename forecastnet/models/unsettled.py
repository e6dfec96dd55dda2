"""The least that a range must hold while the history cannot tell whether a change will last.

A network spaces its quantiles by how often such changes lasted in training, which a user's own change need not follow.
`distances` [side, knot, step, batch] from `median` [step, batch] are widened in place.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from forecastnet.models.base import KNOT_80, QUANTILE_KNOTS, Finding, Oddity
from forecastnet.models.quantile_network import NetworkInputs
from forecastnet.models.scale import LASTING_ZEROS

_MARGIN = 0.6  # in units of noise; a bound on the level itself would hold only half of the values around it


def reach_zero(distances: Tensor, median: Tensor, findings: Sequence[Finding]) -> None:
    """After a closure, whatever the season that the decomposition still sees."""
    closures = [each.window[each.size >= LASTING_ZEROS] for each in findings if each.oddity is Oddity.CLOSURE]
    closed, below = torch.from_numpy(np.concatenate(closures)), distances[0, KNOT_80:]
    to_zero = median[:, closed] * torch.tensor(QUANTILE_KNOTS[KNOT_80:])[:, None, None]
    below[..., closed] = below[..., closed].maximum(to_zero)


def reach_both_levels(distances: Tensor, median: Tensor, inputs: NetworkInputs, sides: slice, share: Tensor) -> None:
    """After a step. `sides` picks the scenarios on either side of it, and the bounds go `share` [batch] of the way."""
    rows = share.nonzero()[:, 0]
    inputs, median = NetworkInputs(*(part[..., rows] for part in inputs)), median[:, rows]
    levels = inputs.scenarios[sides]
    margins = _MARGIN * inputs.spread * inputs.unit(levels)
    needed = torch.stack([median - (levels - margins).amin(0), (levels + margins).amax(0) - median])
    lacking = (needed - distances[:, KNOT_80][..., rows]).clamp(min=0)
    distances[:, KNOT_80:][..., rows] += (share[rows] * lacking)[:, None]


def undecided_share(findings: Sequence[Finding], origin: Tensor, periods: int) -> Tensor:
    """[batch] 1 for a notable step up to `periods` old, falling to 0 at twice that age."""
    share = torch.zeros(len(origin))
    for steps in (each for each in findings if each.oddity is Oddity.CHANGE):
        age = origin[steps.window] - torch.from_numpy(steps.period)
        share[steps.window] = (2 - age / periods).clamp(0, 1)
    return share

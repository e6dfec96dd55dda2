"""The likeliest recent step in a series' level: the two-sample t statistic, at its highest over the step's age."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.windows import Windows
from forecastnet.models.base import Finding, Oddity
from forecastnet.models.repairs import run_lengths
from forecastnet.models.robust import TINY, running_median
from forecastnet.models.scale import NEAR_ZERO, Scale


@dataclass(frozen=True)
class LevelShift:
    """Each tensor is [1, batch]. Levels are on the scale of the path that was searched."""

    before: Tensor
    after: Tensor
    age: Tensor  # periods since the step, its own included
    strength: Tensor  # its size over that size's standard error


class Notable(NamedTuple):
    """The shifts that the user should hear of."""

    strength: float  # the least
    size: float  # the least, as a share of the earlier level
    age: int  # the most; an older shift has shown that it lasts


class ShiftSearch:
    """Steps of the given ages, in the last `length` periods."""

    def __init__(self, length: int, ages: tuple[int, ...], baseline: int, memory: float, drift: float) -> None:
        """`baseline` periods before a step give the earlier level.

        `memory` periods make one independent value, and `drift` is the variance, in units of the noise's, by which
        two ordinary stretches differ however long they are.
        """
        self.ages, self.memory, self.drift = torch.tensor(ages, dtype=torch.float32), memory, drift
        age_of_period, ages_down = torch.arange(length, 0, -1), self.ages[:, None]
        after = age_of_period <= ages_down
        self.sides = torch.cat([after, ~after & (age_of_period <= ages_down + baseline)]).float()

    def strongest(self, path: Tensor, observed: Tensor, noise: Tensor) -> LevelShift:
        """`path` and `observed` are [length, batch]: demand without season, calendar and growth, 0 in gaps."""
        # Older spikes are dropped; one in the last period may be a step's first value.
        steady = running_median(path, 0)
        steady[-1], steady[-2] = path[-1], path[-2].clamp(path[-1].minimum(path[-3]), path[-1].maximum(path[-3]))
        counts = self.sides @ observed
        after, before = ((self.sides @ (steady * observed)) / (counts + TINY)).chunk(2)
        variance = (self.memory / (counts + self.memory - 1 + TINY)).unflatten(0, (2, -1)).sum(0) + self.drift
        strength = (
            (after - before).abs() / (noise * variance.sqrt()) * counts.clamp(max=1).unflatten(0, (2, -1)).prod(0)
        )
        strength, best = strength.max(0, keepdim=True)
        return LevelShift(before.gather(0, best), after.gather(0, best), self.ages[best], strength)


def recent_changes(windows: Windows, scale: Scale, level: Tensor, shift: LevelShift, notable: Notable) -> list[Finding]:
    """Closures, and those shifts from `level` [1, batch] that are notable."""
    origin, values, observed = windows.origin.numpy(), windows.past_target.numpy(), windows.past_observed.numpy()
    idle = np.abs(values[:, -1]) <= NEAR_ZERO * scale.size.numpy()[:, 0]
    rows = np.flatnonzero(idle & observed[:, -1] & (scale.size.numpy()[:, 0] > 0))
    idle_run = run_lengths(np.abs(values[rows]) <= NEAR_ZERO * scale.size.numpy()[rows])
    length, season = idle_run[:, -1], windows.frequency.season
    # A site that was idle at this point of the last season too, and then came back, is only keeping its habit.
    habit = (idle_run[:, -1 - season] > 0) & observed[rows, -1 - season] & (length <= season)
    closure = Finding(Oddity.CLOSURE, rows[~habit], (origin[rows] - length)[~habit], length[~habit])

    before, after = (scale.batch_last().to_ratio(level + side)[0].numpy() for side in (shift.before, shift.after))
    size = (after - before) / np.maximum(np.abs(before), NEAR_ZERO)
    noted = ((shift.strength > notable.strength) & (shift.age <= notable.age))[0].numpy() & (
        np.abs(size) >= notable.size
    )
    noted[rows] = False
    return [
        closure,
        Finding(Oddity.CHANGE, np.flatnonzero(noted), (origin - shift.age[0].long().numpy())[noted], size[noted]),
    ]

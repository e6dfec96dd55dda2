"""What holidays and other recurring days do to daily demand.

Effects start from what most utilities show: a holiday looks like the week's quietest day. The series'
own history then moves them, first per kind of day and then per holiday, neighbour, day from Easter, date
and weekday of the month.
"""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import avg_pool1d, pad

from forecastnet.data.windows import Windows
from forecastnet.models.pretrained.robust import TINY, ridge
from forecastnet.models.pretrained.slow import CONTEXT, YEARS

_RECENCY = 0.85 ** -YEARS[:CONTEXT]
_EASTER_REACH = (-52, 65)  # days: from Carnival to Corpus Christi
_NEIGHBOURS = (3, -3, 2, -2, -1, 1)  # days after a holiday; where two apply, the later entry wins
# Priors on the dip of each kind of day in `fit`, as a share of the week's own dip.
_KIND_MEAN = torch.tensor([0.75, 0.12, 0.0, 0.05, 0.12, 0.08, 0.2, 0.25])
_KIND_SPREAD = torch.tensor([0.3, 0.15, 0.1, 0.1, 0.12, 0.1, 0.2, 0.3])


@dataclass(frozen=True)
class SpecialEffects:
    total: Tensor  # [batch, CONTEXT + step]
    options: list[Tensor]  # each [batch, step]: the parts of `total`, and what shrinkage left out of them
    evidence: list[Tensor]  # each [batch, step]: how often, and how consistently, such a day was seen


class SpecialDays:
    """Which days are special. Tensors are [batch, CONTEXT + step]."""

    def __init__(self, windows: Windows, rest: Tensor) -> None:
        length = CONTEXT + windows.horizon
        names = windows.holidays()
        # Whether the calendar reaches before the series' first day depends on the batch, so it must not count.
        names[:, :CONTEXT] *= windows.past_observed.cumsum(1) > 0
        # Numbered afresh, to keep the tables of effects small.
        present = torch.bincount(names.flatten(), minlength=1) > 0
        present[0] = True
        names = (present.cumsum(0) - 1)[names]
        padded = pad(names, (3, 0))

        def name_at(days_ago: int) -> Tensor:
            return padded[:, 3 - days_ago : 3 - days_ago + length]

        self.name, self.rest = name_at(0), rest[:, 1 : length + 1]
        self.date, self.rule = windows.calendar_places()
        self.holiday = self.name > 0
        self.before, self.after = (name_at(-1) > 0) & ~self.holiday, (name_at(1) > 0) & ~self.holiday
        between = (self.before | rest[:, 2 : length + 2]) & (self.after | rest[:, :length])
        self.bridge = (self.before | self.after) & between & ~self.rest
        self.year_end = (self.date >= 356) | (self.date <= 5)  # 22 December to 6 January
        self.christmas_week = ((self.date >= 358) | (self.date <= 1)) & ~self.holiday
        easter = windows.days_from_easter()
        self.easter_week = (easter >= -6) & (easter <= 2)
        self.easter = (easter - _EASTER_REACH[0] + 1) * ((easter >= _EASTER_REACH[0]) & (easter <= _EASTER_REACH[1]))
        self.neighbour = torch.zeros_like(self.name)
        for position, days_ago in enumerate(_NEIGHBOURS):
            near = name_at(days_ago)
            self.neighbour = torch.where(near > 0, near * len(_NEIGHBOURS) + position, self.neighbour)
        self.neighbour *= ~self.holiday
        self.crowding = 7 * avg_pool1d((names > 0).float(), 7, 1, 3)[:, :length]  # holidays within three days

    def ordinariness(self) -> Tensor:
        """[batch, CONTEXT] how far each past day may speak for the level."""
        doubts = (
            1000.0 * self.holiday
            + 2 * (self.before | self.after)
            + 20 * self.christmas_week
            + 3 * self.year_end
            + self.easter_week
        )
        return 1 / (1 + doubts[:, :CONTEXT])

    def fit(self, excess: Tensor, weights: Tensor, drop: Tensor, depth: Tensor, noise: Tensor) -> SpecialEffects:
        """Explain `excess` [batch, CONTEXT], the demand above that of an ordinary day.

        `depth` is the week's dip from a working day to its quietest day, and `drop` each day's height above that.
        """
        resting = depth * self.rest
        kinds = [
            (self.holiday, drop),
            (self.holiday, depth),
            (self.holiday, resting),
            (self.before, drop),
            (self.after, drop),
            (self.after, resting),
            (self.bridge, depth),
            (self.christmas_week, 0.7 * drop + 0.3 * depth),
        ]
        design = -torch.stack([flag * size for flag, size in kinds], 1)
        weights = weights * _RECENCY
        dip = depth[:, CONTEXT - 364 : CONTEXT].mean(1, keepdim=True) + 0.02
        # A long shutdown counts as one event, or it would set the effect of every holiday.
        precision = (
            weights / (3 * noise.square() + (0.25 * dip).square()) / self.crowding[:, :CONTEXT].clamp(min=1) ** 2
        )
        by_kind = ridge(design[..., :CONTEXT], excess, precision, _KIND_MEAN, _KIND_SPREAD).mT * design
        total = by_kind.sum(1)
        options = [by_kind[:, :3, CONTEXT:].sum(1), by_kind[:, 3:, CONTEXT:].sum(1)]
        evidence = []

        reach = (0.5 + 0.5 * drop / (depth + TINY)).clamp(max=1)  # rest days have less to lose
        variance = 3 * noise.square() + (0.08 * dip).square()
        groups: list[tuple[Tensor, Tensor | float]] = [
            (self.name, 0.35),
            ((2 * self.name + self.rest) * self.holiday, 0.1),
            (self.neighbour, 0.06 + 0.06 * (self.before | self.after)),
            (self.easter, 0.025 + 0.1 * self.easter_week),
            (self.date + 1, 0.025 + 0.2 * self.year_end),
            (self.rule + 1, 0.02),
        ]
        for key, spread in groups:
            mean, count, scatter = _by_key(key, excess - total[:, :CONTEXT], weights, reach[:, :CONTEXT])
            error = (variance + scatter) / (2 * count + TINY)
            # A large effect that recurs overrules the prior; one that was seen once does not.
            recurs = ((count - 0.9) * 2).clamp(0, 1)
            prior = (spread * dip).square() + recurs * (mean.square() - 9 * error).clamp(min=0)
            effect = mean * prior / (prior + variance / (count + TINY)) * reach
            total = total + effect
            options += [effect[:, CONTEXT:], ((mean * reach - effect) * count / (count + 1))[:, CONTEXT:]]
            evidence += [count[:, CONTEXT:].clamp(max=5) / 2, (mean.abs() / error.sqrt())[:, CONTEXT:] / 2]
        return SpecialEffects(total, options, evidence)


def _by_key(key: Tensor, excess: Tensor, weights: Tensor, reach: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """For each day, the mean, weight and variance of the past days that share its key; key 0 is no group."""
    terms = torch.stack([reach.square(), reach * excess, excess.square()]) * weights
    sums = terms.new_zeros(3, len(key), int(key.max()) + 1).scatter_add_(2, key[:, :CONTEXT].expand(3, -1, -1), terms)
    sums[..., 0] = 0
    count, mean = sums[0], sums[1] / (sums[0] + TINY)
    scatter = (sums[2] / (count + TINY) - mean.square()).clamp(min=0)
    return mean.gather(1, key), count.gather(1, key), scatter.gather(1, key)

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
from forecastnet.models.daily.trend_and_season import CONTEXT, YEARS
from forecastnet.models.robust import TINY, ridge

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
        # A long shutdown counts as one event, or it would set the effect of every holiday.
        self.independence = self.crowding[:, :CONTEXT].clamp(min=1) ** -2
        kinds = [*[self.holiday] * 3, self.before, self.after, self.after, self.bridge, self.christmas_week]
        self.kinds = torch.stack(kinds, 1).float().neg_()  # -1 on such a day, whose dip `fit` gives a size
        self.groups = [
            _Group(self.name, 0.35),
            _Group((2 * self.name + self.rest) * self.holiday, 0.1),
            _Group(self.neighbour, 0.06 + 0.06 * (self.before | self.after)),
            _Group(self.easter, 0.025 + 0.1 * self.easter_week),
            _Group(self.date + 1, 0.025 + 0.2 * self.year_end),
            _Group(self.rule + 1, 0.02),
        ]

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
        sizes = [drop, depth, resting, drop, drop, resting, depth, 0.7 * drop + 0.3 * depth]
        design = torch.stack(sizes, 1).mul_(self.kinds)
        weights = weights * _RECENCY
        dip = depth[:, CONTEXT - 364 : CONTEXT].mean(1, keepdim=True) + 0.02
        precision = weights * self.independence / (3 * noise.square() + (0.25 * dip).square())
        by_kind = ridge(design[..., :CONTEXT], excess, precision, _KIND_MEAN, _KIND_SPREAD)
        total = (by_kind @ design)[:, 0]
        ahead = by_kind.mT * design[..., CONTEXT:]
        options, evidence = [ahead[:, :3].sum(1), ahead[:, 3:].sum(1)], []

        reach = (0.5 + 0.5 * drop / (depth + TINY)).clamp(max=1)  # rest days have less to lose
        reach_ahead, say = reach[:, CONTEXT:], reach[:, :CONTEXT] * weights
        counts = say * reach[:, :CONTEXT]
        variance = 3 * noise.square() + (0.08 * dip).square()
        for group in self.groups:  # from here on, tensors are [batch, key]
            left = excess - total[:, :CONTEXT]
            count = group.sum(counts)
            mean = group.sum(say * left) / (count + TINY)
            scatter = (group.sum(left.square_().mul_(weights)) / (count + TINY) - mean.square()).clamp(min=0)
            error = (variance + scatter) / (2 * count + TINY)
            # A large effect that recurs overrules the prior; one that was seen once does not.
            recurs = ((count - 0.9) * 2).clamp(0, 1)
            prior = (group.spread * dip).square() + recurs * (mean.square() - 9 * error).clamp(min=0)
            effect = mean * prior / (prior + variance / (count + TINY))
            total.addcmul_(effect.gather(1, group.key), reach)
            options += [group.ahead(part) * reach_ahead for part in (effect, (mean - effect) * count / (count + 1))]
            evidence += [group.ahead(count).clamp(max=5) / 2, group.ahead(mean.abs() / error.sqrt()) / 2]
        return SpecialEffects(total, options, evidence)


class _Group:
    """Days that share an effect because they share a key; key 0 is no group."""

    def __init__(self, key: Tensor, spread: Tensor | float) -> None:
        self.key = key
        self.shape = (len(key), int(key.max()) + 1)
        # The prior size of each key's effect, as a share of the week's dip.
        self.spread = torch.zeros(self.shape).scatter_(1, key, spread) if isinstance(spread, Tensor) else spread

    def sum(self, past: Tensor) -> Tensor:
        """[batch, CONTEXT] summed to [batch, key]."""
        sums = past.new_zeros(self.shape).scatter_add_(1, self.key[:, :CONTEXT], past)
        sums[:, 0] = 0
        return sums

    def ahead(self, by_key: Tensor) -> Tensor:
        """[batch, key] as [batch, step]."""
        return by_key.gather(1, self.key[:, CONTEXT:])

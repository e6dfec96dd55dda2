"""What special days do to daily demand.

Effects start from what most utilities show: a holiday looks like the week's quietest day. The series'
own history then moves them, first per kind of day and then per holiday, neighbour, day from Easter, date
and weekday of the month.
"""

from dataclasses import dataclass
from functools import reduce

import torch
from torch import Tensor

from forecastnet.models.daily.special_days import Group, SpecialDays
from forecastnet.models.daily.trend_and_season import CONTEXT, YEARS
from forecastnet.models.robust import TINY, ridge

_RECENCY = 0.85 ** -YEARS[:CONTEXT]
_LEAST_DIP = 0.02
_NOISE_INFLATION = 3  # of the variance: special days are less regular than ordinary ones
_KIND_SCATTER, _GROUP_SCATTER = 0.25, 0.08  # of one day's effect, as a share of the week's dip
_REST_DAY_REACH = 0.5  # a day of rest has only this much of a working day's effect to lose
_RECURS_FROM, _RECURS_OVER = 0.9, 0.5  # sightings at which a large effect begins to overrule the prior, and further
_SIGNIFICANT = 3  # standard errors
_MANY_SIGHTINGS = 5
_MOST_COLUMNS = 0.6  # share of all days beyond which picking some out saves no time


@dataclass(frozen=True)
class SpecialEffects:
    total: Tensor  # [batch, CONTEXT + step]
    corrections: list[Tensor]  # each [batch, step]: the parts of `total`, and what shrinkage left out of them
    evidence: list[Tensor]  # each [batch, step]: how often, and how consistently, such a day was seen


class SpecialDayRegression:
    """What stays the same from one round of back-fitting to the next."""

    def __init__(self, days: SpecialDays) -> None:
        self.families = [len(family) for family in days.kinds]
        kinds = [kind for family in days.kinds for kind in family]
        self.special = _Columns(reduce(torch.logical_or, (kind.days for kind in kinds)))
        self.flags = torch.stack([self.special.of(kind.days).float() for kind in kinds], 1)
        self.dips = -torch.tensor([[kind.of_drop, kind.of_depth] for kind in kinds], dtype=torch.float32)
        self.prior = torch.tensor([[kind.mean, kind.spread] for kind in kinds]).unbind(1)
        # A long shutdown counts as one event, or it would set the effect of every holiday.
        self.independence = 1 / self.special.past(days.crowding).clamp(min=1).square()
        self.groups = [_Table(group) for group in days.groups]

    def fit(self, excess: Tensor, weights: Tensor, drop: Tensor, depth: Tensor, noise: Tensor) -> SpecialEffects:
        """Explain `excess` [batch, CONTEXT], the demand above that of an ordinary day; see `Kind` for the rest."""
        special, weights = self.special, weights * _RECENCY
        design = (self.dips @ torch.stack([special.of(drop), special.of(depth)], 1)).mul_(self.flags)
        dip = depth[:, CONTEXT - 364 : CONTEXT].mean(1, keepdim=True) + _LEAST_DIP
        variance = _NOISE_INFLATION * noise.square() + (_KIND_SCATTER * dip).square()
        precision = special.past(weights) * self.independence / variance
        by_kind = ridge(design[..., : special.past_count], special.past(excess), precision, *self.prior)
        total = torch.zeros_like(drop)
        special.add(total, (by_kind @ design)[:, 0])
        families = (by_kind.mT * design[..., special.past_count :]).split(self.families, 1)
        corrections, evidence = [special.ahead(family.sum(1)) for family in families], []

        whole_reach = (_REST_DAY_REACH + (1 - _REST_DAY_REACH) * drop / (depth + TINY)).clamp(max=1)
        reach_ahead = whole_reach[:, CONTEXT:]
        variance = _NOISE_INFLATION * noise.square() + (_GROUP_SCATTER * dip).square()
        for group in self.groups:
            days = group.days
            left, reach, weight = days.past(excess) - days.past(total), days.of(whole_reach), days.past(weights)
            say = reach[:, : days.past_count] * weight
            count = group.sum(say * reach[:, : days.past_count])  # from here on, tensors are [batch, key]
            mean = group.sum(say * left) / (count + TINY)
            scatter = (group.sum(left.square_().mul_(weight)) / (count + TINY) - mean.square()).clamp(min=0)
            error = (variance + scatter) / (2 * count + TINY)
            # A large effect that recurs overrules the prior; one that was seen once does not.
            recurs = ((count - _RECURS_FROM) / _RECURS_OVER).clamp(0, 1)
            prior = (group.spread * dip).square() + recurs * (mean.square() - _SIGNIFICANT**2 * error).clamp(min=0)
            effect = mean * prior / (prior + variance / (count + TINY))
            days.add(total, effect.gather(1, group.key).mul_(reach))
            corrections += [group.ahead(part) * reach_ahead for part in (effect, (mean - effect) * count / (count + 1))]
            evidence += [group.ahead(count).clamp(max=_MANY_SIGHTINGS) / 2, group.ahead(mean.abs() / error.sqrt()) / 2]
        return SpecialEffects(total, corrections, evidence)


class _Columns:
    """The days that some window of the batch flags. Where windows share a calendar they are few, which saves time."""

    def __init__(self, flags: Tensor) -> None:
        """`flags` is [batch, CONTEXT + step], and not negative."""
        flagged = (flags.view(torch.uint8) if flags.dtype == torch.bool else flags).amax(0) > 0
        self.all = bool(flagged.float().mean() > _MOST_COLUMNS)
        self.index = (flagged | self.all).nonzero()[:, 0]
        self.past_count, self.horizon = int((self.index < CONTEXT).sum()), len(flagged) - CONTEXT

    def of(self, whole: Tensor) -> Tensor:
        return whole if self.all else whole.index_select(1, self.index)

    def past(self, values: Tensor) -> Tensor:
        return values[:, :CONTEXT] if self.all else values.index_select(1, self.index[: self.past_count])

    def add(self, whole: Tensor, values: Tensor) -> None:
        """In place, from one value for each of these days."""
        whole.add_(values) if self.all else whole.scatter_add_(1, self.index.expand_as(values), values)

    def ahead(self, values: Tensor) -> Tensor:
        """[batch, step] from one value for each of these days that lies ahead, and 0 on the others."""
        steps = self.index[self.past_count :] - CONTEXT
        return values.new_zeros(len(values), self.horizon).index_copy_(1, steps, values)


class _Table:
    """A group's days, summed by key and looked up again."""

    def __init__(self, group: Group) -> None:
        self.days = _Columns(group.key)
        self.key, self.key_ahead = self.days.of(group.key), group.key[:, CONTEXT:]
        self.shape = (len(self.key), int(self.key.amax()) + 1 if self.key.numel() else 1)
        self.spread = group.spread
        if isinstance(group.spread, Tensor):
            self.spread = torch.zeros(self.shape).scatter_(1, self.key, self.days.of(group.spread))

    def sum(self, past: Tensor) -> Tensor:
        """Values on its past days, summed to [batch, key]."""
        sums = past.new_zeros(self.shape).scatter_add_(1, self.key[:, : self.days.past_count], past)
        sums[:, 0] = 0
        return sums

    def ahead(self, by_key: Tensor) -> Tensor:
        """[batch, key] as [batch, step]."""
        return by_key.gather(1, self.key_ahead)

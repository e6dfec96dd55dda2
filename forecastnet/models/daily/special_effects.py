"""What special days do to daily demand.

Effects start from what most utilities show: a holiday looks like the week's quietest day. The series'
own history then moves them, first per kind of day and then per holiday, neighbour, day from Easter, date
and weekday of the month.
"""

from dataclasses import dataclass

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
        self.flags = torch.stack([kind.days.float() for kind in kinds], 1)
        self.dips = -torch.tensor([[kind.of_drop, kind.of_depth] for kind in kinds], dtype=torch.float32)
        self.prior = torch.tensor([[kind.mean, kind.spread] for kind in kinds]).unbind(1)
        # A long shutdown counts as one event, or it would set the effect of every holiday.
        self.independence = 1 / days.crowding[:, :CONTEXT].clamp(min=1).square()
        self.groups = [_Table(group) if group.key.amax() > 0 else None for group in days.groups]

    def fit(self, excess: Tensor, weights: Tensor, drop: Tensor, depth: Tensor, noise: Tensor) -> SpecialEffects:
        """Explain `excess` [batch, CONTEXT], the demand above that of an ordinary day; see `Kind` for the rest."""
        design = (self.dips @ torch.stack([drop, depth], 1)).mul_(self.flags)
        weights = weights * _RECENCY
        dip = depth[:, CONTEXT - 364 : CONTEXT].mean(1, keepdim=True) + _LEAST_DIP
        precision = weights * self.independence / (_NOISE_INFLATION * noise.square() + (_KIND_SCATTER * dip).square())
        by_kind = ridge(design[..., :CONTEXT], excess, precision, *self.prior)
        total = (by_kind @ design)[:, 0]
        corrections = [family.sum(1) for family in (by_kind.mT * design[..., CONTEXT:]).split(self.families, 1)]
        evidence = []

        reach = (_REST_DAY_REACH + (1 - _REST_DAY_REACH) * drop / (depth + TINY)).clamp(max=1)
        reach_ahead, say = reach[:, CONTEXT:], reach[:, :CONTEXT] * weights
        counts = say * reach[:, :CONTEXT]
        variance = _NOISE_INFLATION * noise.square() + (_GROUP_SCATTER * dip).square()
        for group in self.groups:  # from here on, tensors are [batch, key]
            if group is None:
                corrections += 2 * [torch.zeros_like(reach_ahead)]
                evidence += 2 * [torch.zeros_like(reach_ahead)]
                continue
            left = excess - total[:, :CONTEXT]
            count = group.sum(counts)
            mean = group.sum(say * left) / (count + TINY)
            scatter = (group.sum(left.square_().mul_(weights)) / (count + TINY) - mean.square()).clamp(min=0)
            error = (variance + scatter) / (2 * count + TINY)
            # A large effect that recurs overrules the prior; one that was seen once does not.
            recurs = ((count - _RECURS_FROM) / _RECURS_OVER).clamp(0, 1)
            prior = (group.spread * dip).square() + recurs * (mean.square() - _SIGNIFICANT**2 * error).clamp(min=0)
            effect = mean * prior / (prior + variance / (count + TINY))
            total.addcmul_(effect.gather(1, group.key), reach)
            corrections += [group.ahead(part) * reach_ahead for part in (effect, (mean - effect) * count / (count + 1))]
            evidence += [group.ahead(count).clamp(max=_MANY_SIGHTINGS) / 2, group.ahead(mean.abs() / error.sqrt()) / 2]
        return SpecialEffects(total, corrections, evidence)


class _Table:
    """A group's days, summed by key and looked up again."""

    def __init__(self, group: Group) -> None:
        self.key, spread = group
        self.shape = (len(self.key), int(self.key.max()) + 1)
        self.spread = torch.zeros(self.shape).scatter_(1, self.key, spread) if isinstance(spread, Tensor) else spread

    def sum(self, past: Tensor) -> Tensor:
        """[batch, CONTEXT] summed to [batch, key]."""
        sums = past.new_zeros(self.shape).scatter_add_(1, self.key[:, :CONTEXT], past)
        sums[:, 0] = 0
        return sums

    def ahead(self, by_key: Tensor) -> Tensor:
        """[batch, key] as [batch, step]."""
        return by_key.gather(1, self.key[:, CONTEXT:])

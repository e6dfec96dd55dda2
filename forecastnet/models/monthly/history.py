"""What the monthly network reads of the history itself, and the courses that demand may take from it."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.models.level_shift import ShiftSearch
from forecastnet.models.monthly.features import MonthlyFeatures
from forecastnet.models.monthly.month_grid import by_year, each_step, neighbours
from forecastnet.models.robust import TINY, weighted_mean

_RECENT_MONTHS = 36  # read one by one
_YEARS_READ = 8  # as yearly means
_LATEST_MONTHS = 6  # read in plain size too, since a closure is not measured in noise
_SHIFTS = ShiftSearch(_RECENT_MONTHS, tuple(range(1, 15)), baseline=10, memory=1.3, drift=0.12)
_UNDAMPED_YEARS = 2.0
_GROWTH_KEPT = 0.88  # per year after those
_LONGEST_CORRECTION = 6.0  # of the level, in units of noise; beyond it a scenario takes over
_SEASON_TREND_PRIOR = 6.0  # years² of evidence that halve the shrinkage of a month's own trend
_SEASON_TREND_YEARS = 5.0  # ahead, at most
_FLAT = 0.02  # in units of noise; a year this even is as good as flat
_UNSEEN_SPREAD = 0.12  # of log demand in a month never seen: a typical season's swing
_SPREAD_DOUBLES = 3.0  # years ahead, about


class MonthlyHistory:
    """Tensors have the batch last. `path` is demand without season, calendar and growth, from today's level."""

    def __init__(self, features: MonthlyFeatures, observed: Tensor) -> None:
        """`observed` [batch, context] includes the zeros that the decomposition took for faults."""
        parts, scale, values = features.parts, features.scale.batch_last(), features.values
        ratio = features.scale.ratio_of(features.per_day[:, -_RECENT_MONTHS:]).T.contiguous()
        seen = observed[:, -_RECENT_MONTHS:].T.contiguous().float()
        self.features, self.scale, self.ratio, self.seen, self.noise = features, scale, ratio, seen, parts.noise
        self.long_path = parts.detrended + parts.breaks - features.level
        self.path = (self.long_path[-_RECENT_MONTHS:] + scale.from_ratio(ratio) - values[-_RECENT_MONTHS:]) * seen
        self.shift = _SHIFTS.strongest(self.path, seen, self.noise)
        self.unseen = 1 - by_year(features.observed).amax(0)  # [12, batch] months that no year shows
        years = features.ahead
        late = (years - _UNDAMPED_YEARS).clamp(min=0)
        self.growth_years = years - late + (1 - _GROWTH_KEPT**late) / (1 - _GROWTH_KEPT)  # [step, 1]
        self.growth = parts.drift * self.growth_years

    def static(self) -> Tensor:
        noise, shift, features = self.noise, self.shift, self.features
        years, weights = (by_year(part)[-_YEARS_READ:] for part in (self.long_path, features.observed))
        unread = (0, 0, _YEARS_READ - len(years), 0)
        # Demand as it was, since a ramp or an opening misleads the decomposition itself.
        quarters, quarters_seen = (part.unflatten(0, (-1, 3)) for part in (self.ratio, self.seen))
        last_year = weighted_mean(self.ratio[-12:], self.seen[-12:], 0)
        static = [
            self.path / noise,
            2 * (1 - self.seen[-12:]),
            pad(weighted_mean(years, weights, 1)[:, 0] / noise, unread),
            pad(weights.mean(1), unread),
            4 * self.path[-_LATEST_MONTHS:].clamp(-1, 1),
            features.shape,
            3 * (weighted_mean(quarters, quarters_seen, 1)[:, 0] - last_year) * quarters_seen.amax(1),
            (weighted_mean((self.ratio[-12:] - last_year).abs(), self.seen[-12:], 0) / noise + _FLAT).log(),
            torch.cat([shift.before, shift.after, shift.after - shift.before]) / noise,
            shift.strength,
            shift.strength / shift.age,
            shift.age / 4,
            3 * self.scale.to_ratio(features.level) - 3,
            3 * self.ratio[-1:] - 3,
        ]
        return torch.cat([features.static(), *static])

    def per_step(self, base: Tensor, weather_spread: Tensor) -> Tensor:
        features, horizon = self.features, self.features.horizon
        step = torch.arange(1.0, horizon + 1)[:, None]
        timing = torch.stack([2 * step.log() - 4, 3 / step, 2 * (step > 12), 2 * (step == 1)])
        same_months = by_year(
            self.path - self.shift.after * (torch.arange(_RECENT_MONTHS, 0, -1)[:, None] <= self.shift.age)
        )
        per_step = [
            each_step(torch.cat([features.per_month(), same_months / self.noise]), horizon),
            timing.expand(-1, -1, base.shape[1]),
            torch.stack([2 * weather_spread, features.parts.effects.weather]) / self.noise,
            3 * self.scale.to_ratio(base)[None] - 3,
        ]
        return torch.cat(per_step)

    def level_corrections(self) -> Tensor:
        return self.features.level_corrections().clamp(-_LONGEST_CORRECTION, _LONGEST_CORRECTION)

    def corrections(self) -> Tensor:
        return torch.cat([self.features.corrections(self.growth_years), self._season_trends()])

    def scenarios(self, base: Tensor) -> Tensor:
        """[9, step, batch] over mean demand, from the `base` forecast [step, batch] on the working scale."""
        path, seen, scale = self.path, self.seen, self.scale
        levels = [torch.zeros_like(path[:1]), path[-1:], weighted_mean(path[-3:], seen[-3:], 0), self.shift.after]
        moved = scale.to_ratio(base + torch.stack([*levels, self.shift.before]))
        no_growth = scale.to_ratio(base - self.growth + weighted_mean(path[-12:], seen[-12:], 0))

        def or_base(values: Tensor, known: Tensor) -> Tensor:
            return moved[0].lerp(values, known.clamp(max=1))

        last_year = or_base(*(each_step(part[-12:], len(base)) for part in (self.ratio, seen)))
        flat_year = or_base(weighted_mean(self.ratio[-9:], seen[-9:], 0), seen[-9:].sum(0))
        return torch.cat([moved, torch.stack([no_growth, last_year, flat_year, or_base(self.ratio[-1:], seen[-1:])])])

    def spread(self, weather_spread: Tensor) -> Tensor:
        growing = 1 + (self.features.ahead / _SPREAD_DOUBLES).square()
        guess = each_step(self.unseen, self.features.horizon) * _UNSEEN_SPREAD
        return (growing + (weather_spread.square() + guess.square()) / self.noise.square()).sqrt()[None]

    def _season_trends(self) -> Tensor:
        """[2, step, batch] each month's own trend carried on, as when rooftop solar eats into the summer."""
        features = self.features
        years = -features.grid.age[:, None, None]
        weights = by_year(features.observed) * features.grid.season_memory[:, None, None]
        total = weights.sum(0) + TINY
        middle = (weights * years).sum(0) / total
        leverage = (years - middle).mul_(weights)
        slope = (leverage * by_year(features.calm)).sum(0) / ((leverage * years).sum(0) + _SEASON_TREND_PRIOR)
        slope = (slope + neighbours(slope)) / 2
        ahead = (1 + torch.arange(features.horizon)[:, None] // 12).clamp(max=_SEASON_TREND_YEARS)
        slopes = each_step(torch.stack([slope, neighbours(slope)]), features.horizon)
        return slopes * (ahead - each_step(middle, features.horizon))

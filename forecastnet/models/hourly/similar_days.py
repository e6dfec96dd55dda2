"""What the regression missed on similar days: Gaussian-process regression of whole days' residuals.

Days are alike when they are close in time, of one kind, of like weather, or at the same time of year. The day's mean
and its shape each have their own mix of those kernels.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.models.hourly.decomposition import Decomposition
from forecastnet.models.hourly.smoothing import decay, season_distance

_RECENT_DAYS = 84
_SEASON_REACH = (-14, 21)  # days around the origin's date, in earlier years
_OLDEST = 1640  # days: four earlier years
# Days in which each kernel falls by a factor of e.
_LENGTHS = {
    "days": 6,
    "weeks": 20,
    "kind": 70,
    "weekday": 250,
    "weather": 75,
    "season": 12,
    "wide season": 80,
    "date": 0.5,
    "years": 5000,
}
# °C by which like days may differ: in each four hours, in those less the day's mean, and in the day before.
_LIKE_HOURS, _LIKE_COURSE, _LIKE_YESTERDAY = 13.5, 5.0, 12.0
# Each kernel's group, and its variance over that of a day's own noise: for the day's mean and for its shape without
# temperatures, then for both with them.
_KERNELS = {
    "days": (0, (3.0, 0.3, 1.0, 0.1)),
    "weeks": (0, (20.0, 1.3, 12.0, 0.7)),
    "kind": (1, (0.25, 0.75, 0.15, 0.5)),
    "weekday": (1, (0.08, 0.3, 0.04, 0.07)),
    "weather": (2, (0.0, 0.0, 0.4, 0.5)),
    "season's weather": (2, (0.0, 0.0, 4.0, 1.1)),
    "season": (3, (1.0, 0.15, 0.25, 0.06)),
    "season's kind": (3, (0.35, 0.15, 0.1, 0.6)),
    "date": (3, (0.01, 0.08, 0.02, 0.02)),
}
_GROUPS = 4
_ANY_WEATHER = 0.1  # the likeness left to a day of other or unknown weather, in judging the error's size
_PRIOR_DAY = 0.01  # the weight of the series' overall noise there: about that of one such day
_OUTLIER = 3.0  # mean absolute residuals at which a day's noise has twice the variance


@dataclass(frozen=True)
class SimilarDays:
    mean: Tensor  # [group, day] the residual to expect of the day's mean, by group of kernels
    shape: Tensor  # [group, day, 24] and of each hour beside that
    error: Tensor  # [day, 24] mean absolute residual on days of this kind, season and weather


def similar_days(parts: Decomposition, whole_days: int, wanted: Tensor) -> SimilarDays:
    """For the `wanted` days of the grid, from its first `whole_days`."""
    age = torch.arange(whole_days, 0, -1)
    in_season = ((-age - _SEASON_REACH[0]) % 365 <= _SEASON_REACH[1] - _SEASON_REACH[0]) & (age < _OLDEST)
    share_seen = parts.seen[:whole_days].float().mean(1)
    known = (((age <= _RECENT_DAYS) | in_season) & (share_seen > 0.5)).nonzero()[:, 0]

    residuals = parts.adjusted[known] - parts.hindsight[known, None]
    mean = residuals.mean(1, keepdim=True)
    surprise = residuals.abs().mean(1) / (_OUTLIER * parts.noise)
    noise = (1 + surprise**2) / (parts.ordinary[known].sqrt() * share_seen[known])
    named = _kernels(parts, torch.cat([known, wanted]), len(known))
    among_known, to_wanted = torch.stack([named[name] for name in _KERNELS]).split([len(known), len(wanted)], 1)
    groups = torch.tensor([group for group, _ in _KERNELS.values()]) == torch.arange(_GROUPS)[:, None]
    mixes = torch.tensor([mix for _, mix in _KERNELS.values()]).T
    has_temperatures = parts.trust[known].mean(1).sum() > min(len(known), _RECENT_DAYS) / 2
    for_mean, for_shape = mixes[2:] if has_temperatures else mixes[:2]

    def expected(target: Tensor, variances: Tensor) -> Tensor:
        """k(wanted, known) (k(known, known) + noise)⁻¹ target, for each group's share of k."""
        covariance = torch.tensordot(variances, among_known, 1) + noise.diag()
        weights = torch.cholesky_solve(target, torch.linalg.cholesky(covariance))
        return torch.tensordot(groups * variances, to_wanted, 1) @ weights

    likeness = (
        named["season's kind"][len(known) :] * (_ANY_WEATHER + named["season's weather"][len(known) :]) ** 2 + 1e-4
    )
    likeness = likeness / (1 + surprise)
    error = (likeness @ residuals.abs() + _PRIOR_DAY * parts.noise) / (likeness.sum(1, keepdim=True) + _PRIOR_DAY)
    return SimilarDays(expected(mean, for_mean)[..., 0], expected(residuals - mean, for_shape), error)


def _kernels(parts: Decomposition, days: Tensor, known: int) -> dict[str, Tensor]:
    """Each is [day, known day]. The first `known` of `days` are the known ones."""

    def gap(values: Tensor) -> Tensor:
        return values[:, None] - values[:known]

    apart = gap(days.float()).abs()
    in_year, over_years = season_distance(apart), decay(apart / _LENGTHS["years"])
    same_fast, same_weekday = gap(parts.fasting[days]) == 0, gap(days % 7) == 0
    same_kind = (gap(parts.rest[days]) == 0) & same_fast
    blocks = parts.temperature[days].view(-1, 6, 4).mean(2)
    yesterday = parts.temperature[(days - 1).clamp(min=0)].mean(1, keepdim=True)
    course = blocks - blocks.mean(1, keepdim=True)
    weather = torch.cat([blocks / _LIKE_HOURS, course / _LIKE_COURSE, yesterday / _LIKE_YESTERDAY], 1)
    trust = parts.trust[days].mean(1)
    same_weather = decay(torch.cdist(weather, weather[:known]) ** 2 / 2) * torch.outer(trust, trust[:known])
    wide_season = decay(in_year / _LENGTHS["wide season"]) * over_years
    return {
        "days": decay(apart / _LENGTHS["days"]) * same_fast,
        "weeks": decay(apart / _LENGTHS["weeks"]),
        "kind": decay(apart / _LENGTHS["kind"]) * same_kind,
        "weekday": decay(apart / _LENGTHS["weekday"]) * same_weekday,
        "weather": decay(apart / _LENGTHS["weather"]) * same_weather,
        "season's weather": wide_season * same_weather,
        "season": decay(in_year / _LENGTHS["season"]) * over_years,
        "season's kind": wide_season * same_kind,
        "date": decay(in_year / _LENGTHS["date"]) * over_years,
    }

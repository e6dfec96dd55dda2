"""What the regression missed on similar days: Gaussian-process regression of whole days' residuals.

Days are alike when they are close in time, of one kind, of like weather, or at the same time of year. The day's mean
and its shape each have their own mix of those kernels.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.models.hourly.decomposition import Decomposition
from forecastnet.models.hourly.smoothing import season_distance

_RECENT_DAYS = 84
_SEASON_REACH = (-14, 21)  # days around the origin's date, in earlier years
_YEARS = 4
_FAR = 20.0  # exponents are cut here: subnormal floats are slow
# Length scales of the kernels, in days; the last two are in °C.
_LENGTHS = {
    "days": 6.0,
    "weeks": 20.0,
    "kind": 70.0,
    "weekday": 250.0,
    "weather": 75.0,
    "season": 12.0,
    "wide season": 80.0,
    "years": 5000.0,
    "temperature": 5.5,
    "range": 5.0,
}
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
GROUPS = 4
_LEAST_WEIGHT = 0.02


@dataclass(frozen=True)
class SimilarDays:
    """The residuals to expect, split by group of kernels."""

    mean: Tensor  # [group, day]
    shape: Tensor  # [group, day, 24]


def similar_days(parts: Decomposition, whole_days: int, wanted: Tensor) -> SimilarDays:
    """For the `wanted` days of the grid, from the first `whole_days`."""
    age = torch.arange(whole_days, 0, -1)
    from_date = (-age - _SEASON_REACH[0]) % 365
    in_season = (from_date <= _SEASON_REACH[1] - _SEASON_REACH[0]) & (age < 365 * (_YEARS + 0.5))
    share_seen = parts.seen[:whole_days].float().mean(1)
    known = (((age <= _RECENT_DAYS) | in_season) & (share_seen > 0.5)).nonzero()[:, 0]

    residuals = parts.adjusted[known] - parts.hindsight[known, None]
    mean = residuals.mean(1, keepdim=True)
    size = residuals.abs().mean(1) / parts.noise
    noise = (1 + (size / 3) ** 2) / (parts.ordinary[known].sqrt() * share_seen[known]).clamp(min=_LEAST_WEIGHT)
    kernels = _kernels(parts, torch.cat([known, wanted]), len(known))
    groups = torch.tensor([group for group, _ in _KERNELS.values()]) == torch.arange(GROUPS)[:, None]
    first = 2 if parts.trust[known].sum() > 12 * min(len(known), _RECENT_DAYS) else 0

    def expected(target: Tensor, column: int) -> Tensor:
        variances = torch.stack([torch.as_tensor(mix[column]) for _, mix in _KERNELS.values()])
        covariance = torch.tensordot(variances, kernels[:, : len(known)], 1) + noise.diag()
        weights = torch.cholesky_solve(target, torch.linalg.cholesky(covariance))
        return torch.tensordot(groups * variances, kernels[:, len(known) :], 1) @ weights

    return SimilarDays(expected(mean, first)[..., 0], expected(residuals - mean, first + 1))


def _kernels(parts: Decomposition, days: Tensor, known: int) -> Tensor:
    """[kernel, day, known day], in the order of `_KERNELS`. The first `known` of `days` are the known ones."""

    def gap(values: Tensor) -> Tensor:
        return values[:, None] - values[:known]

    def product(values: Tensor) -> Tensor:
        return values[:, None] * values[:known]

    def decay(exponent: Tensor) -> Tensor:
        return (-exponent.clamp(max=_FAR)).exp()

    apart = gap(days.float()).abs()
    in_year = season_distance(apart)
    same_kind, same_weekday = gap(parts.rest[days]) == 0, gap(days % 7) == 0
    today, yesterday = parts.temperature[days], parts.temperature[(days - 1).clamp(min=0)]
    felt = (0.75 * today.mean(1) + 0.25 * yesterday.mean(1)) / _LENGTHS["temperature"]
    daily_range = (today.amax(1) - today.amin(1)) / _LENGTHS["range"]
    same_weather = decay((gap(felt) ** 2 + gap(daily_range) ** 2) / 2) * product(parts.trust[days].mean(1))
    over_years = decay(apart / _LENGTHS["years"])
    season = decay(in_year / _LENGTHS["season"]) * over_years
    wide_season = decay(in_year / _LENGTHS["wide season"]) * over_years
    return torch.stack(
        [
            decay(apart / _LENGTHS["days"]),
            decay(apart / _LENGTHS["weeks"]),
            decay(apart / _LENGTHS["kind"]) * same_kind,
            decay(apart / _LENGTHS["weekday"]) * same_weekday,
            decay(apart / _LENGTHS["weather"]) * same_weather,
            wide_season * same_weather,
            season,
            wide_season * same_kind,
            decay(2 * in_year) * over_years,
        ]
    )

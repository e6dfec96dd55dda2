"""Each hour of the coming week regressed on the latest residuals, at this hour of every earlier day."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.models.hourly.decomposition import Decomposition
from forecastnet.models.hourly.smoothing import decayed_sum, penalized_solve, season_distance
from forecastnet.models.robust import gaussian_kernel

REACH = 168  # hours ahead
_ROWS = 1460  # days to learn from
_HALF_LIFE = 1100.0  # days
_SEASON_WIDTH = 25.0  # days; origins at this time of year count most
_OFF_SEASON = 0.25  # the weight of the others
_OUTLIER = 5.0  # times the usual size of a row, at which it has half its weight
_PENALTY = (1.0, 100.0)  # days' worth of belief in no effect: for the last hours, and for the rest
_LAST_HOURS = 2
_WEEK_MEMORY, _MONTH_MEMORY, _YEAR_MEMORY = 4, 14, 120  # half-lives in days, of the inputs that are means


@dataclass(frozen=True)
class Autoregression:
    """Each is [REACH], from the hour after the last reading."""

    residual: Tensor  # from the present level
    weather: Tensor  # the departure from normal weather's effect, were no temperature known
    error: Tensor  # mean absolute error of `residual` at this time of year
    total_error: Tensor  # and of the sum of both


def autoregression(parts: Decomposition, end: int) -> Autoregression:
    """`end` is the cell after the last reading."""
    rows = min(end // 24, _ROWS)

    def by_day(values: Tensor) -> Tensor:
        """[row, 24], each ending at the origin's hour."""
        return values.flatten()[end - 24 * rows : end].view(rows, 24)

    adjusted, weather, seen = by_day(parts.adjusted), by_day(parts.weather), by_day(parts.seen).float().mean(1)
    level = parts.level[end // 24 - rows : end // 24, None]
    inputs = _inputs(adjusted, weather, level)

    count = rows - REACH // 24  # of rows whose coming week is known
    coming = [values.flatten()[24:].unfold(0, REACH, 24) for values in (adjusted, weather)]
    targets = torch.cat([coming[0] - level[:count], coming[1]], 1)
    age = torch.arange(rows - 1, rows - 1 - count, -1.0)
    in_season = gaussian_kernel(season_distance(age), _SEASON_WIDTH) + _OFF_SEASON
    weights = in_season * 0.5 ** (age / _HALF_LIFE) * seen[:count] * seen[1:].unfold(0, REACH // 24, 1).mean(1) + 1e-6
    size = inputs[:count, :24].abs().mean(1) + targets[:, :REACH].abs().mean(1)
    usual = size @ weights / weights.sum() + 1e-6
    robust = weights / (1 + (size / (_OUTLIER * usual)) ** 4)

    weighted = inputs[:count].T * robust
    penalty = torch.where(torch.arange(inputs.shape[1]) < _LAST_HOURS, _PENALTY[0], _PENALTY[1]) * parts.noise**2
    coefficients = penalized_solve(weighted @ inputs[:count], penalty, weighted @ targets)
    errors = torch.addmm(targets, inputs[:count], coefficients, alpha=-1)
    shares = robust * in_season / (robust @ in_season)
    residual, departure = (inputs[-1] @ coefficients).split(REACH)
    total = errors[:, :REACH] + errors[:, REACH:]
    return Autoregression(residual, departure, shares @ errors[:, :REACH].abs(), shares @ total.abs())


def _inputs(adjusted: Tensor, weather: Tensor, level: Tensor) -> Tensor:
    """[row, input]: the last day's residuals, latest first, then means over blocks of hours and longer spans."""

    def blocks(values: Tensor, count: int) -> Tensor:
        return values.view(len(values), count, -1).mean(2)

    def mean(values: Tensor, half_life: float) -> Tensor:
        return decayed_sum(values, half_life) / decayed_sum(torch.ones(len(values), 1), half_life)

    quarters = blocks(adjusted, 4)
    residuals = [
        adjusted.flip(1),
        torch.cat([quarters[:1], quarters[:-1]]),
        mean(blocks(adjusted, 6), _WEEK_MEMORY),
        mean(quarters, _MONTH_MEMORY),
        mean(blocks(adjusted, 1), _YEAR_MEMORY),
    ]
    departures = [weather[:, -1:], blocks(weather, 4), pad(blocks(weather, 1)[:-1], (0, 0, 1, 0))]
    return torch.cat([torch.cat(residuals, 1) - level, *departures], 1)

"""Holidays and the days around them: each is a move towards the quietest weekday, plus a shape of its own."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from forecastnet.models.hourly.grid import Calendar
from forecastnet.models.hourly.smoothing import bridged, penalized_solve

# Prior mean and spread of the share of the way to the quietest weekday, for what all days of a kind have in common.
_SHARED = {
    "holiday": (0.9, 0.25),
    "optional": (0.1, 0.2),
    "worked": (0.9, 0.2),  # towards an ordinary working day instead
    "before": (0.04, 0.1),
    "after": (0.12, 0.15),
    "bridge": (0.25, 0.15),
    "year's end": (0.3, 0.15),
}
# Prior spread of what sets one named day apart from its kind.
_OWN = {"name": 0.45, "before": 0.1, "after": 0.1, "date": 0.12, "easter": 0.2, "lunar": 0.25}
_YEARS_END = (-8, 1)  # days from 1 January: 24 December to 2 January
_OWN_DATES = (-11, 5)
_EASTER_DAYS = (-3, 1)
_LUNAR_DAYS = (-6, 10)  # from lunar new year
_SHAPE_SPREAD = 1.3  # prior spread of a day's own shape, per unit of the spreads above
_SWING_SHARE = 0.1  # of the swing's mean square, beside the noise's
_SHAPE_NOISE = 1.5  # of a special day, over that of an ordinary one
_HALF_LIFE = 1000.0  # days
_WEIGHT_OF_HOLIDAY, _WEIGHT_OF_NEIGHBOUR = 0.02, 0.3  # in the regression, which knows only ordinary days


@dataclass(frozen=True)
class SpecialDays:
    marks: Tensor  # [event, day] 1 where it falls
    mean: Tensor  # [event]
    spread: Tensor
    ordinary: Tensor  # [day] the weight of each day as an example of an ordinary one


def special_days(calendar: Calendar) -> SpecialDays:
    public = calendar.holiday > 0
    name = np.where(public, calendar.holiday, calendar.optional)
    rest = calendar.rest

    def tomorrow(values: np.ndarray) -> np.ndarray:
        return np.append(values[1:], values[:1] * 0)

    def yesterday(values: np.ndarray) -> np.ndarray:
        return np.append(values[:1] * 0, values[:-1])

    dates = (calendar.days + 180).astype("datetime64[D]")  # half a year on lies in the year of the nearest 1 January
    from_new_year = calendar.days - dates.astype("datetime64[Y]").astype("datetime64[D]").astype(int)
    before, after = tomorrow(calendar.holiday) * ~public, yesterday(calendar.holiday) * ~public
    shared = {
        "holiday": public,
        "optional": (name > 0) & ~public,
        "worked": calendar.worked,
        "before": before > 0,
        "after": after > 0,
        "bridge": ~rest & (tomorrow(rest) * yesterday(rest) > 0),
        "year's end": (from_new_year >= _YEARS_END[0]) & (from_new_year <= _YEARS_END[1]) & ~public,
    }
    own = {
        "name": name == _in_order(name)[:, None],
        "before": before == _in_order(before)[:, None],
        "after": after == _in_order(after)[:, None],
        "date": from_new_year == np.arange(_OWN_DATES[0], _OWN_DATES[1] + 1)[:, None],
        "easter": calendar.from_easter == np.arange(_EASTER_DAYS[0], _EASTER_DAYS[1] + 1)[:, None],
        "lunar": calendar.from_lunar_new_year == np.arange(_LUNAR_DAYS[0], _LUNAR_DAYS[1] + 1)[:, None],
    }
    own = {kind: rows[rows.any(1)] for kind, rows in own.items()}
    marks = np.concatenate([np.stack([shared[kind] for kind in _SHARED]), *own.values()])
    priors = [*_SHARED.values(), *((0.0, _OWN[kind]) for kind, rows in own.items() for _ in rows)]
    mean, spread = torch.from_numpy(np.array(priors, dtype=np.float32).T)
    ordinary = np.where(public | calendar.worked, _WEIGHT_OF_HOLIDAY, np.where(marks.any(0), _WEIGHT_OF_NEIGHBOUR, 1))
    return SpecialDays(torch.from_numpy(marks).float(), mean, spread, torch.from_numpy(ordinary).float())


def _in_order(names: np.ndarray) -> np.ndarray:
    """The distinct names by first appearance, since their numbers depend on the other series of the batch."""
    distinct, first = np.unique(names[names > 0], return_index=True)
    return distinct[first.argsort()]


def special_effect(special: SpecialDays, residuals: Tensor, share_seen: Tensor, swing: Tensor, noise: Tensor) -> Tensor:
    """[day, 24] the effect on every day, learned from the `residuals` [past day, 24] of the ordinary-day regression.

    `swing` [day, 24] is what each day would gain by being the quietest weekday.
    """
    past = len(residuals)
    plain = (special.ordinary[:past] == 1) & (share_seen > 0.5)
    # What the ordinary days on either side share, such as a cold spell, is not the holiday's doing.
    around = bridged(residuals.mean(1), plain)
    rows = (special.marks[:, :past].any(0) & (share_seen > 0)).nonzero()[:, 0]
    marks, towards, excess = special.marks[:, rows], swing[rows], residuals[rows] - around[rows, None]
    weights = share_seen[rows] * 0.5 ** ((past - rows) / _HALF_LIFE) / (_SHAPE_NOISE * noise) ** 2

    weighted = marks * weights
    excess = excess - (special.mean @ marks)[:, None] * towards
    gram, moments = weighted * towards.square().mean(1) @ marks.T, weighted @ (excess * towards).mean(1, keepdim=True)
    shares = penalized_solve(gram, special.spread**-2, moments)[:, 0]

    excess = excess - (shares @ marks)[:, None] * towards
    gram, moments = weighted @ marks.T, weighted @ excess
    variance = (_SHAPE_SPREAD * special.spread) ** 2 * (_SWING_SHARE * swing[:past].square().mean() + noise**2)
    shapes = penalized_solve(gram, 1 / variance, moments)
    # A second pass lets through an effect far larger than the prior expects, such as a plant's shutdown.
    shapes = penalized_solve(gram, 1 / (variance + shapes.square().mean(1)), moments)
    return ((special.mean + shares) @ special.marks)[:, None] * swing + special.marks.T @ shapes

"""Temperature as regression terms, and its effect at normal weather."""

from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.models.hourly.regression import Design
from forecastnet.models.hourly.smoothing import exponential_mean, penalized_solve, yearly_waves
from forecastnet.models.hourly.temperature import TRUST_DAYS, filled_temperature

_FEWEST_DAYS = 10  # with both demand and temperature
_STALE_DAYS = 14  # temperatures that end longer ago, with none ahead, would only blur the recent days' say
_EXTRAPOLATION = 8.0  # °C beyond the history's range, past which demand responds no further
_DEGREES = 10.0  # °C in one unit of a term
_ROUNDING = 4.0  # °C on either side over which a threshold is softened, as not all thermostats are set alike
_NORMAL_HARMONICS = 4
_NORMAL_PRECISION = 2.0  # days' worth of belief that the first harmonic is zero; it grows with the order squared
_NEARLY_A_YEAR, _PART_YEAR_PRECISION = 300, 20  # fewer days cannot tell their season from their mean

# For each view of the temperature: the °C below which it heats and above which it cools, and the prior spread of
# those terms' coefficients. Later hours help because a station may meet the weather after the customers do.
_HOURLY_HINGES = {
    "now": ((16, 10, 3), (15, 20, 25, 31), 0.5),
    "in 2 hours": ((14,), (19,), 0.35),
    "in 5 hours": ((14,), (19,), 0.15),
    "in 10 hours": ((14,), (19,), 0.15),
    "a day ago": ((14,), (19,), 0.15),
    "last 3 hours": ((15, 7, -2), (17, 23, 28), 0.75),
    "last 12 hours": ((17, 10, 2), (16, 22, 27), 0.35),
}
_DAILY_HINGES = {
    "mean": ((15, 6), (17, 23), 0.4),
    "high": ((18, 8), (22, 29), 0.13),
    "low": ((8,), (16,), 0.1),
    "last 2 days": ((15, 5), (17, 24), 0.17),
    "last week": ((14,), (18,), 0.07),
}
_HOURS_AHEAD = {"now": 0, "in 2 hours": 2, "in 5 hours": 5, "in 10 hours": 10, "a day ago": -24}
_HALF_LIVES = {"last 3 hours": 3, "last 12 hours": 12, "last 2 days": 48, "last week": 168}
_COMFORT = (15.0, 18.0)  # °C: the heating and cooling degrees whose effect may vary with the calendar
# Prior spreads of those degrees times: a weekend, the yearly cosine and sine, and years before the origin.
_INTERACTION_SPREADS = (0.07, 0.1, 0.1, 0.05)
# How fast a day warms and cools between these hours tells of sunshine and rain, on warm and on cold days apart.
_COURSE_HOURS = (0, 6, 9, 12, 15, 18, 21)
_COURSE_SPREAD = 0.2
_WARM_DAY, _WARM_WIDTH = 16.0, 3.0  # °C

Terms = list[tuple[Tensor, float]]  # each with its prior spread


@dataclass(frozen=True)
class Weather:
    """Arrays cover the grid's days until the last known temperature has faded."""

    terms: Design
    temperature: Tensor  # [day, 24] °C, without gaps
    trust: Tensor  # [day, 24] 1 where it is known, then falling to 0
    limits: tuple[Tensor, Tensor]  # °C beyond which demand responds no further


@dataclass(frozen=True)
class Response:
    """The fitted effect of any temperatures on the grid's days."""

    coefficients: Tensor  # [24, term]
    limits: tuple[Tensor, Tensor]
    calendar: tuple[Tensor, Tensor, Tensor]  # each [day]: its number, 1 on a weekend, and years from the origin
    normal: Tensor  # [day, 24] the effect of normal weather

    def departure(self, temperature: Tensor, days: Tensor) -> Tensor:
        """[run, day, 24] from `normal`, if these `days` of the grid had that `temperature` [run, day, 24]."""
        calendar = (values[days].repeat(len(temperature)) for values in self.calendar)
        effect = _design(temperature.clamp(*self.limits), *calendar).times(self.coefficients)
        return effect.T.unflatten(0, (len(temperature), -1)) - self.normal[days]


def weather_terms(temperature: Tensor, seen: Tensor, days: Tensor, weekend: Tensor, years: Tensor) -> Weather | None:
    """None if `temperature` [day, 24] ended long ago, or too few days have it and demand `seen` [past day, 24]."""
    past, measured = len(seen), temperature.isfinite()
    paired = (seen & measured[:past]).any(1)
    if paired.sum() < _FEWEST_DAYS or not measured[past - _STALE_DAYS :].any():
        return None
    length = max(int(measured.any(1).nonzero()[-1]) + 1 + TRUST_DAYS, past)
    filled, trust = filled_temperature(temperature[:length])
    met = filled[:past][paired].aminmax()
    limits = met.min - _EXTRAPOLATION, met.max + _EXTRAPOLATION
    filled = filled.clamp(*limits)
    terms = _design(filled[None], days[:length], weekend[:length], years[:length])
    known = trust[:past].mean(1) > 0.5
    unknown = (~known).nonzero()[:, 0]
    if len(unknown):  # those days still teach the calendar's effects, at normal weather
        for design in (terms.daily, terms.hourly):
            design[..., unknown] = seasonal_normal(design[..., :past], known.float(), days[:past], days[unknown])
    return Weather(terms, filled, trust, limits)


def _design(runs: Tensor, days: Tensor, weekend: Tensor, years: Tensor) -> Design:
    """The terms of temperatures [run, day, 24], for one run's days after another's."""
    views, filled = _hourly_views(runs), runs.flatten(0, 1)
    hourly = _hinges(views, _HOURLY_HINGES)
    felt, factors = views["last 3 hours"], (weekend, *yearly_waves(days, 1), years)
    for degrees in (_soft(_COMFORT[0] - felt), _soft(felt - _COMFORT[1])):
        hourly += [(degrees * factor, spread) for factor, spread in zip(factors, _INTERACTION_SPREADS, strict=True)]

    of_day = {"mean": filled.mean(1), "high": filled.amax(1), "low": filled.amin(1)}
    daily = _hinges({name: view[12] for name, view in views.items()} | of_day, _DAILY_HINGES)
    warm = torch.sigmoid((of_day["mean"] - _WARM_DAY) / _WARM_WIDTH)
    daily += [
        (rise * share, _COURSE_SPREAD) for rise in filled[:, _COURSE_HOURS].diff().T for share in (warm, 1 - warm)
    ]

    designs = [torch.stack([term for term, _ in terms], -2).div_(_DEGREES) for terms in (daily, hourly)]
    return Design(designs[0], designs[1], torch.tensor([spread for _, spread in daily + hourly]))


def seasonal_normal(values: Tensor, weights: Tensor, days: Tensor, wanted: Tensor) -> Tensor:
    """A smooth yearly curve through `values` [..., day], on the `wanted` days."""
    known, asked = (
        torch.cat([torch.ones(1, len(some)), yearly_waves(some, _NORMAL_HARMONICS)]) for some in (days, wanted)
    )
    orders = (torch.arange(len(known)) + 1) // 2
    precision = _NORMAL_PRECISION * orders**2 * (1 if weights.sum() > _NEARLY_A_YEAR else _PART_YEAR_PRECISION) + 1e-3
    return values @ penalized_solve(known * weights @ known.T, precision, known * weights).T @ asked


def _hourly_views(temperature: Tensor) -> dict[str, Tensor]:
    """Each is [24, run * day]."""
    hours = temperature.flatten(1).T
    places = torch.arange(len(hours))
    views = {name: exponential_mean(hours, half_life) for name, half_life in _HALF_LIVES.items()}
    views |= {name: hours[(places + ahead).clamp(0, len(hours) - 1)] for name, ahead in _HOURS_AHEAD.items()}
    return {name: view.unflatten(0, (-1, 24)).permute(1, 2, 0).flatten(1).contiguous() for name, view in views.items()}


def _hinges(views: dict[str, Tensor], table: dict[str, tuple[tuple[int, ...], tuple[int, ...], float]]) -> Terms:
    """The heating and cooling degrees that `table` asks for."""
    terms: Terms = []
    for name, (heating, cooling, spread) in table.items():
        terms += [(_soft(threshold - views[name]), spread) for threshold in heating]
        terms += [(_soft(views[name] - threshold), spread) for threshold in cooling]
    return terms


def _soft(degrees: Tensor) -> Tensor:
    """max(degrees, 0) with its corner rounded by a parabola, which is several times faster than a softplus."""
    corner = (degrees + _ROUNDING).clamp_(0, 2 * _ROUNDING)
    return torch.addcmul((degrees - _ROUNDING).relu_(), corner, corner, value=1 / (4 * _ROUNDING))

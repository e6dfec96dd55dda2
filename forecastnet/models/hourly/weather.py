"""Temperature as regression terms, and its effect at normal weather."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from forecastnet.models.hourly.smoothing import bridged, exponential_mean, penalized_solve, yearly_waves

_LONGEST_BRIDGED = 6  # hours without a temperature that a straight line may cross
_FEWEST_DAYS = 10  # with both demand and temperature
_EXTRAPOLATION = 8.0  # °C beyond the history's range, past which demand responds no further
_JOIN_HOURS = 12.0  # in which the last known change from the day before fades
_TRUST_HOURS = 48.0  # in which the last known weather gives way to normal weather, by a factor of e
_TRUST_DAYS = 10  # after which none of it is left
_DEGREES = 10.0  # °C in one unit of a term
_NORMAL_HARMONICS = 4
_NORMAL_PRECISION = 2.0  # days' worth of belief that a harmonic is zero

# For each view of the temperature: the °C below which it heats and above which it cools, and the prior spread
# of those terms' coefficients.
_HINGES = {
    "now": ((16, 10, 4, -3), (15, 20, 24, 28, 33), 0.5),
    "in 2 hours": ((14,), (19,), 0.35),
    "last 3 hours": ((15, 7), (17, 23, 28), 0.75),
    "last 12 hours": ((17, 10, 2), (16, 22, 27), 0.35),
    "last 2 days": ((15, 5), (17, 24), 0.17),
    "last week": ((14,), (18,), 0.07),
    "day's mean": ((15, 6), (17, 23), 0.4),
    "day's high": ((18, 8), (22, 29), 0.13),
    "day's low": ((8,), (16,), 0.1),
}
_HALF_LIVES = {"last 3 hours": 3, "last 12 hours": 12, "last 2 days": 48, "last week": 168}
_COMFORT = (15.0, 18.0)  # °C: the heating and cooling degrees whose effect may vary with the calendar
# Prior spreads of those degrees times: a weekend, the yearly cosine and sine, and years before the origin.
_INTERACTION_SPREADS = (0.07, 0.1, 0.1, 0.05)
_RANGE_SPREAD = 0.05  # of the day's range, which stands for sunshine, times the yearly cosine and sine


@dataclass(frozen=True)
class Weather:
    """Arrays cover the grid's days until the last known temperature has faded."""

    terms: Tensor  # [24, term, day]
    spreads: Tensor  # [term]
    temperature: Tensor  # [day, 24] °C; where it is unknown, the last known day's is repeated
    trust: Tensor  # [day, 24] 1 where it is known, then falling to 0


def weather_terms(
    temperature: Tensor, seen: Tensor, days: Tensor, weekend: Tensor, years: Tensor, past: int
) -> Weather | None:
    """None if too few of the hours whose demand is `seen` have a temperature. Both are [day, 24], the others [day]."""
    paired = seen & temperature.isfinite()
    if paired.any(1).sum() < _FEWEST_DAYS:
        return None
    length = max(int(temperature.isfinite().any(1).nonzero()[-1]) + 1 + _TRUST_DAYS, past)
    filled, trust = _filled(temperature[:length])
    met = filled[paired[:length].any(1)].aminmax()
    filled = filled.clamp(met.min - _EXTRAPOLATION, met.max + _EXTRAPOLATION)
    days, weekend, years = days[:length], weekend[:length], years[:length]

    views, waves = _views(filled), yearly_waves(days, 1)
    hinges = [
        (views[name], sign, threshold, spread)
        for name, (heating, cooling, spread) in _HINGES.items()
        for sign, thresholds in ((-1, heating), (1, cooling))
        for threshold in thresholds
    ]
    terms = [(view - threshold if sign > 0 else threshold - view).relu_() for view, sign, threshold, _ in hinges]
    spreads = [spread for *_, spread in hinges]
    felt = views["last 3 hours"]
    for degrees in ((_COMFORT[0] - felt).relu(), (felt - _COMFORT[1]).relu()):
        terms += [degrees * factor for factor in (weekend, *waves, years)]
        spreads += _INTERACTION_SPREADS
    terms += [(views["day's high"] - views["day's low"]) * wave for wave in waves]
    spreads += [_RANGE_SPREAD] * len(waves)
    design = torch.stack([term.expand_as(felt) for term in terms], 1).div_(_DEGREES)

    known = trust.mean(1) > 0.5
    unknown_past = ~known & seen[:length].any(1)
    if unknown_past.any():  # those days still teach the calendar's effects, at normal weather
        design[..., unknown_past] = seasonal_normal(
            design[..., :past], known[:past].float(), days[:past], days[unknown_past]
        )
    return Weather(design, torch.stack([torch.as_tensor(spread) for spread in spreads]), filled, trust)


def seasonal_normal(values: Tensor, weights: Tensor, days: Tensor, wanted: Tensor) -> Tensor:
    """A smooth yearly curve through `values` [..., day], on the `wanted` days."""
    known, asked = (
        torch.cat([torch.ones(1, len(some)), yearly_waves(some, _NORMAL_HARMONICS)]) for some in (days, wanted)
    )
    orders = (torch.arange(len(known)) + 1) // 2
    # A part of a year cannot tell its season from its mean.
    precision = _NORMAL_PRECISION * orders**2 * (1 if weights.sum() > 300 else 20) + 1e-3
    return values @ penalized_solve(known * weights @ known.T, precision, known * weights).T @ asked


def _views(temperature: Tensor) -> dict[str, Tensor]:
    """Each is [24, day] or [1, day]."""
    hours = temperature.flatten()
    hourly = {name: exponential_mean(hours, half_life) for name, half_life in _HALF_LIVES.items()}
    hourly |= {"now": hours, "in 2 hours": torch.cat([hours[2:], hours[-1].expand(2)])}
    daily = {"day's mean": temperature.mean(1), "day's high": temperature.amax(1), "day's low": temperature.amin(1)}
    return {name: view.view(-1, 24).T.contiguous() for name, view in hourly.items()} | {
        name: view[None] for name, view in daily.items()
    }


def _filled(temperature: Tensor) -> tuple[Tensor, Tensor]:
    """[day, 24] temperatures without gaps, and the trust in each."""
    known = temperature.isfinite().flatten().numpy()
    line = bridged(temperature.flatten(), torch.from_numpy(known)).numpy()
    hours = np.arange(len(known))
    before = np.maximum.accumulate(np.where(known, hours, -len(known)))
    after = np.minimum.accumulate(np.where(known, hours, 2 * len(known))[::-1])[::-1]
    unknown = np.flatnonzero(after - before > _LONGEST_BRIDGED + 1)

    last, waited = before[unknown].clip(0), unknown - before[unknown]
    same_hour = (unknown - 24 * np.ceil(waited / 24).astype(int)).clip(0)
    warming = line[last] - line[(last - 24).clip(0)]
    filled, trust = line.copy(), np.ones_like(line)
    filled[unknown] = line[same_hour] + warming * np.exp(-np.minimum(waited / _JOIN_HOURS, 30))
    trust[unknown] = np.exp(-waited / _TRUST_HOURS) * (waited < 24 * _TRUST_DAYS)
    return torch.from_numpy(filled).view(-1, 24), torch.from_numpy(trust).view(-1, 24)

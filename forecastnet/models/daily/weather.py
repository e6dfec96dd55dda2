"""The effect of temperature on daily demand, split into normal weather and the departure from it."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.models.daily.trend_and_season import CONTEXT, YEARS, harmonics
from forecastnet.models.degree_days import EFFECT_SPREAD, heating_and_cooling_degrees
from forecastnet.models.robust import gaussian_kernel, ridge, robust_scale, smooth

_CLIMATE = torch.cat([torch.ones_like(YEARS)[None], harmonics(3)])
_CLIMATE_SPREAD = torch.tensor([10.0, 4, 4, 1.5, 1.5, 0.4, 0.4])  # °C
_CLIMATE_VARIANCE = 40.0  # °C² per independent day: spells of weather last about a week
_PERSISTENCE = 0.75  # of a temperature anomaly, from one day to the next
_INERTIA = torch.tensor([0.1, 0.15, 0.25, 0.5])  # buildings still feel the four days before
_SPREAD_PER_DEVIATION = 1.4  # the 90% quantile is 1.28, and normal weather is itself only an estimate
_SAME_SEASON = gaussian_kernel((YEARS[:CONTEXT, None] - YEARS[CONTEXT:] + 0.5) % 1 - 0.5, 0.05)


@dataclass(frozen=True)
class DailyWeather:
    """On the working scale, [batch, CONTEXT + step] unless noted."""

    normal: Tensor
    departure: Tensor  # in the future: from the given temperatures, else the fading present weather
    known: Tensor
    spread: Tensor  # [batch, step] from weather that is not known


def fit_weather(temperature: Tensor, unexplained: Tensor, weights: Tensor) -> DailyWeather:
    """`unexplained` [batch, CONTEXT] is demand without trend, season and calendar."""
    needs, known = heating_and_cooling_degrees(temperature, rounding=1.2)
    length, past_known = known.shape[1], known[:, :CONTEXT]
    design = _CLIMATE[:, :CONTEXT].expand(len(known), -1, -1)
    climates = [
        ridge(design, need, past_known / _CLIMATE_VARIANCE, torch.zeros(len(_CLIMATE)), _CLIMATE_SPREAD)
        for need in needs[..., :CONTEXT].unbind(1)
    ]
    normal = (torch.cat(climates, 1) @ _CLIMATE[:, :length]).clamp(min=0)
    anomaly = (needs - normal) * known[:, None]
    fading = _PERSISTENCE ** torch.arange(1, length - CONTEXT + 1)
    anomaly[..., CONTEXT:] += anomaly[..., CONTEXT - 1 : CONTEXT] * fading * (1 - known[:, None, CONTEXT:])
    normal, anomaly = _with_inertia(normal), _with_inertia(anomaly)

    def whitened(values: Tensor) -> Tensor:
        return values[..., 1:CONTEXT] - 0.7 * values[..., : CONTEXT - 1]

    usable = weights * past_known
    paired = usable[:, 1:] * usable[:, :-1] * 0.8 ** -YEARS[1:CONTEXT]
    size = robust_scale(whitened(unexplained), paired, prior=0.02, prior_weight=1.0)
    prior = torch.zeros(anomaly.shape[1]), torch.full((anomaly.shape[1],), EFFECT_SPREAD)
    effects = ridge(whitened(anomaly), whitened(unexplained), paired / (2 * size.square()), *prior)
    departure = (effects @ anomaly)[:, 0]
    variance = smooth(departure[:, :CONTEXT].square(), past_known, _SAME_SEASON[:, : length - CONTEXT])
    spread = _SPREAD_PER_DEVIATION * (variance * (1 - fading.square())).sqrt() * (1 - known[:, CONTEXT:])
    return DailyWeather((effects @ normal)[:, 0], departure, known, spread)


def _with_inertia(needs: Tensor) -> Tensor:
    earlier = pad(needs, (len(_INERTIA), 0), mode="replicate")[..., :-1].unfold(2, len(_INERTIA), 1) @ _INERTIA
    return torch.cat([needs, earlier], 1)

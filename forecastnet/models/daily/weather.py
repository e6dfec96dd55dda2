"""The effect of temperature on daily demand, split into normal weather and the departure from it."""

from dataclasses import dataclass
from functools import lru_cache

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.models.daily.trend_and_season import CONTEXT, YEARS, harmonics
from forecastnet.models.degree_days import EFFECT_SPREAD, heating_and_cooling_degrees
from forecastnet.models.normal_weather import SPELL_DAYS, NormalTemperature, equally_likely
from forecastnet.models.robust import gaussian_kernel, ridge, robust_scale, smooth

_ROUNDING = 1.2  # °C; of the degrees' thresholds, since a day holds hours on both sides
_CLIMATE = torch.cat([torch.ones_like(YEARS)[None], harmonics(3)])
_CLIMATE_SPREAD = torch.tensor([10.0, 4, 4, 1.5, 1.5, 0.4, 0.4])  # °C
_CLIMATE_VARIANCE = 40.0  # °C² per independent day: spells of weather last about a week
_PERSISTENCE = 0.75  # of a temperature anomaly, from one day to the next
_INERTIA = torch.tensor([0.1, 0.15, 0.25, 0.5])  # buildings still feel the four days before
_INERTIA_LAG, _FELT_SHARE = 2, 0.85  # the mean age of those days, and how much of an anomaly their mean keeps
_ERROR_MEMORY = 0.7  # of what weather does not explain, from one day to the next
_RESPONSE_MEMORY = 0.8  # weight kept per year of age
_TYPICAL_NOISE = 0.02
_SPREAD_PER_DEVIATION = 1.4  # the 90% quantile is 1.28, and normal weather is itself only an estimate
_SEASON_WIDTH = 0.05  # years


@dataclass(frozen=True)
class DailyWeather:
    """On the working scale, [batch, CONTEXT + step] unless noted."""

    normal: Tensor
    departure: Tensor  # in the future: from the given temperatures, else the fading present weather
    known: Tensor
    spread: Tensor  # [batch, step] from weather that is not known
    normal_degrees: Tensor  # [batch, 4, step] of heating and cooling, °C
    extra_degrees: Tensor  # [batch, 4, step] beyond those, given or fading
    temperature: Tensor  # °C, NaN where unknown
    coefficients: Tensor  # [batch, 1, 8] per degree of that day, and of the days before

    def possible_departures(self) -> Tensor:
        """[outcome, batch, step] equally likely ones, in rising order; 0 as far as the weather is known."""
        horizon, known = self.spread.shape[1], self.known[:, :CONTEXT]
        past = self.temperature[:, :CONTEXT].float().nan_to_num()
        mean, swing = NormalTemperature.fit(past, known, YEARS[: CONTEXT + horizon], SPELL_DAYS)
        felt = mean[:, CONTEXT - _INERTIA_LAG : -_INERTIA_LAG]

        def effect(departure: Tensor) -> Tensor:
            temperatures = (mean[:, CONTEXT:] + departure, felt + _FELT_SHARE * departure)
            degrees = [heating_and_cooling_degrees(temperature, _ROUNDING)[0] for temperature in temperatures]
            return (self.coefficients @ torch.cat(degrees, 1))[:, 0]

        effects = torch.stack([effect(departure) for departure in equally_likely(swing[:, CONTEXT:])]).sort(0).values
        return (effects - self.normal[:, CONTEXT:]) * (1 - _fading(horizon)) * (1 - self.known[:, CONTEXT:])


@lru_cache(maxsize=8)
def same_season(horizon: int, width: float = _SEASON_WIDTH) -> Tensor:
    """[CONTEXT, step] weights of the past days at the time of year of each day ahead."""
    return gaussian_kernel((YEARS[:CONTEXT, None] - YEARS[CONTEXT : CONTEXT + horizon] + 0.5) % 1 - 0.5, width)


def fit_weather(temperature: Tensor, unexplained: Tensor, weights: Tensor) -> DailyWeather:
    """`unexplained` [batch, CONTEXT] is demand without trend, season and calendar."""
    degrees, known = heating_and_cooling_degrees(temperature, _ROUNDING)
    length, past_known = known.shape[1], known[:, :CONTEXT]
    design = _CLIMATE[:, :CONTEXT].expand(len(known), -1, -1)
    climates = [
        ridge(design, kind, past_known / _CLIMATE_VARIANCE, torch.zeros(len(_CLIMATE)), _CLIMATE_SPREAD)
        for kind in degrees[..., :CONTEXT].unbind(1)
    ]
    normal = (torch.cat(climates, 1) @ _CLIMATE[:, :length]).clamp(min=0)
    anomaly = (degrees - normal) * known[:, None]
    fading = _fading(length - CONTEXT)
    anomaly[..., CONTEXT:] += anomaly[..., CONTEXT - 1 : CONTEXT] * fading * (1 - known[:, None, CONTEXT:])
    ahead = normal[..., CONTEXT:], anomaly[..., CONTEXT:]
    normal, anomaly = _with_inertia(normal), _with_inertia(anomaly)

    def whitened(values: Tensor) -> Tensor:
        return values[..., 1:CONTEXT] - _ERROR_MEMORY * values[..., : CONTEXT - 1]

    usable = weights * past_known
    paired = usable[:, 1:] * usable[:, :-1] * _RESPONSE_MEMORY ** -YEARS[1:CONTEXT]
    size = robust_scale(whitened(unexplained), paired, prior=_TYPICAL_NOISE, prior_weight=1.0)
    prior = torch.zeros(anomaly.shape[1]), torch.full((anomaly.shape[1],), EFFECT_SPREAD)
    effects = ridge(whitened(anomaly), whitened(unexplained), paired / (2 * size.square()), *prior)
    departure = (effects @ anomaly)[:, 0]
    variance = smooth(departure[:, :CONTEXT].square(), past_known, same_season(length - CONTEXT))
    spread = _SPREAD_PER_DEVIATION * (variance * (1 - fading.square())).sqrt() * (1 - known[:, CONTEXT:])
    return DailyWeather((effects @ normal)[:, 0], departure, known, spread, *ahead, temperature, effects)


def _fading(horizon: int) -> Tensor:
    """[step] what is left of the last day's anomaly."""
    return _PERSISTENCE ** torch.arange(1, horizon + 1).clamp(max=100)  # no subnormal floats


def _with_inertia(degrees: Tensor) -> Tensor:
    padded, length = pad(degrees, (len(_INERTIA), 0), mode="replicate"), degrees.shape[2]
    earlier = sum(share * padded[..., first : first + length] for first, share in enumerate(_INERTIA.tolist()))
    return torch.cat([degrees, torch.as_tensor(earlier)], 1)

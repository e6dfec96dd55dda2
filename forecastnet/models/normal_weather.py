"""Normal temperature as a smooth curve round the year.

A few years tell that curve far better than they tell demand's own season, which is full of their weather.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from forecastnet.models.robust import ridge, weighted_mean

SPELL_DAYS = 10  # that make one independent anomaly
_PRIORS = torch.tensor([100.0, 10, 10, 0.7, 0.7, 0.3, 0.3])  # °C; of the mean, and of three harmonics
_LEAST_VARIANCE = 0.1  # °C²
_LEAST_SWING = 0.3  # °C
_DEVIATION_PER_SWING = 1.25  # for a normal distribution
_SCORES = torch.special.ndtri((torch.arange(9) + 0.5) / 9)  # equally likely


class NormalTemperature(NamedTuple):
    """Each is [batch, time] in °C."""

    mean: Tensor
    swing: Tensor  # the mean size of a departure from it

    @classmethod
    def fit(cls, temperature: Tensor, known: Tensor, years: Tensor, memory: float) -> "NormalTemperature":
        """Ridge regressions on the harmonics of the year.

        Args:
            temperature: [batch, past] any finite value where it is not known.
            known: [batch, past] 0 or 1.
            years: [time] of the past, and of what follows.
            memory: the periods that make one independent value.
        """
        angles = 2 * torch.pi * torch.arange(1, len(_PRIORS) // 2 + 1)[:, None] * years
        waves = torch.cat([torch.ones_like(years)[None], torch.stack([angles.sin(), angles.cos()], 1).flatten(0, 1)])
        past = known.shape[1]

        def curve(values: Tensor, precision: Tensor) -> Tensor:
            design = waves[:, :past].expand(len(values), -1, -1)
            return (ridge(design, values, precision, torch.zeros_like(_PRIORS), _PRIORS) @ waves)[:, 0]

        anomaly = temperature - curve(temperature, known)[:, :past]
        precision = known / (memory * (weighted_mean(anomaly.square(), known) + _LEAST_VARIANCE))
        return cls(curve(temperature, precision), curve(anomaly.abs(), precision).clamp(min=_LEAST_SWING))


def equally_likely(swing: Tensor) -> Tensor:
    """[outcome, batch, time] departures from normal of that mean size, spread as a normal distribution's are."""
    return _DEVIATION_PER_SWING * _SCORES[:, None, None] * swing

"""Hourly temperatures without gaps, and how far each can be trusted."""

import numpy as np
import torch
from torch import Tensor

from forecastnet.models.hourly.smoothing import bridged

_LONGEST_BRIDGED = 6  # hours without a temperature that a straight line may cross
_JOIN_HOURS = 12.0  # in which the last known change from the day before fades, by a factor of e
_TRUST_HOURS = 48.0  # in which the last known weather gives way to normal weather, likewise
TRUST_DAYS = 10  # after which none of it is left


def filled_temperature(temperature: Tensor) -> tuple[Tensor, Tensor]:
    """Two of [day, 24]. Through a long gap the last known day repeats, while the trust falls from 1 to 0."""
    known = temperature.isfinite().flatten().numpy()
    line = bridged(temperature.flatten(), torch.from_numpy(known)).numpy()
    hours = np.arange(len(known))
    before = np.maximum.accumulate(np.where(known, hours, -24 * TRUST_DAYS))
    after = np.minimum.accumulate(np.where(known, hours, 2 * len(known))[::-1])[::-1]
    unknown = np.flatnonzero(after - before > _LONGEST_BRIDGED + 1)

    last, waited = before[unknown].clip(0), unknown - before[unknown]
    same_hour = (unknown - 24 * np.ceil(waited / 24).astype(int)).clip(0)
    warming = line[last] - line[(last - 24).clip(0)]
    filled, trust = line.copy(), np.ones_like(line)
    filled[unknown] = line[same_hour] + warming * np.exp(-waited / _JOIN_HOURS)
    trust[unknown] = np.exp(-waited / _TRUST_HOURS) * (waited < 24 * TRUST_DAYS)
    return torch.from_numpy(filled).view(-1, 24), torch.from_numpy(trust).view(-1, 24)

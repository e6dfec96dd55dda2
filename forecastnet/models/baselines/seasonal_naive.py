"""The baseline: the same month last year, or the same weekday last week."""

from dataclasses import dataclass

import torch
from torch.nn.functional import pad

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base import Model, Prediction


@dataclass(frozen=True)
class SeasonalNaiveOptions:
    pass


class SeasonalNaive(Model):
    options_type = SeasonalNaiveOptions
    frequencies = (Frequency.MONTHLY, Frequency.DAILY)

    def __init__(self, options: SeasonalNaiveOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length = frequency.traits.naive_context
        self.min_history = frequency.season

    def forward(self, windows: Windows) -> Prediction:
        season = self.frequency.season
        padding = (-windows.context % season, 0)
        values = pad(windows.past_target, padding).unflatten(1, (-1, season))  # [batch, cycle, season]
        observed = pad(windows.past_observed, padding).unflatten(1, (-1, season))
        # A gap takes the cycle before it; a slot that was never seen takes the mean of the others.
        latest = (observed * torch.arange(values.shape[1])[:, None]).amax(1, keepdim=True)
        profile, seen = values.gather(1, latest)[:, 0], observed.any(1)
        level = profile.sum(1, keepdim=True) / seen.sum(1, keepdim=True)
        point = torch.where(seen, profile, level)[:, torch.arange(windows.horizon) % season]
        return Prediction(point, lambda: {"trend": level.expand_as(point), "season": point - level})

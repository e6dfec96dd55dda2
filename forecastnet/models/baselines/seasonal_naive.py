"""The baseline: the same month last year, or the same weekday or hour of the local clock last week."""

from dataclasses import dataclass

import torch

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base import Model, Prediction


@dataclass(frozen=True)
class SeasonalNaiveOptions:
    pass


class SeasonalNaive(Model):
    options_type = SeasonalNaiveOptions
    frequencies = tuple(Frequency)

    def __init__(self, options: SeasonalNaiveOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length = frequency.traits.naive_context
        self.min_history = frequency.season

    def forward(self, windows: Windows) -> Prediction:
        season, context = self.frequency.season, windows.context
        place = (windows.local_hours() if self.frequency.within_day else windows.periods()) % season
        # The latest value at each place in the cycle, so that a gap takes the cycle before it.
        column = torch.where(windows.past_observed, torch.arange(context), -1)
        latest = torch.full((len(place), season), -1).scatter_reduce(1, place[:, :context], column, "amax")
        seen = latest >= 0
        profile = windows.past_target.gather(1, latest.clamp(min=0)) * seen
        # A place that was never seen takes the mean of the others.
        level = profile.sum(1, keepdim=True) / seen.sum(1, keepdim=True)
        point = torch.where(seen, profile, level).gather(1, place[:, context:])
        return Prediction(point, lambda: {"trend": level.expand_as(point), "season": point - level})

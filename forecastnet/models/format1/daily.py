"""The first pretrained model for days."""

import torch

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base_forecast import BaseForecast
from forecastnet.models.daily.decomposition import decompose
from forecastnet.models.daily.features import DailyFeatures
from forecastnet.models.daily.special_days import SpecialDays
from forecastnet.models.daily.trend_and_season import CONTEXT, LOOSE_SEASON_CHANGE
from forecastnet.models.format1.corrected import CorrectedModel, CorrectedOptions
from forecastnet.models.format1.network import Inputs
from forecastnet.models.scale import Scale


class Daily(CorrectedModel):
    frequencies = (Frequency.DAILY,)
    input_sizes = (27, 31, 10, 29)
    batch_size = 48
    max_examples = 6000

    def __init__(self, options: CorrectedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history, self.max_horizon = CONTEXT, 56, 62

    def read(self, windows: Windows) -> tuple[BaseForecast, Inputs]:
        scale, values, observed = Scale.fit(windows.past_target, windows.past_observed, 7)
        parts = decompose(values, observed, windows, SpecialDays, LOOSE_SEASON_CHANGE)
        features = DailyFeatures(parts, observed, windows.horizon)
        step = torch.arange(1.0, windows.horizon + 1).expand(len(values), -1)
        timing = torch.stack([step / 20 - 1.5, 3 * torch.exp(-step / 8), 3 / step])
        return features.base_forecast(scale), Inputs(
            static=features.static(scale.linear).T,
            horizon=torch.cat([timing, features.per_day()]).mT,
            level_corrections=features.level_corrections().T,
            corrections=features.corrections().mT,
        )

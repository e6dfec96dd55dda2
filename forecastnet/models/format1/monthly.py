"""The first pretrained model for months: a robust decomposition, corrected by a pretrained ensemble."""

import torch

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base_forecast import BaseForecast
from forecastnet.models.format1.corrected import CorrectedModel, CorrectedOptions
from forecastnet.models.format1.network import Inputs
from forecastnet.models.monthly.features import MonthlyFeatures
from forecastnet.models.monthly.month_grid import LONGEST_CONTEXT, each_step, needed_context


class Monthly(CorrectedModel):
    frequencies = (Frequency.MONTHLY,)
    input_sizes = (29, 10, 11, 15)
    batch_size = 128
    max_examples = 20_000

    def __init__(self, options: CorrectedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history, self.max_horizon = LONGEST_CONTEXT, 13, 24

    def read(self, windows: Windows) -> tuple[BaseForecast, Inputs]:
        features = MonthlyFeatures(windows.latest(needed_context(windows.past_observed)))
        return features.base_forecast(features.ahead), Inputs(
            static=features.static(),
            horizon=_horizon_features(features),
            level_corrections=features.level_corrections(),
            corrections=features.corrections(features.ahead),
        )


def _horizon_features(features: MonthlyFeatures) -> torch.Tensor:
    """[10, step, batch]"""
    step, per_month = torch.arange(1.0, features.horizon + 1)[:, None], features.per_month()
    timing = torch.stack([step / 6 - 2, 3 / step, 2 * (step > 12), 2 * (step == 1)])
    return torch.cat([each_step(per_month, features.horizon), timing.expand(-1, -1, per_month.shape[2])])

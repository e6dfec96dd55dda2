"""The default model for days: a robust decomposition, corrected by a pretrained ensemble."""

import torch
from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.daily.decomposition import DailyParts, decompose
from forecastnet.models.daily.trend_and_season import CONTEXT, YEARS
from forecastnet.models.format1.corrected import BaseForecast, CorrectedModel, CorrectedOptions
from forecastnet.models.format1.daily_features import DailyInputs
from forecastnet.models.format1.network import Inputs
from forecastnet.models.scale import Scale


class Daily(CorrectedModel):
    frequencies = (Frequency.DAILY,)
    input_sizes = DailyInputs.SIZES
    batch_size = 48
    max_examples = 6000

    def __init__(self, options: CorrectedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history, self.max_horizon = CONTEXT, 56, 62

    def sketch(self, windows: Windows) -> BaseForecast:
        scale, values, observed = Scale.fit(windows.past_target, windows.past_observed, 7)
        parts = decompose(values, observed, windows)
        inputs = DailyInputs(parts, observed, windows.horizon)
        future, weather = inputs.future, _weather_parts(parts, inputs.future)
        return BaseForecast(
            scale=scale,
            exposure=1.0,
            parts={
                "trend": inputs.level + parts.slow.growth * YEARS[future] + weather["mean"],
                "season": inputs.season[:, future] + weather["normal"] - weather["mean"],
                "calendar": (parts.week + parts.special.total)[:, future],
                "weather": weather["given"],
            },
            noise=inputs.noise,
            inputs=Inputs(inputs.summary(scale.linear).T, inputs.cues().mT, inputs.levels().T, inputs.suggestions().mT),
            weather_drift=weather["fading"],
            weather_spread=None if parts.weather is None else parts.weather.spread,
        )


def _weather_parts(parts: DailyParts, future: slice) -> dict[str, Tensor]:
    if parts.weather is None:
        return dict.fromkeys(("mean", "normal", "given", "fading"), torch.zeros_like(parts.week[:, future]))
    weather = parts.weather
    departure, known = weather.departure[:, future], weather.known[:, future]
    return {
        "mean": weather.normal[:, CONTEXT - 365 : CONTEXT].mean(1, keepdim=True),
        "normal": weather.normal[:, future],
        "given": departure * known,
        "fading": departure * (1 - known),
    }

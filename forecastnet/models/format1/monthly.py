"""The default model for months: a robust decomposition, corrected by a pretrained ensemble."""

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.format1.corrected import BaseForecast, CorrectedModel, CorrectedOptions
from forecastnet.models.format1.monthly_features import MonthlyInputs
from forecastnet.models.format1.network import Inputs
from forecastnet.models.monthly.decomposition import decompose
from forecastnet.models.monthly.month_grid import LONGEST_CONTEXT, each_step, needed_context
from forecastnet.models.scale import Scale


class Monthly(CorrectedModel):
    frequencies = (Frequency.MONTHLY,)
    input_sizes = MonthlyInputs.SIZES
    batch_size = 128
    max_examples = 20_000

    def __init__(self, options: CorrectedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history, self.max_horizon = LONGEST_CONTEXT, 13, 24

    def sketch(self, windows: Windows) -> BaseForecast:
        windows = windows.latest(needed_context(windows.past_observed))
        lengths, context, horizon = windows.month_lengths(), windows.context, windows.horizon
        scale, *scaled = Scale.fit(windows.past_target / lengths[:, :context].double(), windows.past_observed, 12)
        values, observed = (past.T.contiguous() for past in scaled)
        parts = decompose(values, observed, windows, lengths.T.contiguous())
        inputs, effects = MonthlyInputs(parts, observed, horizon), parts.effects
        return BaseForecast(
            scale=scale,
            exposure=lengths[:, context:],
            parts={
                "trend": (inputs.level + parts.drift * inputs.ahead).T,
                "season": each_step(parts.season, horizon).T,
                "calendar": effects.calendar.T,
                "weather": effects.weather.T,
            },
            noise=parts.noise.T,
            inputs=Inputs(inputs.summary(scale.linear.T), inputs.cues(), inputs.levels(), inputs.suggestions()),
            weather_spread=None if effects.weather_spread is None else effects.weather_spread.T,
        )

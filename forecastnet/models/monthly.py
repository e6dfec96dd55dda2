"""The default model for months: a robust decomposition, corrected by a pretrained ensemble."""

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.pretrained.corrected import CorrectedModel, CorrectedOptions, Sketch
from forecastnet.models.pretrained.month_grid import LONGEST_CONTEXT, each_step, needed_context
from forecastnet.models.pretrained.monthly_inputs import MonthlyInputs
from forecastnet.models.pretrained.months import decompose
from forecastnet.models.pretrained.scale import Scale


class Monthly(CorrectedModel):
    frequencies = (Frequency.MONTHLY,)
    input_sizes = MonthlyInputs.SIZES
    batch_size = 128
    max_examples = 20_000

    def __init__(self, options: CorrectedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history, self.max_horizon = LONGEST_CONTEXT, 13, 24

    def sketch(self, windows: Windows) -> Sketch:
        windows = windows.latest(needed_context(windows.past_observed))
        lengths, context, horizon = windows.month_lengths(), windows.context, windows.horizon
        scale, values, observed = Scale.fit(windows.past_target / lengths[:, :context], windows.past_observed, 12)
        parts = decompose(values, observed, windows, lengths)
        inputs = MonthlyInputs(parts, observed, horizon)
        return Sketch(
            scale=scale,
            exposure=lengths[:, context:],
            parts={
                "trend": inputs.level + parts.drift * inputs.ahead,
                "season": each_step(parts.season, horizon),
                "calendar": parts.calendar,
                "weather": parts.weather,
            },
            noise=parts.noise,
            summary=inputs.summary(scale.linear),
            cues=inputs.cues(),
            suggestions=inputs.suggestions(),
            weather_spread=parts.weather_spread,
        )

"""The default model for months."""

import torch
from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows, WindowSet
from forecastnet.models.level_shift import Notable, recent_changes
from forecastnet.models.monthly.features import MonthlyFeatures
from forecastnet.models.monthly.history import MonthlyHistory
from forecastnet.models.monthly.month_grid import LONGEST_CONTEXT, needed_context
from forecastnet.models.monthly.steady import SteadyForecast
from forecastnet.models.pretrained import PretrainedModel, PretrainedOptions, Reading, TuningSettings, unseen_periods
from forecastnet.models.quantile_network import InputSizes, NetworkInputs
from forecastnet.models.repairs import repaired

_NOTABLE = Notable(strength=2.1, size=0.065, age=9)


class Monthly(PretrainedModel):
    frequencies = (Frequency.MONTHLY,)
    input_sizes = InputSizes(
        static=132,
        horizon=16,
        level_corrections=11,
        corrections=17,
        scenarios=9,
        level_scenarios=5,
        corrected_scenarios=6,
    )
    batch_size = 128
    max_examples = 20_000
    steps_per_example = 12
    half_importance = 11.0
    tuning = TuningSettings(learning_rate=1e-3, steps=100, noise=2.5)
    undecided_periods = 4

    def __init__(self, options: PretrainedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history = LONGEST_CONTEXT, 13
        self.steady = SteadyForecast(self.input_sizes)

    def quantiles(self, inputs: NetworkInputs) -> tuple[Tensor, Tensor]:
        median, distances = super().quantiles(inputs)
        return self.steady.moderated(inputs, median, distances), distances

    @torch.no_grad()
    def fit_steady(self, windows: WindowSet) -> None:
        """On real regions, with no event put in."""

        def lot(part: slice) -> tuple[NetworkInputs, Tensor]:
            base, inputs, _ = self.read(windows.cut(part))
            return inputs, base.scale.ratio_of(torch.from_numpy(windows.future_target(part)) / base.exposure).T

        self.steady.fit(map(lot, windows.parts()))

    def read(self, windows: Windows) -> Reading:
        windows = windows.latest(needed_context(windows.past_observed))
        windows, findings = repaired(windows, shortest_stuck_run=None)  # equal bills in a row are ordinary
        features = MonthlyFeatures(windows)
        history, parts = MonthlyHistory(features, windows.past_observed), features.parts
        base = features.base_forecast(history.growth_years).expecting(parts.effects.expected_weather.T)
        forecast = base.forecast.T.contiguous()
        weather_spread = torch.zeros_like(forecast) if base.weather_spread is None else base.weather_spread.T
        inputs = NetworkInputs(
            static=history.static(),
            horizon=history.per_step(forecast, weather_spread),
            level_corrections=history.level_corrections(),
            corrections=history.corrections(),
            scenarios=history.scenarios(forecast),
            spread=history.spread(weather_spread),
            noise=parts.noise,
            logged=(~base.scale.linear.T).float(),
        )
        findings += recent_changes(windows, base.scale, features.level, history.shift, _NOTABLE)
        unseen = history.unseen[: windows.horizon].T.numpy() > 0
        return Reading(base, inputs, [*findings, unseen_periods(unseen, windows)])

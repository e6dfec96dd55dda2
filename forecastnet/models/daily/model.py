"""The default model for days."""

from dataclasses import replace

import torch

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base import Prediction
from forecastnet.models.daily.decomposition import decompose
from forecastnet.models.daily.features import DailyFeatures
from forecastnet.models.daily.history import DailyHistory
from forecastnet.models.daily.special_days import FullCalendar
from forecastnet.models.daily.trend_and_season import CONTEXT, LOOSE_SEASON_CHANGE
from forecastnet.models.daily.weather_features import weather_features
from forecastnet.models.daily.weather_hedge import hedged, unknown_share
from forecastnet.models.level_shift import Notable, recent_changes
from forecastnet.models.pretrained import PretrainedModel, PretrainedOptions, Reading, TuningSettings, unseen_periods
from forecastnet.models.quantile_network import InputSizes, NetworkInputs
from forecastnet.models.repairs import repaired
from forecastnet.models.scale import Scale

_STUCK_DAYS = 7
_CARRIED_DAYS = 21  # so far ahead the last weeks stand in for a time of year that was never seen
_NOTABLE = Notable(strength=4.0, size=0.1, age=90)


class Daily(PretrainedModel):
    frequencies = (Frequency.DAILY,)
    input_sizes = InputSizes(
        static=127,
        horizon=48,
        level_corrections=13,
        corrections=47,
        scenarios=13,
        level_scenarios=6,
        corrected_scenarios=8,
    )
    batch_size = 96
    max_examples = 6000
    steps_per_example = 14
    half_importance = 32.0
    tuning = TuningSettings(learning_rate=2e-3, steps=250, noise=4.0, half_life=730)
    undecided_periods = 14
    season_change = 0.07  # looser takes one odd year for a change of season; tighter lags behind rooftop solar
    weather_hedge = 0.5  # share of the forecast made without temperatures, once the weather is unknown

    def __init__(self, options: PretrainedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history = CONTEXT, 56

    def forward(self, windows: Windows) -> Prediction:
        informed, share = super().forward(windows), self.weather_hedge * unknown_share(windows)
        return hedged(informed, super().forward(replace(windows, temperature=None)), share) if share.any() else informed

    def read(self, windows: Windows) -> Reading:
        windows, findings = repaired(windows, _STUCK_DAYS)
        scale, values, observed = Scale.fit(windows.past_target, windows.past_observed, 7)
        parts = decompose(values, observed, windows, FullCalendar, self.season_change)
        features = DailyFeatures(parts, observed, windows.horizon)
        ratio, seen = scale.ratio_of(windows.past_target), windows.past_observed.view(torch.uint8).float()
        history, weather = DailyHistory(features, scale, values, ratio, seen), weather_features(features)
        base = features.base_forecast(scale).expecting(weather.expected)
        forecast = base.forecast
        inputs = NetworkInputs(
            static=torch.cat([history.static(), weather.static], 1).T,
            horizon=torch.cat([history.per_day(forecast), weather.per_day]).mT,
            level_corrections=torch.cat([features.level_corrections(), weather.level_corrections], 1).T,
            corrections=torch.cat([history.corrections(), weather.corrections]).mT,
            scenarios=history.scenarios(forecast).mT,
            spread=history.spread(base.weather_spread).mT,
            noise=features.noise.T,
            logged=(~scale.linear.T).float(),
        )
        level = base.parts["trend"][:, :1].T
        findings += recent_changes(windows, scale, level, history.shift, _NOTABLE)
        unseen = history.time_of_year_seen().numpy() == 0
        unseen &= unseen[:, _CARRIED_DAYS:].any(1, keepdims=True)
        return Reading(base, inputs, [*findings, unseen_periods(unseen, windows)])


class Daily2(Daily):
    """Forecasts from the checkpoints of `daily-2` as they did when saved."""

    season_change = LOOSE_SEASON_CHANGE
    weather_hedge = 0.0

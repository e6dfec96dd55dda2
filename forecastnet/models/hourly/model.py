"""The default model for hours: regressions on each series' own history, corrected by a pretrained ensemble."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base import (
    QUANTILE_KNOTS,
    QUANTILES,
    Examples,
    Finding,
    Model,
    Oddity,
    Prediction,
    TrainingConfig,
)
from forecastnet.models.hourly.features import BaseForecast
from forecastnet.models.hourly.history import History
from forecastnet.models.hourly.network import INPUTS, GatedCorrections
from forecastnet.models.hourly.weather_years import with_weather_years
from forecastnet.models.options import NetworkOptions
from forecastnet.models.quantile_network import smooth_pinball
from forecastnet.models.training_noise import training_noise

_CONTEXT = 24 * 2192  # six years
_SHORTEST = 24 * 13  # readings: two weeks, of which a day may be missing
_MEDIAN = QUANTILES.index(0.5)
_STEPS_PER_PASS = 1024  # the hidden layers then stay in the processor's cache
_ROWS_PER_WINDOW = 64  # steps of a window that become examples
_NEAR_HOURS = 48  # a step is drawn in proportion to 1 / (its lead + this)
_QUANTILE_WEIGHTS = (1.5, 1.2, 1.0, 1.5, 1.0, 1.2, 1.5)
_LARGE_CANDIDATE = 8.0  # units; an example with a larger one counts for less, or it would own its batch's gradient
_BLUR = 0.2  # noise on the inputs in training, or a network tells the few regions and years apart by their values
_TUNING_RATE, _TUNING_STEPS, _TUNING_HORIZON = 3e-4, 150, 336
_BATCH_SIZE = 512
_WINDOWS, _TUNING_WINDOWS = 1000, 400
_WINDOWS_PER_STEP = 4  # a short run prepares no more windows than it can use


@dataclass(frozen=True)
class HourlyOptions(NetworkOptions):
    width: int = 32
    members: int = 3
    weight_decay: float = 3.0


class Hourly(Model):
    options_type = HourlyOptions
    frequencies = (Frequency.HOURLY,)
    uses_calendar = True
    uses_temperature = True
    thread_safe = True
    knots = QUANTILE_KNOTS
    search_space: ClassVar = {"width": (16, 32, 64), "steps": (200, 500, 1500), "weight_decay": (1.0, 3.0)}

    def __init__(self, options: HourlyOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history = _CONTEXT, _SHORTEST
        self.network = GatedCorrections(options.width, options.members)

    def forward(self, windows: Windows) -> Prediction:
        quantiles, components, findings = [], [], []
        for row, history in enumerate(_histories(windows)):
            base = history.base_forecast()
            scaled = with_weather_years(self._quantiles(base), base.forecast, history.parts, history.grid)
            scaled = history.with_both_outcomes(scaled, base)
            quantiles.append(history.with_closure(history.scale.invert(scaled)))
            components.append(history.components(base))
            findings += [_finding(row, *oddity) for oddity in history.oddities(base)]
        demand = torch.stack(quantiles).permute(2, 0, 1)
        point = demand[_MEDIAN]
        parts = {name: torch.stack([one[name] for one in components]) for name in components[0]}
        return Prediction(
            point=point,
            components=lambda: parts | {"correction": point - sum(parts.values())},
            below=point - demand[:_MEDIAN].flip(0),
            above=demand[_MEDIAN + 1 :] - point,
            findings=findings,
        )

    def _quantiles(self, base: BaseForecast) -> Tensor:
        """[step, 7] on the working scale."""
        inputs = (values.split(_STEPS_PER_PASS) for values in (base.features, base.candidates, base.doubts))
        corrections = torch.cat([self.network(*some).mean(0) for some in zip(*inputs, strict=True)])
        return base.forecast[:, None] + corrections * base.unit[:, None]

    def training_config(self, tuning: bool) -> TrainingConfig:
        options = self.options
        rate, decay = (_TUNING_RATE, 0.0) if tuning else (options.learning_rate, options.weight_decay)
        steps = _TUNING_STEPS if tuning else options.steps
        return TrainingConfig(
            "loss",
            optimizer=partial(torch.optim.AdamW, lr=rate, weight_decay=decay, fused=True),
            steps=steps,
            batch_size=_BATCH_SIZE,
            anneal=True,
            horizon=_TUNING_HORIZON if tuning else self.max_horizon,
            max_examples=min(_TUNING_WINDOWS if tuning else _WINDOWS, _WINDOWS_PER_STEP * options.steps),
        )

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        """One example for each of a sample of each window's steps, the near ones more often."""
        examples = []
        for history, origin, outcome in zip(_histories(windows), windows.origin, future_target, strict=True):
            chances = outcome.isfinite() / (torch.arange(windows.horizon) + _NEAR_HOURS)
            waits = torch.empty(windows.horizon).exponential_(generator=torch.Generator().manual_seed(abs(int(origin))))
            steps = (chances / waits).topk(min(_ROWS_PER_WINDOW, windows.horizon)).indices
            base = history.base_forecast(steps)
            target = (history.scale.apply(outcome[steps]) - base.forecast) / base.unit
            # The network has no say in a closure's forecast.
            usable = target.isfinite() & (history.screened.closed_hours == 0)
            rows = {"features": base.features, "candidates": base.candidates, "doubts": base.doubts, "target": target}
            examples.append({name: values[usable] for name, values in rows.items()})
        return {name: torch.cat([one[name] for one in examples]) for name in examples[0]}

    def loss(self, examples: Examples) -> Tensor:
        """Each member's own pinball loss, so that the members stay independent."""
        candidates = examples["candidates"]
        blur = _BLUR * training_noise(examples, INPUTS) if self.training else 0.0
        errors = examples["target"][:, None] - self.network(examples["features"], candidates, examples["doubts"], blur)
        levels, importance = (errors.new_tensor(values) for values in (QUANTILES, _QUANTILE_WEIGHTS))
        weights = 1 / (candidates.abs().amax(1, keepdim=True) / _LARGE_CANDIDATE).clamp(min=1)
        return (smooth_pinball(errors, levels) * importance * weights).mean()


def _histories(windows: Windows) -> Iterator[History]:
    """One window at a time, so that each has the same result in any batch."""
    windows = windows.latest(windows.context - int(windows.past_observed.numpy().any(0).argmax()))
    local_hours = windows.local_hours().numpy()
    return (History.of(windows, row, local_hours[row]) for row in range(len(local_hours)))


def _finding(window: int, oddity: Oddity, period: int, size: float) -> Finding:
    return Finding(oddity, np.array([window]), np.array([period]), np.array([size]))

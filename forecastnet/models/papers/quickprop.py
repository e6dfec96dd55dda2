"""A small network from the calendar to a day's demand, trained by quickprop (Aquino et al.)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base import Examples, Model, Prediction, TrainingConfig
from forecastnet.models.options import check_range
from forecastnet.models.papers.calendar_inputs import HolidayCoding, calendar_inputs, input_count, training_days
from forecastnet.models.papers.rounding import scaled
from forecastnet.optim import Quickprop

_MAX_TRAINING_SERIES = 32
_RECENT_DAYS = 28  # whose mean error is the correction
_LEAP_YEAR = 366
_MIN_WEEKS = 4
_STARTING_WEIGHTS = (-0.5, 0.5)  # drawn uniformly
_DEVIATIONS_PER_UNIT = 4  # puts nearly all targets between -1 and 1


@dataclass(frozen=True)
class QuickpropOptions:
    units: int = 10
    epochs: int = 300
    rate: float = 0.3
    growth: float = 1.75
    decay: float = 1e-4
    runs: int = 10  # networks with different starting weights; the forecast is their median
    holiday_coding: HolidayCoding = "around"
    binary: bool = False  # an input per holiday code, in place of one number
    years: int = 5  # how far back the target month is taken from
    correction: float = 0.75  # share of the latest four weeks' error that is added to the forecast; 0 in the paper

    def __post_init__(self) -> None:
        check_range(
            self, units=(1, 100), epochs=(1, 10_000), rate=(1e-4, 1), growth=(0.1, 3), decay=(0, 0.1), runs=(1, 100),
            years=(1, 20), correction=(0, 1),
        )  # fmt: skip


class QuickpropNetwork(Model):
    """The network reads no demand, so its weights hold one series in one month, and each forecast must train it.

    `train` fits the starting weights. A forecast trains a copy of them on its own window.
    """

    options_type = QuickpropOptions
    frequencies = (Frequency.DAILY,)
    uses_calendar = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "units": (5, 10, 20),
        "rate": (0.1, 0.3, 0.5),
        "growth": (1.25, 1.75, 2.25),
        "holiday_coding": ("flag", "around", "sunday-flag", "sunday-around"),
        "binary": (False, True),
    }
    max_calibration_origins = 12
    options: QuickpropOptions

    def __init__(self, options: QuickpropOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length = _LEAP_YEAR * options.years
        self.min_history = _MIN_WEEKS * frequency.season
        runs, units, inputs = options.runs, options.units, input_count(options.holiday_coding, options.binary)
        # Each layer's last column is its bias.
        self.hidden = nn.Parameter(torch.empty(runs, units, inputs + 1).uniform_(*_STARTING_WEIGHTS))
        self.output = nn.Parameter(torch.empty(runs, 1, units + 1).uniform_(*_STARTING_WEIGHTS))

    @torch.inference_mode(False)  # a forecast trains, so it needs gradients whatever mode the caller is in
    def forward(self, windows: Windows) -> Prediction:
        inputs = self._inputs(windows)
        chosen = training_days(windows)
        targets, mean, spread = _standardised(windows.past_target, chosen)
        shapes, misses = [], []
        # One window at a time, or the order of sums would depend on the other windows. Quickprop divides by the
        # difference of two nearly equal slopes, so within 25 epochs a change in the last bit grows to about 1%.
        for row, days in enumerate(chosen):
            past, future = inputs[row].split([windows.context, windows.horizon])
            past, actual = past[days], targets[row, days]
            weights = self._trained_copy(past, actual)
            shapes.append(_median_output(weights, future))
            misses.append((actual - _median_output(weights, past))[-_RECENT_DAYS:].mean(0, keepdim=True))
        calendar = spread * torch.stack(shapes)
        correction = spread * self.options.correction * torch.stack(misses)
        parts = {"trend": mean.expand_as(calendar), "calendar": calendar, "correction": correction.expand_as(calendar)}
        return Prediction(mean + calendar + correction, lambda: parts)

    def validation_forecast(self, windows: Windows) -> Tensor:
        """With the weights as they are: `forward` would train a copy for each window, after every epoch."""
        _, mean, spread = _standardised(windows.past_target, training_days(windows))
        future = self._inputs(windows)[:, windows.context :]
        return mean + spread * _median_output((self.hidden, self.output), future.flatten(0, 1)).view(future.shape[:2])

    def training_config(self, tuning: bool) -> TrainingConfig:
        return TrainingConfig(
            "loss", self._optimizer, self.options.epochs, horizon=0, max_examples=_MAX_TRAINING_SERIES
        )

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        """The training days of each window or, where there is a horizon to validate on, the days ahead."""
        chosen = training_days(windows)
        targets, mean, spread = _standardised(windows.past_target, chosen)
        inputs, future = self._inputs(windows).split([windows.context, windows.horizon], 1)
        if windows.horizon:
            inputs, chosen, targets = future, future_target.isfinite(), scaled(future_target - mean, spread).float()
        return {"inputs": inputs[chosen], "targets": targets[chosen]}

    def loss(self, examples: Examples) -> Tensor:
        return _loss((self.hidden, self.output), examples["inputs"], examples["targets"])

    def _inputs(self, windows: Windows) -> Tensor:
        return calendar_inputs(windows, self.options.holiday_coding, self.options.binary)

    def _optimizer(self, weights: Iterable[Tensor]) -> Quickprop:
        return Quickprop(weights, self.options.rate, self.options.growth, self.options.decay)

    @torch.enable_grad()
    def _trained_copy(self, inputs: Tensor, targets: Tensor) -> list[Tensor]:
        weights = [layer.detach().clone().requires_grad_() for layer in (self.hidden, self.output)]
        optimizer = self._optimizer(weights)
        for _ in range(self.options.epochs):
            optimizer.zero_grad()
            _loss(weights, inputs, targets).backward()
            optimizer.step()
        return [layer.detach() for layer in weights]


def _outputs(weights: Sequence[Tensor], inputs: Tensor) -> Tensor:
    """[run, day] from `inputs` [day, input], all runs at once."""
    hidden, output = weights
    activity = torch.tanh(hidden.flatten(0, 1) @ nn.functional.pad(inputs, (0, 1), value=1.0).T)
    return torch.baddbmm(output[..., -1:], output[..., :-1], activity.unflatten(0, hidden.shape[:2]))[:, 0]


def _median_output(weights: Sequence[Tensor], inputs: Tensor) -> Tensor:
    return _outputs(weights, inputs).quantile(0.5, dim=0)


def _loss(weights: Sequence[Tensor], inputs: Tensor, targets: Tensor) -> Tensor:
    """Summed over the runs, so that each gets the gradient it would have alone."""
    return (_outputs(weights, inputs) - targets).square().mean(1).sum() / 2


def _standardised(demand: Tensor, chosen: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """`demand` [batch, context] centred and scaled by its `chosen` days; then their mean, and the scale."""
    values = demand.where(chosen, torch.nan)
    mean = values.nanmean(1, keepdim=True)
    spread = _DEVIATIONS_PER_UNIT * (values - mean).square().nanmean(1, keepdim=True).sqrt()
    return scaled(demand - mean, spread).float(), mean, spread

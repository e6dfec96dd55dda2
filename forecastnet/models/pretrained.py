"""What `monthly` and `daily` share: decompose the history, let the network read it, and train on quantile loss."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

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
from forecastnet.models.base_forecast import BaseForecast
from forecastnet.models.options import NetworkOptions, check_range
from forecastnet.models.quantile_network import InputSizes, NetworkInputs, QuantileNetwork, smooth_pinball
from forecastnet.models.training_noise import training_noise
from forecastnet.models.unsettled import reach_both_levels, reach_zero, undecided_share

_COLUMNS_PER_PASS = 4096  # windows times steps; the hidden layers then stay in the processor's cache
_MEDIAN_WEIGHT = 3.0  # in the loss, against 1 for each other quantile
_CHANGE_SHARE = 0.15  # of the scenarios' range counts as noise in the loss, or large changes would own the gradient
_DEPARTURE_SHARE = 0.05  # and at least this much of the farthest scenario's distance
# Noise beyond the usual counts only in part, since users of noisy series count errors in percent too.
_USUAL_NOISE, _NOISE_DISCOUNT = 0.07, 0.6
_LARGE_CORRECTION = 8.0  # in units of noise; a window with a larger one has less say, for the same reason
_HORIZON_BLUR = 0.6  # of that on the history
_GOLDEN_RATIO = 0.6180339887  # its multiples fall evenly between 0 and 1


@dataclass(frozen=True)
class PretrainedOptions(NetworkOptions):
    blur: float = 0.3  # noise on the history in training, so that the network cannot recognise a year by it

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, blur=(0, 10))


class Reading(NamedTuple):
    """All that is made of a batch of windows before the network runs."""

    base: BaseForecast
    inputs: NetworkInputs
    findings: Sequence[Finding]


class TuningSettings(NamedTuple):
    """For fine-tuning; see `TrainingConfig`. One panel holds few years, so its inputs are blurred more."""

    learning_rate: float
    steps: int
    noise: float
    half_life: float | None = None


class PretrainedModel(Model):
    options_type = PretrainedOptions
    uses_calendar = True
    uses_temperature = True
    uses_known_calendar = True
    thread_safe = True
    knots = QUANTILE_KNOTS
    search_space: ClassVar = {"width": (16, 32, 48), "steps": (200, 500, 1500), "weight_decay": (0.1, 1.0)}

    input_sizes: ClassVar[InputSizes]
    batch_size: ClassVar[int]
    max_examples: ClassVar[int]
    steps_per_example: ClassVar[int]  # drawn from its horizon
    half_importance: ClassVar[float]  # the step ahead that is drawn half as often as the first
    tuning: ClassVar[TuningSettings]
    undecided_periods: ClassVar[int]  # for which the range must hold both levels of a step

    def __init__(self, options: PretrainedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.members = nn.ModuleList(QuantileNetwork(self.input_sizes, options.width) for _ in range(options.members))

    def read(self, windows: Windows) -> Reading:
        raise NotImplementedError

    def forward(self, windows: Windows) -> Prediction:
        base, inputs, findings = self.read(windows)
        size = max(16 * (_COLUMNS_PER_PASS // windows.horizon // 16), 16)  # products are fastest on whole vectors
        lots = zip(*(part.split(size, -1) for part in inputs), strict=True)
        passes = [self.quantiles(NetworkInputs(*(part.contiguous() for part in lot))) for lot in lots]
        median, distances = (torch.cat(kind, -1) for kind in zip(*passes, strict=True))
        reach_zero(distances, median, findings)
        share = undecided_share(findings, windows.origin, self.undecided_periods)
        reach_both_levels(distances, median, inputs, self.input_sizes.sides_of_step, share)
        point, (below, above) = (kind.mT.double() * (base.scale.size * base.exposure) for kind in (median, distances))
        return Prediction(point, partial(base.components, point), below, above, findings)

    def quantiles(self, inputs: NetworkInputs) -> tuple[Tensor, Tensor]:
        """The members' mean of what `QuantileNetwork` gives."""
        outputs = [member(inputs) for member in self.members]
        median, distances = (sum(kind[1:], kind[0]) / len(outputs) for kind in zip(*outputs, strict=True))
        return median, distances

    def training_config(self, tuning: bool) -> TrainingConfig:
        options = self.options
        rate, decay = (self.tuning.learning_rate, 0.0) if tuning else (options.learning_rate, options.weight_decay)
        config = TrainingConfig(
            "loss",
            optimizer=partial(torch.optim.AdamW, lr=rate, weight_decay=decay, fused=True),
            steps=options.steps,
            batch_size=self.batch_size,
            anneal=True,
            horizon=self.frequency.traits.holdout_horizon,
            max_examples=self.max_examples,
        )
        if not tuning:
            return config
        _, steps, noise, half_life = self.tuning
        return replace(config, steps=steps, max_examples=self.max_examples // 2, half_life=half_life, noise=noise)

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        """The same number of steps from any horizon, by systematic sampling of those with a known outcome."""
        base, inputs, _ = self.read(windows)
        target = base.scale.ratio_of(future_target / base.exposure)
        known = target.isfinite() & (base.scale.size > 0)
        importance = 1 / (1 + (torch.arange(windows.horizon) / self.half_importance) ** 2)
        reached = (importance * known).cumsum(1)
        shift = (windows.origin[:, None].double() * _GOLDEN_RATIO % 1).float()
        marks = (torch.arange(self.steps_per_example) + shift) / self.steps_per_example * reached[:, -1:]
        steps = torch.searchsorted(reached, marks, right=True).clamp(max=windows.horizon - 1)

        def batch_first(values: Tensor) -> Tensor:
            if values.ndim == 2:
                return values.T.contiguous()
            return values.permute(2, 1, 0)[torch.arange(len(steps))[:, None], steps]

        return {name: batch_first(values) for name, values in inputs._asdict().items()} | {
            "target": torch.where(known, target, 0).gather(1, steps),
            "weight": known.gather(1, steps) * (reached[:, -1:] / self.half_importance).clamp(max=1),
        }

    def loss(self, examples: Examples) -> Tensor:
        """Each member's own pinball loss, so that the members stay independent."""
        inputs = NetworkInputs(*(reversed_axes(examples[name]) for name in NetworkInputs._fields))
        if self.training:
            inputs = self._blurred(inputs, examples)
        lowest, highest = inputs.scenarios[: self.input_sizes.level_scenarios].aminmax(dim=0)
        noisiness = (inputs.noise / _USUAL_NOISE).clamp(min=1) ** _NOISE_DISCOUNT
        unit = inputs.unit(highest) / noisiness * inputs.spread[0] + _CHANGE_SHARE * (highest - lowest)
        unit = unit.maximum(_DEPARTURE_SHARE * (inputs.scenarios - inputs.scenarios[0]).abs().amax(0))
        weight = examples["weight"].T / (inputs.corrections.abs().amax(0) / _LARGE_CORRECTION).clamp(min=1)
        tails = unit.new_tensor(QUANTILES[len(QUANTILE_KNOTS) + 1 :])[:, None, None]
        total = unit.new_zeros(())
        for member in self.members:
            median, distances = member(inputs)
            error = (examples["target"].T - median) / unit
            beyond = torch.stack([-error, error])[:, None].detach() - distances / unit
            losses = _MEDIAN_WEIGHT * smooth_pinball(error, 0.5) + smooth_pinball(beyond, tails).sum((0, 1))
            total = total + (losses * weight).mean()
        return total / len(self.members)

    def _blurred(self, inputs: NetworkInputs, examples: Examples) -> NetworkInputs:
        """One draw serves all steps of a window, or the network would average the noise out."""
        sizes = [len(inputs.static), len(inputs.horizon)]
        static, horizon = (self.options.blur * training_noise(examples, sum(sizes)).T).split(sizes)
        return inputs._replace(static=inputs.static + static, horizon=inputs.horizon + _HORIZON_BLUR * horizon[:, None])


def unseen_periods(unseen: np.ndarray, windows: Windows) -> Finding:
    """`unseen` [batch, step] flags the steps at a time of year that the history lacks."""
    rows = np.flatnonzero(unseen.any(1))
    return Finding(Oddity.UNSEEN, rows, windows.origin.numpy()[rows] + unseen[rows].argmax(1), unseen[rows].sum(1))


def reversed_axes(values: Tensor) -> Tensor:
    """Examples have the batch first, and the networks have it last."""
    return values.permute(*reversed(range(values.ndim))).contiguous()

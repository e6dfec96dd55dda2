"""What `monthly-1` and `daily-1` share: decompose, correct, and train on quantile loss."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base import Examples, Model, Prediction, TrainingConfig
from forecastnet.models.base_forecast import BaseForecast
from forecastnet.models.format1.network import Corrector, Inputs
from forecastnet.models.options import NetworkOptions
from forecastnet.models.pretrained import reversed_axes

_TAIL = 0.1  # the network's spreads reach the 10% and the 90% quantile
_WILD_ERROR = 30.0  # in units of noise; beyond it a target is a data fault
_TAIL_WEIGHT = 0.5
_KINK = 0.1  # in units of noise
_LARGE_CORRECTION = 8.0  # in units of noise
_STATIC_BLUR, _HORIZON_BLUR = 0.25, 0.2
_TUNING_RATE, _TUNING_STEPS = 2e-4, 100
_SEEDING_PERIODS = 60  # their rises and falls fit the bits of one integer
_COLUMNS_PER_PASS = 4096  # windows times steps; the hidden layers then stay in the processor's cache


@dataclass(frozen=True)
class CorrectedOptions(NetworkOptions):
    members: int = 6


class CorrectedModel(Model):
    options_type = CorrectedOptions
    uses_calendar = True
    uses_temperature = True
    thread_safe = True
    search_space: ClassVar = {"width": (16, 32, 48), "steps": (200, 500, 1500), "weight_decay": (0.1, 1.0)}

    input_sizes: ClassVar[tuple[int, int, int, int]]  # the features in each of `Inputs`
    batch_size: ClassVar[int]
    max_examples: ClassVar[int]

    def __init__(self, options: CorrectedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.network = Corrector(*self.input_sizes, options.width, options.members)

    def read(self, windows: Windows) -> tuple[BaseForecast, Inputs]:
        raise NotImplementedError

    def forward(self, windows: Windows) -> Prediction:
        base, inputs = self.read(windows)
        size = 16 * (_COLUMNS_PER_PASS // windows.horizon // 16)  # matrix products are fastest on whole vectors
        lots = map(Inputs, *(values.split(size, -1) for values in inputs))
        passes = [self.network.ensemble_mean(lot) for lot in lots]
        correction, spreads = (torch.cat(kind, -1).mT for kind in zip(*passes, strict=True))
        centre = base.forecast + correction * base.noise
        spreads = spreads * base.noise
        if base.weather_spread is not None:
            spreads = torch.hypot(spreads, base.weather_spread)

        def demand(scaled: Tensor) -> Tensor:
            return base.scale.invert(scaled) * base.exposure

        point = demand(centre)
        return Prediction(
            point=point,
            components=partial(base.components, point),
            below=(point - demand(centre - spreads[0]))[None],
            above=(demand(centre + spreads[1]) - point)[None],
        )

    def training_config(self, tuning: bool) -> TrainingConfig:
        options = self.options
        rate, decay = (_TUNING_RATE, 0.0) if tuning else (options.learning_rate, options.weight_decay)
        return TrainingConfig(
            "loss",
            optimizer=partial(torch.optim.AdamW, lr=rate, weight_decay=decay, fused=True),
            steps=_TUNING_STEPS if tuning else options.steps,
            batch_size=self.batch_size // 2 if tuning else self.batch_size,
            anneal=True,
            horizon=self.max_horizon,
            max_examples=self.max_examples // 4 if tuning else self.max_examples,
        )

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        base, inputs = self.read(windows)
        target = (base.scale.apply(future_target / base.exposure) - base.forecast) / base.noise
        known = target.isfinite()
        # Near steps matter most to users, and have the smaller errors.
        importance = 1 / (1 + (2 * torch.arange(windows.horizon) / self.max_horizon) ** 2)
        # Blurred, or the network tells the few training regions and years apart by their exact values.
        static, horizon, level_corrections, corrections = map(reversed_axes, inputs)
        of_static, of_horizon = _input_noise(windows, static.shape[1] + horizon.shape[2]).tensor_split(
            [static.shape[1]], 1
        )
        return {
            "static": static + _STATIC_BLUR * of_static,
            "horizon": horizon + _HORIZON_BLUR * of_horizon[:, None],
            "level_corrections": level_corrections,
            "corrections": corrections,
            "target": torch.where(known, target, 0),
            "weight": known * importance,
        }

    def loss(self, examples: Examples) -> Tensor:
        """Each member's own quantile loss, so that the members stay independent."""
        inputs = Inputs(*(reversed_axes(examples[name]) for name in Inputs._fields))
        correction, spreads = self.network(inputs)
        error = (reversed_axes(examples["target"]) - correction).clamp(-_WILD_ERROR, _WILD_ERROR)
        # Rounding the kink keeps training smooth, so that rounding errors, such as a change of unit, stay small.
        centre = (error.square() + _KINK**2).sqrt()
        beyond = torch.stack([-error, error], 1).detach() - spreads
        tails = ((beyond.square() + _KINK**2).sqrt() / 2 + (0.5 - _TAIL) * beyond).sum(1)
        # A window with a huge correction would otherwise own the batch's gradient.
        largest = inputs.corrections.abs().amax(0).maximum(inputs.level_corrections.abs().amax(0))
        weight = examples["weight"].T / (largest / _LARGE_CORRECTION).clamp(min=1)
        return ((centre + _TAIL_WEIGHT * tails) * weight).mean()


def _input_noise(windows: Windows, features: int) -> Tensor:
    """[batch, features] standard normal draws, seeded by each window's own origin and latest rises and falls.

    They depend neither on the unit nor on the other windows of the batch.
    """
    rises = windows.past_target[:, -_SEEDING_PERIODS:].diff() > 0
    patterns = (rises * 2 ** torch.arange(rises.shape[1])).sum(1)
    seeds = zip(windows.origin.abs().tolist(), patterns.tolist(), strict=True)
    return torch.from_numpy(np.stack([np.random.default_rng(seed).standard_normal(features, "f") for seed in seeds]))

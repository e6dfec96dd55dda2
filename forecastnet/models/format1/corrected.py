"""What `monthly` and `daily` share: decompose, correct, and train on quantile loss."""

from dataclasses import dataclass
from functools import partial, reduce
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base import Examples, Model, Prediction, TrainingConfig
from forecastnet.models.format1.network import Corrector, Inputs
from forecastnet.models.options import check_range
from forecastnet.models.scale import Scale

_TAIL = 0.1  # the network's spreads reach the 10% and the 90% quantile
_WILD_ERROR = 30.0  # in units of noise; beyond it a target is a data fault
_SEEDING_PERIODS = 60  # their rises and falls fit the bits of one integer
_COLUMNS_PER_PASS = 4096  # windows times steps; the hidden layers then stay in the processor's cache


@dataclass(frozen=True)
class CorrectedOptions:
    width: int = 48  # hidden units per layer
    members: int = 6  # networks in the ensemble
    steps: int = 500
    learning_rate: float = 0.003
    weight_decay: float = 0.1

    def __post_init__(self) -> None:
        check_range(
            self, width=(1, 512), members=(1, 64), steps=(1, 1e6), learning_rate=(1e-8, 1), weight_decay=(0, 10)
        )


@dataclass(frozen=True)
class BaseForecast:
    """A decomposition's forecast on the working scale, and the network's inputs. [batch, step] unless noted."""

    scale: Scale
    exposure: Tensor | float  # what a step's value is multiplied by: the days in a month
    parts: dict[str, Tensor]  # trend, season, calendar, weather
    noise: Tensor  # [batch, 1] the unit of the network's inputs and outputs
    inputs: Inputs
    weather_drift: Tensor | float = 0.0  # how much of today's weather is expected to last
    weather_spread: Tensor | None = None  # what unknown weather adds to the spreads

    @property
    def forecast(self) -> Tensor:
        return reduce(torch.add, self.parts.values()) + self.weather_drift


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

    def sketch(self, windows: Windows) -> BaseForecast:
        raise NotImplementedError

    def forward(self, windows: Windows) -> Prediction:
        sketch = self.sketch(windows)
        size = 16 * (_COLUMNS_PER_PASS // windows.horizon // 16)  # matrix products are fastest on whole vectors
        lots = map(Inputs, *(values.split(size, -1) for values in sketch.inputs))
        passes = [self.network.ensemble_mean(lot) for lot in lots]
        correction, spreads = (torch.cat(kind, -1).mT for kind in zip(*passes, strict=True))
        centre = sketch.forecast + correction * sketch.noise
        spreads = spreads * sketch.noise
        if sketch.weather_spread is not None:
            spreads = torch.hypot(spreads, sketch.weather_spread)

        def demand(scaled: Tensor) -> Tensor:
            return sketch.scale.invert(scaled) * sketch.exposure

        point = demand(centre)
        return Prediction(
            point=point,
            components=partial(_components, sketch, point),
            below=(point - demand(centre - spreads[0]))[None],
            above=(demand(centre + spreads[1]) - point)[None],
        )

    def training_config(self, tuning: bool) -> TrainingConfig:
        options = self.options
        rate, decay = (2e-4, 0.0) if tuning else (options.learning_rate, options.weight_decay)
        return TrainingConfig(
            "loss",
            optimizer=partial(torch.optim.AdamW, lr=rate, weight_decay=decay, fused=True),
            steps=100 if tuning else options.steps,
            batch_size=self.batch_size // 2 if tuning else self.batch_size,
            anneal=True,
            horizon=self.max_horizon,
            max_examples=self.max_examples // 4 if tuning else self.max_examples,
        )

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        sketch = self.sketch(windows)
        target = (sketch.scale.apply(future_target / sketch.exposure) - sketch.forecast) / sketch.noise
        known = target.isfinite()
        # Near steps matter most to users, and have the smaller errors.
        importance = 1 / (1 + (2 * torch.arange(windows.horizon) / self.max_horizon) ** 2)
        # Blurred, or the network tells the few training regions and years apart by their exact values.
        summary, cues, levels, suggestions = map(_flipped, sketch.inputs)
        of_summary, of_cues = _input_noise(windows, summary.shape[1] + cues.shape[2]).tensor_split(
            [summary.shape[1]], 1
        )
        return {
            "summary": summary + 0.25 * of_summary,
            "cues": cues + 0.2 * of_cues[:, None],
            "levels": levels,
            "suggestions": suggestions,
            "target": torch.where(known, target, 0),
            "weight": known * importance,
        }

    def loss(self, examples: Examples) -> Tensor:
        """Each member's own quantile loss, so that the members stay independent."""
        inputs = Inputs(*(_flipped(examples[name]) for name in Inputs._fields))
        correction, spreads = self.network(inputs)
        error = (_flipped(examples["target"]) - correction).clamp(-_WILD_ERROR, _WILD_ERROR)
        # Rounding the kink keeps training smooth, so that rounding errors, such as a change of unit, stay small.
        centre = (error.square() + 0.01).sqrt()
        beyond = torch.stack([-error, error], 1).detach() - spreads
        tails = ((beyond.square() + 0.01).sqrt() / 2 + (0.5 - _TAIL) * beyond).sum(1)
        # A window with a huge suggestion would otherwise own the batch's gradient.
        largest = inputs.suggestions.abs().amax(0).maximum(inputs.levels.abs().amax(0))
        weight = examples["weight"].T / (largest / 8).clamp(min=1)
        return ((centre + 0.5 * tails) * weight).mean()


def _input_noise(windows: Windows, features: int) -> Tensor:
    """[batch, features] standard normal draws, seeded by each window's own origin and latest rises and falls.

    They depend neither on the unit nor on the other windows of the batch.
    """
    rises = windows.past_target[:, -_SEEDING_PERIODS:].diff() > 0
    patterns = (rises * 2 ** torch.arange(rises.shape[1])).sum(1)
    seeds = zip(windows.origin.abs().tolist(), patterns.tolist(), strict=True)
    return torch.from_numpy(np.stack([np.random.default_rng(seed).standard_normal(features, "f") for seed in seeds]))


def _flipped(values: Tensor) -> Tensor:
    """With its axes reversed: examples have the batch first, and the network has it last."""
    return values.permute(*reversed(range(values.ndim))).contiguous()


def _components(sketch: BaseForecast, point: Tensor) -> dict[str, Tensor]:
    """Each part as what it adds to the parts before it, in the series' unit. Month length counts as calendar."""
    components, scaled, reached = {}, torch.zeros(()), torch.zeros(())
    usual_exposure = 365.25 / 12 if isinstance(sketch.exposure, Tensor) else sketch.exposure
    for name, part in sketch.parts.items():
        scaled = scaled + part
        demand = sketch.scale.invert(scaled) * (usual_exposure if name in ("trend", "season") else sketch.exposure)
        components[name], reached = demand - reached, demand
    return components | {"correction": point - reached}

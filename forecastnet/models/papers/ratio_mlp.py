"""An MLP on demand over a trailing sum or mean, pulled towards last year's pattern (Jaramillo et al., 2003)."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import torch
from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.models.base import TrainingConfig
from forecastnet.models.options import check_range
from forecastnet.models.papers.ratios import RatioModel
from forecastnet.models.papers.recursive import (
    BOUNDS_MONTHS,
    MIN_MONTHS,
    YEAR,
    least_squares_config,
    small_mlp,
)
from forecastnet.nn.mlp import Activation
from forecastnet.nn.smoothing import trailing_sum

_MOST_GROWTH = 2.0  # from one year to the next, as a factor either way
_GOAL = 1e-4  # mean squared error: about 1% of a ratio near 1
_GOAL_FOR_SUMS = 1e-6  # as a ratio to a sum is about a tenth of that


@dataclass(frozen=True)
class RatioMlpOptions:
    layers: tuple[int, ...] = (8, 4, 8)
    activation: Activation = "tanh"
    divisor: Literal["mean", "sum", "same-month"] = "mean"
    window: int = 12  # months in the mean or sum, and the network's inputs
    years: int = 3  # summed by 'same-month'
    correction: float = 0.6  # the weight of last year's month times the latest yearly growth
    goal: float | None = None  # mean squared error at which training stops; by default 1e-4, or 1e-6 for 'sum'
    steps: int = 200  # of Levenberg-Marquardt, at most

    def __post_init__(self) -> None:
        check_range(
            self, layers=(1, 100), window=(2, 60), years=(2, 10), correction=(0, 1), goal=(0, 1), steps=(1, 100_000)
        )


class RatioMlp(RatioModel):
    options_type = RatioMlpOptions
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "layers": ((2,), (8,), (8, 4, 8)),
        "divisor": ("mean", "sum"),
        "window": (6, 12, 13),
        "correction": (0.0, 0.3, 0.6),
    }
    options: RatioMlpOptions

    def __init__(self, options: RatioMlpOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        if options.divisor == "same-month":
            self.divisor_weights = (torch.arange((options.years - 1) * YEAR + 1) % YEAR == 0).double()
            self.divisor_age = YEAR
        else:
            self.divisor_weights = torch.ones(options.window, dtype=torch.float64)
            self.divisor_weights /= options.window if options.divisor == "mean" else 1
        self.usual_ratio = 1 / float(self.divisor_weights.sum())
        self.lags = options.window
        self.min_history = max(len(self.divisor_weights) + max(self.lags, self.divisor_age) - 1, MIN_MONTHS)
        self.context_length = max(self.min_history, BOUNDS_MONTHS)
        self.network = small_mlp(self.lags, options.layers, options.activation)

    def divisors(self, sizes: Tensor) -> Tensor:
        return trailing_sum(sizes, self.divisor_weights)

    def corrected(self, forecast: Tensor, history: Tensor) -> Tensor:
        year_ago, latest, year_before_latest = history[:, [-YEAR, -1, -YEAR - 1]].split(1, 1)
        growth = latest / year_before_latest
        # Near or across zero a growth factor means nothing, and the change is added in its place.
        sound = (growth > 1 / _MOST_GROWTH) & (growth < _MOST_GROWTH) & (latest > 0)
        expected = torch.where(sound, year_ago * growth, year_ago + latest - year_before_latest)
        return forecast.lerp(expected, self.options.correction)

    def training_config(self, tuning: bool) -> TrainingConfig:
        usual_goal = _GOAL_FOR_SUMS if self.options.divisor == "sum" else _GOAL
        return least_squares_config(self.options.steps, usual_goal if self.options.goal is None else self.options.goal)

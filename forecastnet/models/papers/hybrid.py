"""A network for the trend and a Fourier series for the rest (González-Romera et al., 2008)."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import torch
from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.base import Examples, Model, Prediction, TrainingConfig
from forecastnet.models.options import check_range
from forecastnet.models.papers.recursive import (
    BOUNDS_MONTHS,
    MIN_MONTHS,
    SOLVE,
    YEAR,
    filled_history,
    fit_rbf,
    least_squares_config,
    one_step_residuals,
    small_mlp,
    summed_within_bounds,
)
from forecastnet.models.papers.trend import TrendOptions, difference_runs, trailing_trend, trend_ahead
from forecastnet.nn import FourierRegression, GaussianRBF
from forecastnet.nn.mlp import Activation


@dataclass(frozen=True)
class HybridOptions(TrendOptions):
    network: Literal["rbf", "mlp"] = "rbf"
    layers: tuple[int, ...] = (2,)  # of the MLP
    activation: Activation = "logistic"
    steps: int = 20  # of Levenberg-Marquardt, for the MLP
    harmonics: int = 6
    fourier_window: int | Literal["all", "training"] = 60  # the months that the Fourier series is fitted to

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, layers=(1, 100), steps=(1, 100_000), harmonics=(0, YEAR // 2))
        if isinstance(self.fourier_window, int):
            check_range(self, fourier_window=(YEAR, 1200))


class Hybrid(Model):
    options_type = HybridOptions
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "window": (12, 24),
        "units": (1, 2, 4, 8),
        "disp": (0.25, 0.5, 1.0),
        "fourier_window": (13, 36, 60, "all"),
    }
    options: HybridOptions
    last_training_month: Tensor

    def __init__(self, options: HybridOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.min_history = max(options.span + max(options.lags, YEAR), MIN_MONTHS)
        self.context_length = None
        if isinstance(options.fourier_window, int):
            self.context_length = max(options.span + max(options.lags, options.fourier_window), BOUNDS_MONTHS)
        self.network = (
            GaussianRBF(options.lags, options.units, options.disp).double()
            if options.network == "rbf"
            else small_mlp(options.lags, options.layers, options.activation)
        )
        self.fourier = FourierRegression(YEAR, options.harmonics)
        self.register_buffer("last_training_month", torch.tensor(0))

    def forward(self, windows: Windows) -> Prediction:
        history = filled_history(windows)
        trend = trailing_trend(history, self.options)
        return summed_within_bounds(
            history,
            trend_ahead(self.network, history, trend, self.options, windows.horizon),
            self.fourier(self._months_to_fit(history - trend, windows), windows.horizon),
        )

    def training_config(self, tuning: bool) -> TrainingConfig:
        return SOLVE if self.options.network == "rbf" else least_squares_config(self.options.steps)

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        history = filled_history(windows)
        trend = trailing_trend(torch.cat([history, future_target], 1), self.options)
        return {"differences": difference_runs(history, trend, self.options), "month": windows.origin}

    def solve(self, examples: Examples) -> None:
        assert isinstance(self.network, GaussianRBF)
        self.last_training_month.copy_(examples["month"].max())
        fit_rbf(self.network, examples["differences"])

    def residuals(self, examples: Examples) -> Tensor:
        if self.training:
            self.last_training_month.copy_(examples["month"].max())
        return one_step_residuals(self.network, examples["differences"])

    def _months_to_fit(self, fluctuation: Tensor, windows: Windows) -> Tensor:
        """`fluctuation` [batch, context], cut or masked to the months that the Fourier series is fitted to."""
        months = self.options.fourier_window
        if isinstance(months, int):
            return fluctuation[:, -months:]
        if months == "all":
            return fluctuation
        in_training = fluctuation.where(windows.periods()[:, : windows.context] <= self.last_training_month, torch.nan)
        # A series that began too late to have a year in the training period uses all that it has.
        return in_training.where(in_training.isfinite().sum(1, keepdim=True) >= YEAR, fluctuation)

"""One RBF network for the trend and one for the fluctuation around it (González-Romera et al., 2008)."""

from dataclasses import dataclass
from typing import Any, ClassVar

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
    one_step_residuals,
    recursive_forecast,
    summed_within_bounds,
)
from forecastnet.models.papers.rounding import scaled
from forecastnet.models.papers.trend import TrendOptions, difference_runs, trailing_trend, trend_ahead
from forecastnet.nn import GaussianRBF


@dataclass(frozen=True)
class TwoRbfOptions(TrendOptions):
    fluctuation_units: int = 50
    fluctuation_disp: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range(self, fluctuation_units=(1, 500), fluctuation_disp=(1e-3, 1e3))


class TwoRbf(Model):
    options_type = TwoRbfOptions
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "window": (12, 24),
        "units": (2, 4),
        "fluctuation_units": (10, 25, 50, 100),
        "fluctuation_disp": (0.1, 0.3, 1.0),
    }
    options: TwoRbfOptions

    def __init__(self, options: TwoRbfOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.min_history = max(options.span + max(options.lags, YEAR), MIN_MONTHS)
        self.context_length = max(self.min_history, BOUNDS_MONTHS)
        self.trend_network = GaussianRBF(options.lags, options.units, options.disp).double()
        self.fluctuation_network = GaussianRBF(
            options.lags, options.fluctuation_units, options.fluctuation_disp
        ).double()

    def forward(self, windows: Windows) -> Prediction:
        history = filled_history(windows)
        trend = trailing_trend(history, self.options)
        future_trend = trend_ahead(self.trend_network, history, trend, self.options, windows.horizon)
        shares = self._shares(history, trend)
        ahead = recursive_forecast(self.fluctuation_network, shares[:, -self.options.lags :], windows.horizon)
        trend_before = torch.cat([trend[:, -1:], future_trend[:, :-1]], 1)
        size = self._size(history)[:, -1:] + trend_before - trend[:, -1:]
        return summed_within_bounds(history, future_trend, ahead * size)

    def training_config(self, tuning: bool) -> TrainingConfig:
        return SOLVE

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        history = filled_history(windows)
        demand = torch.cat([history, future_target], 1)
        trend = trailing_trend(demand, self.options)
        return {
            "differences": difference_runs(history, trend, self.options),
            "shares": self._shares(demand, trend)[:, -self.options.lags - 1 :],
        }

    def solve(self, examples: Examples) -> None:
        fit_rbf(self.trend_network, examples["differences"])
        fit_rbf(self.fluctuation_network, examples["shares"])

    def residuals(self, examples: Examples) -> Tensor:
        of_trend = one_step_residuals(self.trend_network, examples["differences"])
        return torch.cat([of_trend, one_step_residuals(self.fluctuation_network, examples["shares"])], 1)

    def _shares(self, demand: Tensor, trend: Tensor) -> Tensor:
        """[batch, time - 1] each fluctuation over the size of the month before."""
        return scaled((demand - trend)[:, 1:], self._size(demand)[:, :-1])

    def _size(self, demand: Tensor) -> Tensor:
        """The trend of the absolute values: the trend itself, unless net load takes that through zero."""
        return trailing_trend(demand.abs(), self.options)

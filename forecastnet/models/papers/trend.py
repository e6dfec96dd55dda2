"""The trend that `hybrid` and `two-rbf` split off, and its forecast from its own scaled differences."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import torch
from torch import Tensor, nn

from forecastnet.models.options import check_range
from forecastnet.models.papers.recursive import YEAR, bounds, recursive_forecast
from forecastnet.models.papers.rounding import scaled
from forecastnet.nn import moving_average, smoothing_spline
from forecastnet.nn.smoothing import trailing_sum

# The paper's scale of 1000 GWh is about this share of Spain's monthly demand in its training years.
_SCALE_SHARE = 0.1
_SPLINE_SPAN = 3  # in windows of the average


@dataclass(frozen=True)
class TrendOptions:
    trend: Literal["constant", "exponential", "linear", "modified", "spline"] = "constant"
    window: int = 12  # months in the average; a spline is fitted to three times as many
    smoothing: float = 1000.0  # the spline's stiffness
    lags: int = 12  # the network's inputs
    units: int = 2  # of the RBF
    disp: float = 0.5
    scale: float | None = None  # divides the differences, in the series' unit; by default from each window

    def __post_init__(self) -> None:
        check_range(
            self, window=(2, 60), smoothing=(1e-3, 1e9), lags=(1, 60), units=(1, 500), disp=(1e-3, 1e3),
            scale=(1e-12, 1e18),
        )  # fmt: skip

    @property
    def span(self) -> int:
        """Months of demand behind the first value of the trend."""
        return _SPLINE_SPAN * self.window if self.trend == "spline" else self.window


def trailing_trend(history: Tensor, options: TrendOptions) -> Tensor:
    """[batch, time] each month's trend from that month and those before it; NaN at the start."""
    if options.trend == "spline":
        return trailing_sum(history, _spline_end_weights(options.span, options.smoothing))
    return moving_average(history, options.window, options.trend)


def difference_scale(history: Tensor, options: TrendOptions) -> Tensor:
    """[batch, 1]"""
    size = history[:, -YEAR:].abs().mean(1, keepdim=True)
    return _SCALE_SHARE * size if options.scale is None else torch.full_like(size, options.scale)


def difference_runs(history: Tensor, trend: Tensor, options: TrendOptions) -> Tensor:
    """[batch, lags + 1] inputs and target, from a trend that goes one month beyond `history`."""
    return scaled(trend.diff()[:, -options.lags - 1 :], difference_scale(history, options))


def trend_ahead(network: nn.Module, history: Tensor, trend: Tensor, options: TrendOptions, horizon: int) -> Tensor:
    """[batch, horizon] the trend after its last known month."""
    scale = difference_scale(history, options)
    differences = scaled(trend.diff()[:, -options.lags :], scale)
    ahead = trend[:, -1:] + scale * recursive_forecast(network, differences, horizon).cumsum(1)
    # Only a plain average over whole years is free of the season. In other trends the network can take a
    # seasonal rise for growth and keep it up.
    return ahead.clamp(*bounds(trend, horizon))


@lru_cache(maxsize=16)
def _spline_end_weights(span: int, smoothing: float) -> Tensor:
    """[span] a spline is linear in its data, so its last point is a weighted sum of them."""
    return smoothing_spline(torch.eye(span, dtype=torch.float64), smoothing)[:, -1]

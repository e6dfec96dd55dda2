"""What `rbf` and `ratio-mlp` share: one network on demand over its own trailing level."""

import torch
from torch import Tensor, nn

from forecastnet.data.windows import Windows
from forecastnet.models.base import Examples, Model, Prediction
from forecastnet.models.papers.recursive import bounds, filled_history, one_step_residuals
from forecastnet.models.papers.rounding import scaled


class RatioModel(Model):
    """Forecasts the next ratio. Its divisor would hold the unknown month, so the latest known one stands in."""

    network: nn.Module
    lags: int
    usual_ratio = 1.0  # taken off the network's inputs and output, to centre them
    divisor_age = 1  # months between the one forecast and the one whose divisor stands in

    def divisors(self, sizes: Tensor) -> Tensor:
        """[batch, time] each month's divisor. `sizes` are absolute values, so net load cannot cancel to zero."""
        raise NotImplementedError

    def corrected(self, forecast: Tensor, history: Tensor) -> Tensor:
        """[batch, 1] the month after `history`, given the network's forecast for it."""
        return forecast

    def forward(self, windows: Windows) -> Prediction:
        history = filled_history(windows)
        low, high = bounds(history, windows.horizon)
        recent, months = history[:, -self.min_history :], []
        for step in range(windows.horizon):
            divisors = self.divisors(recent.abs())
            ratio = self.network(self._centred(recent, divisors)[:, -self.lags :]) + self.usual_ratio
            month = self.corrected(ratio * divisors[:, [-self.divisor_age]], recent)
            months.append(month.clamp(low[:, [step]], high[:, [step]]))
            recent = torch.cat([recent[:, 1:], months[-1]], 1)
        return Prediction(torch.cat(months, 1))

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        demand = torch.cat([filled_history(windows)[:, -self.min_history :], future_target], 1)
        return {"ratios": self._centred(demand, self.divisors(demand.abs()))[:, -self.lags - 1 :]}

    def residuals(self, examples: Examples) -> Tensor:
        return one_step_residuals(self.network, examples["ratios"])

    def _centred(self, demand: Tensor, divisors: Tensor) -> Tensor:
        return scaled(demand - self.usual_ratio * divisors, divisors)

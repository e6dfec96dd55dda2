"""Least-squares Fourier series."""

import math

import torch
from torch import Tensor, nn

from forecastnet.errors import ForecastnetError
from forecastnet.nn.least_squares import solve_least_squares


class FourierRegression(nn.Module):
    """Fits a constant and `harmonics` waves to each series, and continues them. It has no weights to train.

    >>> layer = FourierRegression(period=4, harmonics=2)
    >>> layer(torch.tensor([1.0, 5.0, 2.0, 0.5, 1.0, torch.nan]), horizon=4)
    tensor([2.0000, 0.5000, 1.0000, 5.0000])
    """

    def __init__(self, period: float = 12, harmonics: int = 6) -> None:
        super().__init__()
        if not (period > 0 and 0 <= harmonics <= period / 2):
            raise ForecastnetError(
                f"FourierRegression: the period must be positive and the harmonics from 0 to half of it, "
                f"not {period} and {harmonics}."
            )
        self.period = period
        self.harmonics = harmonics

    def forward(self, values: Tensor, horizon: int) -> Tensor:
        """`values` [..., time], evenly spaced and NaN where unknown, to their next [..., horizon]."""
        length = values.shape[-1]
        basis = self._basis(torch.arange(-length, horizon)).to(values.device)
        known = values.isfinite()[..., None]
        coefficients = solve_least_squares(basis[:length] * known, torch.where(known, values[..., None], 0))
        return (basis[length:] @ coefficients)[..., 0].to(torch.result_type(values, 1.0))

    def _basis(self, time: Tensor) -> Tensor:
        """[time, coefficient]"""
        orders = torch.arange(self.harmonics + 1, dtype=torch.float64)
        angles = 2 * math.pi / self.period * (time[:, None] * orders % self.period)
        # A wave two steps long has a sine of zero at every step. Rounding would pass it off as a real column.
        has_sine = (orders > 0) & (2 * orders != self.period)
        return torch.cat([angles.cos(), angles[:, has_sine].sin()], 1)

"""Layers and smoothers that work on their own, on plain tensors."""

from forecastnet.nn.fourier import FourierRegression
from forecastnet.nn.mlp import MLP
from forecastnet.nn.rbf import GaussianRBF
from forecastnet.nn.smoothing import moving_average, smoothing_spline

__all__ = ["MLP", "FourierRegression", "GaussianRBF", "moving_average", "smoothing_spline"]

"""Full-batch optimizers for small networks, as `torch.optim.Optimizer` subclasses."""

from forecastnet.optim.levenberg_marquardt import LevenbergMarquardt
from forecastnet.optim.quickprop import Quickprop

__all__ = ["LevenbergMarquardt", "Quickprop"]

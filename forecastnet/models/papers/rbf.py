"""One RBF network on demand over its trailing mean (González-Romera et al., 2008)."""

from dataclasses import dataclass
from typing import Any, ClassVar

from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.models.base import Examples, TrainingConfig
from forecastnet.models.options import check_range
from forecastnet.models.papers.ratios import RatioModel
from forecastnet.models.papers.recursive import BOUNDS_MONTHS, MIN_MONTHS, SOLVE, fit_rbf
from forecastnet.nn import GaussianRBF, moving_average


@dataclass(frozen=True)
class RbfOptions:
    window: int = 12  # months in the mean
    lags: int = 12  # the network's inputs
    units: int = 100
    disp: float = 0.1

    def __post_init__(self) -> None:
        check_range(self, window=(2, 60), lags=(1, 60), units=(1, 500), disp=(1e-3, 1e3))


class Rbf(RatioModel):
    options_type = RbfOptions
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "window": (6, 12, 24),
        "units": (10, 25, 50, 100),
        "disp": (0.1, 0.3, 1.0),
    }
    options: RbfOptions
    network: GaussianRBF

    def __init__(self, options: RbfOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.lags = options.lags
        self.min_history = max(options.window + options.lags - 1, MIN_MONTHS)
        self.context_length = max(self.min_history, BOUNDS_MONTHS)
        self.network = GaussianRBF(options.lags, options.units, options.disp).double()

    def divisors(self, sizes: Tensor) -> Tensor:
        return moving_average(sizes, self.options.window)

    def training_config(self, tuning: bool) -> TrainingConfig:
        return SOLVE

    def solve(self, examples: Examples) -> None:
        fit_rbf(self.network, examples["ratios"])

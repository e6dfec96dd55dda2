"""Training and fine-tuning: the only part that imports Lightning.

The two public classes are imported on first use, so a backtest that trains nothing does not load Lightning.
"""

import random
from importlib import import_module
from typing import TYPE_CHECKING, Any

# Lightning imports rich, whose first import draws from Python's shared random generator.
_callers_state = random.getstate()
import rich.style  # noqa: E402, F401

random.setstate(_callers_state)

if TYPE_CHECKING:
    from forecastnet.training.datamodule import DemandDataModule
    from forecastnet.training.module import ForecastModule

__all__ = ["DemandDataModule", "ForecastModule"]

_HOMES = {"DemandDataModule": "datamodule", "ForecastModule": "module"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

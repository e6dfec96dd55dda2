"""Forecast electricity demand by the month, day and hour.

Each name is imported on first use, so `import forecastnet` loads neither torch nor pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from forecastnet.errors import ForecastnetError
from forecastnet.version import __version__

if TYPE_CHECKING:
    from forecastnet.analysis.summary import analyze
    from forecastnet.evaluation.backtesting import backtest
    from forecastnet.evaluation.scoring import score
    from forecastnet.forecaster import Forecaster, forecast, load, normalize, simulate
    from forecastnet.io.reader import read
    from forecastnet.report.figures import plot
    from forecastnet.training.finetuning import finetune
    from forecastnet.training.scratch import train
    from forecastnet.tuning.search import tune

__all__ = [
    "Forecaster",
    "ForecastnetError",
    "__version__",
    "analyze",
    "backtest",
    "finetune",
    "forecast",
    "load",
    "normalize",
    "plot",
    "read",
    "score",
    "simulate",
    "train",
    "tune",
]

_HOMES = {
    "Forecaster": "forecaster",
    "analyze": "analysis.summary",
    "backtest": "evaluation.backtesting",
    "finetune": "training.finetuning",
    "forecast": "forecaster",
    "load": "forecaster",
    "normalize": "forecaster",
    "plot": "report.figures",
    "read": "io.reader",
    "score": "evaluation.scoring",
    "simulate": "forecaster",
    "train": "training.scratch",
    "tune": "tuning.search",
}


def __getattr__(name: str) -> Any:
    if name in ("nn", "optim", "training"):
        return import_module(f"forecastnet.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'forecastnet' has no attribute {name!r}")
    return getattr(import_module(f"forecastnet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

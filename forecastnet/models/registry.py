"""The one table of models. Checkpoints hold these names, never a class to import."""

import numbers
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.models.base import Model, seeded, usual_precision
from forecastnet.models.options import parse_options, suggestion

# Imported on first use, so a forecast loads only its own model.
ARCHITECTURES = {
    "monthly-2": "monthly.model.Monthly",
    "daily-3": "daily.model.Daily",
    "hourly-1": "hourly.model.Hourly",
    "daily-2": "daily.model.Daily2",
    "monthly-1": "format1.monthly.Monthly",
    "daily-1": "format1.daily.Daily",
    "hybrid": "papers.hybrid.Hybrid",
    "two-rbf": "papers.two_rbf.TwoRbf",
    "rbf": "papers.rbf.Rbf",
    "ratio-mlp": "papers.ratio_mlp.RatioMlp",
    "quickprop": "papers.quickprop.QuickpropNetwork",
    "seasonal-naive": "baselines.seasonal_naive.SeasonalNaive",
    "sarima": "baselines.sarima.Sarima",
}
# The architecture that each frequency's name stands for.
_NEWEST = {"monthly": "monthly-2", "daily": "daily-3", "hourly": "hourly-1"}
SHIPPED = (*_NEWEST, "monthly-1", "daily-1")  # each has a checkpoint in the package
MODELS = (*_NEWEST, *(name for name in ARCHITECTURES if name in SHIPPED or name.rpartition("-")[0] not in _NEWEST))
BASELINE = "seasonal-naive"


def check_name(name: str) -> None:
    if not isinstance(name, str) or name not in (*MODELS, *ARCHITECTURES):
        raise ForecastnetError(
            f"Unknown model '{name}'.{suggestion(str(name), MODELS)} The models are {', '.join(MODELS)}."
        )


@usual_precision()
def model_type(name: str) -> type[Model]:
    """The class behind the name of a model or of an architecture."""
    check_name(name)
    module, _, attribute = ARCHITECTURES[_NEWEST.get(name, name)].rpartition(".")
    return getattr(import_module(f"forecastnet.models.{module}"), attribute)


def architecture_of(model: Model) -> str:
    place = f"{type(model).__module__.removeprefix('forecastnet.models.')}.{type(model).__name__}"
    for name, known in ARCHITECTURES.items():
        if known == place:
            return name
    raise ForecastnetError(
        "A model of your own cannot go in a forecastnet checkpoint, which holds no code. "
        "Keep it with Trainer.save_checkpoint."
    )


@usual_precision()
def build_model(name: str, options: Mapping[str, Any], frequency: Frequency, seed: int = 0) -> Model:
    """A model with seeded starting weights; the caller's random state is left alone."""
    kind = model_type(name)
    parsed = parse_options(kind.options_type, options, name)
    check_frequency(name, kind.frequencies, frequency)
    check_seed(seed)
    with seeded(seed):
        return kind(parsed, frequency).eval()


def check_frequency(name: str, accepted: tuple[Frequency, ...], given: Frequency) -> None:
    if given not in accepted:
        finer = given.traits.year > accepted[0].traits.year
        remedy = f"Sum it to {accepted[0].unit}s with --freq {accepted[0]}, or use" if finer else "Use"
        raise ForecastnetError(
            f"This {name} model is for {accepted[0]} data, and the history is {given}. {remedy} the model '{given}'."
        )


def check_seed(seed: int) -> None:
    if not isinstance(seed, numbers.Integral) or not 0 <= seed < 2**63:
        raise ForecastnetError(f"The seed must be a whole number from 0 up, not {seed}.")

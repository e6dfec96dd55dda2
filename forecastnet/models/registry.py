"""The one table of models. Checkpoints hold these names, never a class to import."""

import numbers
import threading
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import torch

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.models.base import Model, usual_precision
from forecastnet.models.options import parse_options, suggestion

# Imported on first use, so a forecast loads only its own model.
MODELS = {
    "monthly": "monthly.Monthly",
    "daily": "daily.Daily",
    "hybrid": "hybrid.Hybrid",
    "two-rbf": "two_rbf.TwoRbf",
    "rbf": "rbf.Rbf",
    "ratio-mlp": "ratio_mlp.RatioMlp",
    "quickprop": "quickprop.QuickpropNetwork",
    "seasonal-naive": "seasonal_naive.SeasonalNaive",
    "sarima": "sarima.Sarima",
}
BASELINE = "seasonal-naive"

_seeding = threading.Lock()  # torch's default generator is shared by all threads


@usual_precision()
def model_type(name: str) -> type[Model]:
    if not isinstance(name, str) or name not in MODELS:
        raise ForecastnetError(
            f"Unknown model '{name}'.{suggestion(str(name), MODELS)} The models are {', '.join(MODELS)}."
        )
    module, attribute = MODELS[name].split(".")
    return getattr(import_module(f"forecastnet.models.{module}"), attribute)


@usual_precision()
def build_model(name: str, options: Mapping[str, Any], frequency: Frequency, seed: int = 0) -> Model:
    """A model with seeded starting weights; the caller's random state is left alone."""
    kind = model_type(name)
    parsed = parse_options(kind.options_type, options, name)
    check_frequency(name, kind.frequencies, frequency)
    check_seed(seed)
    with _seeding, torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(int(seed))
        return kind(parsed, frequency).eval()


def check_frequency(name: str, accepted: tuple[Frequency, ...], given: Frequency) -> None:
    if given not in accepted:
        remedy = "Sum it to months with --freq monthly, or use" if given is Frequency.DAILY else "Use"
        raise ForecastnetError(
            f"This {name} model is for {accepted[0]} data, and the history is {given}. {remedy} the model '{given}'."
        )


def check_seed(seed: int) -> None:
    if not isinstance(seed, numbers.Integral) or not 0 <= seed < 2**63:
        raise ForecastnetError(f"The seed must be a whole number from 0 up, not {seed}.")

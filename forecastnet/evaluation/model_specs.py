"""The models that a backtest was asked to compare."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from forecastnet.checkpoint import read_checkpoint
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.forecaster import Forecaster, checkpoint_for
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.options import parse_options
from forecastnet.models.registry import MODELS, SHIPPED, model_type
from forecastnet.notes import note
from forecastnet.paths import input_path


@dataclass(frozen=True)
class ModelSpec:
    """A model in a backtest: a ready checkpoint, or else a name and options to train from."""

    label: str
    name: str
    checkpoint: Checkpoint | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


def is_hourly(source: Any) -> bool:
    """Whether a name, a path or a forecaster stands for a model of hours alone."""
    if isinstance(source, Forecaster):
        return source.frequency == Frequency.HOURLY
    if isinstance(source, str | os.PathLike) and source not in MODELS and input_path(source).is_file():
        return read_checkpoint(source).model.frequency is Frequency.HOURLY
    return source == Frequency.HOURLY


def model_specs(
    panel: Panel, sources: Sequence[Any], options: Mapping[str, Any], refit: bool = False
) -> list[ModelSpec]:
    """Resolve names, paths and forecasters, and hand each option to the models that have it."""
    found: list[ModelSpec] = []
    for source in sources or [str(panel.frequency)]:
        if isinstance(source, str) and (source in MODELS or not (Path(source).suffix or Path(source).exists())):
            kind = model_type(source)
            known = {option.name for option in dataclasses.fields(kind.options_type)}
            own = {key: value for key, value in options.items() if key.replace("-", "_") in known}
            ready = source in SHIPPED and not refit and not own
            spec = ModelSpec(source, source, checkpoint_for(panel, source) if ready else None, own)
            if source in SHIPPED and own:
                note(f"With options set, {source} is trained from scratch in place of the shipped checkpoint.")
        else:
            checkpoint = checkpoint_for(panel, source)
            label = checkpoint.name if isinstance(source, Forecaster) else Path(source).stem
            spec = ModelSpec(label, checkpoint.name, checkpoint)
        if any(other.label == spec.label for other in found):
            spec = dataclasses.replace(spec, label=f"{spec.label}-{len(found) + 1}")
        found.append(spec)
    unused = {key: value for key, value in options.items() if not any(key in spec.options for spec in found)}
    if unused:
        parse_options(model_type(found[0].name).options_type, unused, found[0].name)
        raise ForecastnetError(f"A checkpoint's options are fixed, so {', '.join(unused)} cannot be set. Use --model.")
    return found

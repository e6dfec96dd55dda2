"""The model that the options name, and its settings from `--config` and `--set`."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from forecastnet.errors import ForecastnetError
from forecastnet.paths import input_path

if TYPE_CHECKING:
    from forecastnet.data.frequency import Frequency


def frequency_of(models: Iterable[str | None]) -> "Frequency | None":
    """That of the first of these names or checkpoints which serves only one."""
    from forecastnet.checkpoint import read_checkpoint
    from forecastnet.models.registry import MODELS, model_type

    for model in filter(None, models):
        if model in MODELS and len(frequencies := model_type(model).frequencies) == 1:
            return frequencies[0]
        if model not in MODELS and input_path(model).is_file():
            return read_checkpoint(model).model.frequency
    return None


def gather_options(config: Path | None, settings: list[str] | None) -> tuple[str | None, dict[str, Any]]:
    """The model that the file names, if it does, and the options; `--set` overrides the file.

    The file holds `model = "name"` and options, either beside it or in a table `[options]`.
    """
    options: dict[str, Any] = {}
    if config is not None:
        try:
            options = tomllib.loads(config.read_text(encoding="utf-8-sig"))
        except (OSError, ValueError) as error:
            raise ForecastnetError(
                f"Cannot read {config} as TOML: {error}. `forecastnet tune` writes such a file."
            ) from None
        if isinstance(options.get("options"), dict):
            options |= options.pop("options")
    model = options.pop("model", None)
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise ForecastnetError(f"--set takes KEY=VALUE, such as units=4, not '{setting}'.")
        options[key.strip()] = value.strip()
    return model, options

"""The checkpoint file: safetensors, with JSON in its metadata. See docs/checkpoint-format.md."""

import dataclasses
import hashlib
import json
import os
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
import torch
from torch import Tensor

from forecastnet.atomic import atomic_path
from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.fingerprints import without_fingerprints
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.registry import MODELS, SHIPPED, architecture_of, build_model, check_name
from forecastnet.paths import input_path

FORMAT = 2
_FORMAT_1_ARCHITECTURES = {"monthly": "monthly-1", "daily": "daily-1"}  # any other bore its model's name
_METADATA_KEY = "forecastnet"
_CALIBRATION_ARRAYS = ("growth", "quantiles", "correlation")
_LONGEST_CAUSE = 300  # characters; torch names every weight that does not fit


def write_checkpoint(checkpoint: Checkpoint, path: str | os.PathLike[str]) -> None:
    tensors = {f"model.{key}": value for key, value in checkpoint.model.state_dict().items()}
    for key in _CALIBRATION_ARRAYS:
        tensors[f"calibration.{key}"] = torch.tensor(getattr(checkpoint.calibration, key))
    tensors["calibration.count"] = torch.tensor(checkpoint.calibration.count)
    tensors = {key: value.detach().cpu().clone(memory_format=torch.contiguous_format) for key, value in tensors.items()}
    header = _identity(checkpoint) | {
        "options": dataclasses.asdict(checkpoint.model.options),
        "provenance": checkpoint.provenance,
        "sha256": _digest(tensors),
    }
    content = safetensors.torch.save(tensors, {_METADATA_KEY: json.dumps(header)})
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def read_checkpoint(source: str | os.PathLike[str]) -> Checkpoint:
    """Open a path, or the name of a shipped checkpoint."""
    path = _locate(source)
    remedy = "Copy it again, or make a new one with `forecastnet train` or `forecastnet finetune`."
    try:
        with safetensors.safe_open(path, framework="pt") as file:
            metadata = file.metadata() or {}
            tensors = {key: file.get_tensor(key).clone() for key in file.keys()}  # noqa: SIM118
    except (safetensors.SafetensorError, OSError) as error:
        raise ForecastnetError(f"{path} is damaged or is not a safetensors checkpoint ({error}). {remedy}") from None
    if _METADATA_KEY not in metadata:
        raise ForecastnetError(f"{path} is a safetensors file, but not a forecastnet checkpoint. {remedy}")
    try:
        header = _migrated(json.loads(metadata[_METADATA_KEY]))
        if header["format"] == FORMAT:
            return _restore(header, tensors)
    except (ValueError, KeyError, TypeError, AttributeError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:_LONGEST_CAUSE]
        raise ForecastnetError(f"{path} is a damaged checkpoint ({cause}). {remedy}") from None
    raise ForecastnetError(
        f"{path} has checkpoint format {header['format']}, and this version reads up to {FORMAT}. Upgrade forecastnet."
    )


def describe(checkpoint: Checkpoint) -> dict[str, Any]:
    """What `forecastnet info` prints."""
    model = checkpoint.model
    return _identity(checkpoint) | {
        "weights": sum(weights.numel() for weights in model.state_dict().values()),
        "shortest_history": model.min_history,
        "longest_horizon": model.max_horizon,
        "values_behind_intervals": checkpoint.calibration.count,
        "options": dataclasses.asdict(model.options),
        "provenance": without_fingerprints(checkpoint.provenance),
    }


def _identity(checkpoint: Checkpoint) -> dict[str, Any]:
    model, name = checkpoint.model, checkpoint.name
    return {"format": FORMAT, "model": name, "architecture": architecture_of(model), "frequency": model.frequency}


def _migrated(header: dict[str, Any]) -> dict[str, Any]:
    if header["format"] == 1:
        return header | {"format": 2, "architecture": _FORMAT_1_ARCHITECTURES.get(header["model"], header["model"])}
    return header


def _restore(header: dict[str, Any], tensors: dict[str, Tensor]) -> Checkpoint:
    check_name(header["model"])
    if header["sha256"] != _digest(tensors):
        raise ValueError("its weights do not match their checksum")
    model = build_model(header["architecture"], header["options"], Frequency(header["frequency"]))
    model.load_state_dict({key.removeprefix("model."): tensors[key] for key in tensors if key.startswith("model.")})
    arrays = {key: tensors[f"calibration.{key}"].numpy() for key in _CALIBRATION_ARRAYS}
    calibration = Calibration(**arrays, count=int(tensors["calibration.count"]))
    return Checkpoint(header["model"], model, calibration, dict(header["provenance"]))


def _digest(tensors: dict[str, Tensor]) -> str:
    digest = hashlib.sha256()
    for key in sorted(tensors):
        digest.update(key.encode() + tensors[key].numpy().tobytes())
    return digest.hexdigest()


def _locate(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise ForecastnetError(f"Expected a checkpoint's name or path, not {type(source).__name__}.")
    path = input_path(source)
    if isinstance(source, str) and source in SHIPPED:
        # Inside the package when installed from a wheel; beside it in a checkout.
        package = Path(__file__).parent
        folder = package / "checkpoints" if (package / "checkpoints").is_dir() else package.parent / "checkpoints"
        path = folder / f"{source}.safetensors"
    if not path.is_file():
        remedy = f"Give the path of a .safetensors file, or one of {', '.join(SHIPPED)}."
        if source in MODELS and source not in SHIPPED:
            remedy = f"Make one with `forecastnet train FILE --model {source} -o {source}.safetensors`."
        raise ForecastnetError(f"There is no checkpoint {path}. {remedy}")
    return path

"""Where a page's numbers came from."""

import os
from pathlib import Path
from typing import Any

from forecastnet.inference.trained import Checkpoint


def describe_checkpoint(checkpoint: Checkpoint, source: str | os.PathLike[str] | None) -> list[str]:
    """A file is named without its folder, since the page is handed on."""
    origin = "the shipped checkpoint" if source is None or source == checkpoint.name else Path(source).name
    return [f"Model: {checkpoint.name}, from {origin}.", *describe_training(checkpoint)]


def describe_training(checkpoint: Checkpoint) -> list[str]:
    runs = [("Trained", checkpoint.provenance.get("training", {}))]
    for run in checkpoint.provenance.get("finetuning", []):
        runs.append(("Recalibrated" if run.get("weights") == "base" else "Fine-tuned", run))
    return [_describe_run(verb, run) for verb, run in runs if {"series", "first", "last"} <= run.keys()]


def _describe_run(verb: str, run: dict[str, Any]) -> str:
    version = f", by forecastnet {run['version']}" if "version" in run else ""
    return f"{verb} on {run['series']} series from {run['first']} to {run['last']}{version}."

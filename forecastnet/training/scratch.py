"""Training a model from scratch."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from forecastnet.data.dates import Date
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.forecaster import Forecaster
from forecastnet.inference.holdout import held_out_start, held_out_windows
from forecastnet.inference.inputs import Exclude, History, Holidays, Regressors, to_panel, up_to
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import report_unusable
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import Model
from forecastnet.models.registry import build_model, model_type
from forecastnet.notes import counted, muted_notes
from forecastnet.paths import input_path
from forecastnet.training.hardware import Hardware
from forecastnet.training.provenance import describe_run
from forecastnet.training.recalibration import first_calibration


def train(
    history: History,
    model: str | None = None,
    *,
    seed: int = 0,
    until: Date | None = None,
    country: str | None = None,
    holidays: Holidays | None = None,
    exclude: Exclude | None = None,
    changes: History | None = None,
    regressors: Regressors | None = None,
    resume: str | os.PathLike[str] | None = None,
    accelerator: str = "cpu",
    devices: int | str = 1,
    strategy: str = "auto",
    **options: Any,
) -> Forecaster:
    """Train a model from scratch on one series or many.

    A first fit without the latest stretch measures the errors that the intervals are made from; the
    model that is returned is then fitted on everything.

    Args:
        history: the table, or anything that `read` accepts.
        model: its name; by default 'monthly', 'daily' or 'hourly', as the history is.
        seed: fixes the starting weights and the batches.
        until: the last date to use.
        country, holidays, exclude, changes, regressors: as in `Forecaster.predict`.
        resume: a folder in which to keep progress. A run that finds its own progress there goes on
            from it; a finished run removes it.
        accelerator, devices, strategy: passed to Lightning's Trainer.
        **options: the model's options.
    """
    known: dict[str, Any] = {"exclude": exclude, "changes": changes, "regressors": regressors}
    panel = up_to(to_panel(history, country, holidays, frequency=usual_frequency(model), **known), until)
    hardware = Hardware(accelerator, devices, strategy)
    folder = None if resume is None else input_path(resume)
    return Forecaster(train_panel(panel, model or str(panel.frequency), options, seed, hardware, folder))


def usual_frequency(name: str | None) -> Frequency | None:
    """What a file is read as for the named model: hours stay hours only for one that takes nothing else."""
    return model_type(name).frequencies[0] if name else None


def train_panel(
    panel: Panel,
    name: str,
    options: Mapping[str, Any],
    seed: int = 0,
    hardware: Hardware | None = None,
    progress_folder: Path | None = None,
    calibrate: bool = True,
) -> Checkpoint:
    """Train on a panel. Without `calibrate` the first fit is skipped and the intervals mean little."""
    model = build_model(name, options, panel.frequency, seed)
    report_unusable(model, name, panel, np.arange(len(panel)), panel.end)

    def fitted(model: Model, data: Panel, stage: str) -> bool:
        config = model.training_config(tuning=False)
        if config.method == "nothing":
            return True
        from forecastnet.training.fitting import fit_panel  # Lightning takes seconds to import

        progress_file = progress_folder and progress_folder / f"{stage}.ckpt"
        return fit_panel(model, config, data, seed, hardware or Hardware(), progress_file)

    held_out = None
    if calibrate:
        with muted_notes():
            trial = build_model(name, options, panel.frequency, seed)
            start = held_out_start(trial, panel, panel.frequency.traits.training_holdout)
            windows = held_out_windows(trial, panel, start, panel.frequency.traits.holdout_windows)
            if windows is not None and fitted(trial, panel.before(start), "held-out"):
                held_out = run_model(trial, windows)
    if not fitted(model, panel, "final"):
        raise ForecastnetError(
            f"Too short: training the {name} model needs more than "
            f"{counted(model.min_history, panel.frequency.unit)} in a row, and no series has them. "
            f"Give a longer history, or use the pretrained '{panel.frequency}' model."
        )
    if progress_folder is not None:
        discard_progress(progress_folder)
    return Checkpoint(name, model, first_calibration(model, held_out), {"training": describe_run(panel, seed)})


def discard_progress(folder: Path) -> None:
    """Remove a run's progress files, and the folder if nothing else is in it."""
    for stage in ("held-out", "final"):
        (folder / f"{stage}.ckpt").unlink(missing_ok=True)
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()

"""Training a model from scratch."""

import copy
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
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.holdout import held_out_start, held_out_windows
from forecastnet.inference.inputs import Exclude, History, Holidays, Regressors, to_panel, up_to
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import report_unusable
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import QUANTILE_KNOTS, Model
from forecastnet.models.registry import build_model, model_type
from forecastnet.notes import counted, muted_notes, note
from forecastnet.paths import input_path
from forecastnet.training.blending import blended_weights
from forecastnet.training.comparison import paired_gain
from forecastnet.training.hardware import Hardware
from forecastnet.training.provenance import describe_run
from forecastnet.training.recalibration import first_calibration

# Of the way from the starting weights to the trained ones. A network that reads the history learns a few hundred
# windows by heart, and then forecasts worse than it did untrained, when it kept to the decomposition.
_TRAINED_SHARES = (0.25, 0.5, 1.0)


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

    A first fit without the latest stretch measures the errors that the intervals are made from, and
    how far a network's training can be trusted; the model that is returned is then fitted on everything.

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
    """Train on a panel. Without `calibrate` the intervals mean little, and a first fit for them alone is skipped."""
    untrained = build_model(name, options, panel.frequency, seed)
    report_unusable(untrained, name, panel, np.arange(len(panel)), panel.end)
    config, traits = untrained.training_config(tuning=False), panel.frequency.traits
    shares = _TRAINED_SHARES if untrained.knots == QUANTILE_KNOTS else (1.0,)

    def fitted(data: Panel, stage: str) -> Model | None:
        model = copy.deepcopy(untrained)
        if config.method == "nothing":
            return model
        from forecastnet.training.fitting import fit_panel  # Lightning takes seconds to import

        progress_file = progress_folder and progress_folder / f"{stage}.ckpt"
        return model if fit_panel(model, config, data, seed, hardware or Hardware(), progress_file) else None

    share, held_out = shares[0], None
    if calibrate or len(shares) > 1:
        with muted_notes():
            start = held_out_start(untrained, panel, traits.training_holdout)
            windows = held_out_windows(untrained, panel, start, traits.holdout_windows)
            if windows is not None and (trial := fitted(panel.before(start), "held-out")) is not None:
                tried = {share: run_model(blended_weights(untrained, trial, share), windows) for share in shares}
                share = _best_share(tried)
                held_out = tried[share]
    model = fitted(panel, "final")
    if model is None:
        raise ForecastnetError(
            f"Too short: training the {name} model needs more than "
            f"{counted(untrained.min_history, panel.frequency.unit)} in a row, and no series has them. "
            f"Give a longer history, or use the pretrained '{panel.frequency}' model."
        )
    if progress_folder is not None:
        discard_progress(progress_folder)
    record = describe_run(panel, seed)
    if share < 1:
        record["trained_share"] = share
        note(
            f"The history is too small to show that the fully trained network is better, so its weights stay "
            f"{1 - share:.0%} of the way back to their start. The pretrained '{panel.frequency}' model may do better."
        )
    model = blended_weights(untrained, model, share)
    return Checkpoint(name, model, first_calibration(model, held_out), {"training": record})


def _best_share(tried: dict[float, ForecastArrays]) -> float:
    """The smallest, unless a larger one is clearly better."""
    least, *others = tried
    gains = {least: 0.0} | {share: paired_gain(tried[least], tried[share]).at_least for share in others}
    return max(gains, key=gains.__getitem__)


def discard_progress(folder: Path) -> None:
    """Remove a run's progress files, and the folder if nothing else is in it."""
    for stage in ("held-out", "final"):
        (folder / f"{stage}.ckpt").unlink(missing_ok=True)
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()

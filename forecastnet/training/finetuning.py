"""Adapting a checkpoint to a new utility, only where held-out data shows that it helps."""

import copy
import numbers
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastnet.data.dates import Date
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.forecaster import CheckpointSource, Forecaster, checkpoint_for
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calibration import Calibration, values_needed
from forecastnet.inference.holdout import held_out_start, held_out_windows
from forecastnet.inference.inputs import Exclude, History, Holidays, to_panel, up_to
from forecastnet.inference.rows import backtest_rows
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import report_unusable, window_set
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import Model
from forecastnet.models.registry import BASELINE, build_model, check_seed
from forecastnet.notes import counted, muted_notes, note
from forecastnet.training.hardware import Hardware
from forecastnet.training.provenance import describe_run

_MAX_STEPS = 1_000_000


@dataclass(frozen=True)
class Tuning:
    checkpoint: Checkpoint
    held_out: pd.DataFrame  # backtest rows of the models 'base', 'tuned' and 'seasonal-naive'
    helped: bool


def finetune(
    base: CheckpointSource,
    history: History,
    *,
    seed: int = 0,
    steps: int | None = None,
    until: Date | None = None,
    country: str | None = None,
    holidays: Holidays | None = None,
    exclude: Exclude | None = None,
    accelerator: str = "cpu",
    devices: int | str = 1,
    strategy: str = "auto",
) -> Forecaster:
    """A copy of `base` adapted to `history`; `base` is untouched.

    The copy is first tuned without the latest stretch. If it then beats `base` on that stretch, it is
    tuned again on everything; if not, it keeps the base weights. Either way the intervals are
    recalibrated. The result's `provenance["finetuning"][-1]` holds the comparison.

    Args:
        steps: optimizer steps, by default the model's own choice; 0 returns the base as it is.

    The other arguments are those of `train`.
    """
    panel = up_to(to_panel(history, country, holidays, exclude=exclude), until)
    hardware = Hardware(accelerator, devices, strategy)
    return Forecaster(finetune_panel(checkpoint_for(panel, base), panel, seed, steps, hardware).checkpoint)


def finetune_panel(
    base: Checkpoint, panel: Panel, seed: int = 0, steps: int | None = None, hardware: Hardware | None = None
) -> Tuning:
    check_seed(seed)
    if steps is not None and not (isinstance(steps, numbers.Integral) and 0 <= steps <= _MAX_STEPS):
        raise ForecastnetError(f"steps must be a whole number from 0 to {_MAX_STEPS:,}, not {steps}.")
    report_unusable(base.model, base.name, panel, np.arange(len(panel)), panel.end)
    start = held_out_start(base.model, panel, panel.frequency.traits.tuning_holdout)
    windows = held_out_windows(base.model, panel, start, panel.frequency.traits.holdout_windows)
    if windows is None:
        raise ForecastnetError(
            f"Too short: fine-tuning needs more than {counted(base.model.min_history, panel.frequency.unit)}, "
            "so that some can be held out. Forecast with the checkpoint as it is."
        )

    def tuned_on(data: Panel) -> Model:
        model, plan = copy.deepcopy(base.model), base.model.training_config(tuning=True)
        if plan.method != "nothing" and steps != 0:
            from forecastnet.training.fitting import fit_panel  # Lightning takes seconds to import

            fit_panel(model, replace(plan, steps=steps or plan.steps), data, seed, hardware or Hardware())
        return model

    with muted_notes():
        naive = build_model(BASELINE, {}, panel.frequency)
        arrays = {
            "base": run_model(base.model, windows),
            "tuned": run_model(tuned_on(panel.before(start)), windows),
            BASELINE: run_model(naive, window_set(naive, panel, windows.series, windows.origin, windows.horizon)),
        }
        errors = {name: _relative_error(path) for name, path in arrays.items()}
        helped = errors["tuned"] < errors["base"]
        model = tuned_on(panel) if helped else copy.deepcopy(base.model)
        calibration = (
            base.calibration if steps == 0 else base.calibration.refit([arrays["tuned" if helped else "base"]])
        )
        every_step = np.full(len(windows), windows.horizon)
        rows = [backtest_rows(path, every_step, Calibration.assumed(), [], name) for name, path in arrays.items()]

    if not helped:
        note("Fine-tuning did not help on the held-out stretch, so the base weights are kept.")
    held_out_values = int(panel.target.count(np.arange(len(panel)), start, panel.end).sum())
    if steps != 0 and held_out_values < values_needed(95):
        note(
            f"Too little history to calibrate a 95% interval on it alone: {held_out_values} values were held out "
            f"and it takes {values_needed(95)}. The intervals stay close to the base's."
        )
    record = describe_run(panel, seed) | {
        "weights": "tuned" if helped else "base",
        "held_out_values": held_out_values,
        "held_out_error_percent": {name: round(error, 3) for name, error in errors.items()},
    }
    provenance = base.provenance | {"finetuning": [*base.provenance.get("finetuning", []), record]}
    return Tuning(Checkpoint(base.name, model, calibration, provenance), pd.concat(rows, ignore_index=True), helped)


def _relative_error(arrays: ForecastArrays) -> float:
    """Each series' absolute error in percent of its demand, averaged: like MAPE, but safe near zero."""
    actual = arrays.windows.future_target()
    error, size = (
        np.bincount(arrays.windows.series, np.abs(values).sum(1, where=~np.isnan(actual)))
        for values in (actual - arrays.point, actual)
    )
    return float(100 * np.mean(error[size > 0] / size[size > 0])) if size.any() else 0.0

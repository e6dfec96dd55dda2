"""Adapting a checkpoint to a new utility, only where held-out data shows that it helps."""

import copy
import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.dates import Date
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.forecaster import CheckpointSource, Forecaster, checkpoint_for, load
from forecastnet.inference.calibration import Calibration, values_needed
from forecastnet.inference.holdout import held_out_start, held_out_windows
from forecastnet.inference.inputs import Exclude, History, Holidays, Regressors, to_panel, up_to
from forecastnet.inference.rows import backtest_rows
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import report_unusable, window_set
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import Model
from forecastnet.models.registry import BASELINE, build_model, check_seed
from forecastnet.notes import counted, muted_notes, note
from forecastnet.training.blending import blended_forecasts, blended_weights
from forecastnet.training.comparison import RelativeError, compare_intervals, paired_gain
from forecastnet.training.evidence import Estimate
from forecastnet.training.hardware import Hardware
from forecastnet.training.provenance import describe_run, with_finetuning
from forecastnet.training.recalibration import recalibrated

_MAX_STEPS = 1_000_000
_LEAST_GAIN = 0.5  # percent of the error; smaller gains on the held-out stretch did not last into the next year
_LEAST_GAIN_OF_ONE = 25.0  # the same for a network tuned on one series; it falls as one over their number
_TUNED_SHARES = (0.25, 0.5, 1.0)  # of the way from the base's weights to the tuned ones
_LEAST_WHOLE_GAIN = 5.0  # percent; short of it, going all the way mostly lost to half way in the next year


@dataclass(frozen=True)
class Tuning:
    checkpoint: Checkpoint
    held_out: pd.DataFrame  # backtest rows of the models 'base', 'tuned' and 'seasonal-naive'
    helped: bool

    def describe_intervals(self) -> str:
        """What became of the ranges, in a sentence or two."""
        found = self.checkpoint.provenance["finetuning"][-1]["intervals"]
        if found["width_factor"] is None:
            return "The held-out stretch had nothing to check the ranges against."
        change = round(100 * (found["width_factor"] - 1))
        held = f"The base's {found['level']}% range held {found['coverage_before']:.0f}% of the held-out values."
        if not change:
            return f"{held} The ranges keep their width."
        way = "wider" if change > 0 else "narrower"
        return f"{held} The ranges are now {abs(change)}% {way}, and it holds {found['coverage_after']:.0f}%."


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
    changes: History | None = None,
    regressors: Regressors | None = None,
    accelerator: str = "cpu",
    devices: int | str = 1,
    strategy: str = "auto",
) -> Forecaster:
    """A copy of `base` adapted to `history`; `base` is untouched.

    The copy is first tuned without the latest stretch. If it then clearly beats `base` on that stretch,
    it is tuned again on everything; if not, it keeps the base weights. The intervals change only as
    far as the stretch proves them wrong. The result's `provenance["finetuning"][-1]` holds the comparison.

    Args:
        steps: optimizer steps, by default the model's own choice; 0 returns the base as it is.

    The other arguments are those of `train`.
    """
    if base and not isinstance(base, Forecaster):
        base = load(base)
    frequency = Frequency(base.frequency) if isinstance(base, Forecaster) else None
    known: dict[str, Any] = {"exclude": exclude, "changes": changes, "regressors": regressors, "frequency": frequency}
    panel = up_to(to_panel(history, country, holidays, **known), until)
    hardware = Hardware(accelerator, devices, strategy)
    return Forecaster(finetune_panel(checkpoint_for(panel, base), panel, seed, steps, hardware).checkpoint)


def finetune_panel(
    base: Checkpoint, panel: Panel, seed: int = 0, steps: int | None = None, hardware: Hardware | None = None
) -> Tuning:
    """`finetune` on a panel, with all that was found on the held-out stretch."""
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
    config = base.model.training_config(tuning=True)
    tunable = config.method != "nothing" and steps != 0
    # Weights that descended a little way from the base can be mixed with it. Those solved afresh cannot.
    shares = _TUNED_SHARES if config.anneal else (1.0,)
    least_gain = max(_LEAST_GAIN, _LEAST_GAIN_OF_ONE / len(np.unique(windows.series)) if config.anneal else 0)

    def tuned_on(data: Panel) -> Model:
        from forecastnet.training.fitting import fit_panel  # Lightning takes seconds to import

        model = copy.deepcopy(base.model)
        fit_panel(model, replace(config, steps=steps or config.steps), data, seed, hardware or Hardware())
        return model

    with muted_notes():
        of_base = of_tuned = run_model(base.model, windows)
        share, gain = 0.0, Estimate(0.0, np.inf)
        if tunable:
            of_trial = run_model(tuned_on(panel.before(start)), windows)
            tried = {share: blended_forecasts(of_base, of_trial, share) for share in shares}
            gains = {share: paired_gain(of_base, arrays) for share, arrays in tried.items()}
            share = _best_share(gains)
            of_tuned, gain = tried[share], gains[share]
        helped = gain.at_least > least_gain
        model = blended_weights(base.model, tuned_on(panel), share) if helped else copy.deepcopy(base.model)
        of_kept = of_tuned if helped else of_base
        calibration = base.calibration if steps == 0 else recalibrated(base.calibration, of_kept)
        naive = build_model(BASELINE, {}, panel.frequency)
        of_naive = run_model(naive, window_set(naive, panel, windows.series, windows.origin, windows.horizon))
        arrays = {"base": of_base, "tuned": of_tuned, BASELINE: of_naive}
        every_step = np.full(len(windows), windows.horizon)
        rows = [backtest_rows(one, every_step, Calibration.assumed(), [], name) for name, one in arrays.items()]

    held_out_values = int(panel.target.count(np.arange(len(panel)), start, panel.end).sum())
    record = describe_run(panel, seed) | {
        "weights": "tuned" if helped else "base",
        "tuned_share": share if helped else 0.0,
        "held_out_values": held_out_values,
        "held_out_error_percent": {name: _rounded(RelativeError(one).percent()) for name, one in arrays.items()},
        "gain_percent": {name: _rounded(value) for name, value in gain._asdict().items()},
        "intervals": compare_intervals((of_base, base.calibration), (of_kept, calibration)),
    }
    if not helped:
        note(f"Fine-tuning {_verdict(gain)}, so the base weights are kept.")
    if steps != 0 and held_out_values < values_needed(95):
        note(
            f"Too little history to calibrate a 95% interval on it alone: {held_out_values} values were held out "
            f"and it takes {values_needed(95)}. The intervals stay close to the base's."
        )
    checkpoint = Checkpoint(base.name, model, calibration, with_finetuning(base.provenance, record))
    return Tuning(checkpoint, pd.concat(rows, ignore_index=True), helped)


def _best_share(gains: dict[float, Estimate]) -> float:
    """The one with the surest gain, unless that is the whole way and the gain is modest."""
    safe = [share for share, gain in gains.items() if share < 1 or gain.at_least > _LEAST_WHOLE_GAIN]
    return max(safe or gains, key=lambda share: gains[share].at_least)


def _verdict(gain: Estimate) -> str:
    """Why tuned weights were not taken."""
    if gain.at_least > _LEAST_GAIN:
        return f"gained {gain.value:.0f}% on the held-out stretch, but on so few series that seldom lasts"
    return f"{'showed no clear gain' if gain.value > 0 else 'did not help'} on the held-out stretch"


def _rounded(number: float | None) -> float | None:
    """For JSON, which has neither NaN nor infinity."""
    return round(number, 3) if number is not None and np.isfinite(number) else None

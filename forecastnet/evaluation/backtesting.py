"""Rolling-origin evaluation."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.dates import Date
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.model_specs import ModelSpec, model_specs
from forecastnet.evaluation.schedule import Schedule, schedule
from forecastnet.forecaster import CheckpointSource
from forecastnet.inference.ahead import check_horizon, note_calendar
from forecastnet.inference.inputs import Exclude, History, Holidays, to_panel
from forecastnet.inference.rows import Levels, backtest_rows, checked_levels, note_uncalibrated
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import report_unusable, window_set
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.registry import BASELINE, architecture_of, build_model
from forecastnet.notes import Topic, collect_notes, muted_notes, note
from forecastnet.progress import track
from forecastnet.training.finetuning import finetune_panel
from forecastnet.training.provenance import last_date_seen
from forecastnet.training.scratch import train_panel


def backtest(
    history: History,
    model: CheckpointSource | Sequence[CheckpointSource] | None = None,
    *,
    start: Date | None = None,
    end: Date | None = None,
    h: int | None = None,
    step: int | None = None,
    level: Levels = None,
    finetune: bool = False,
    refit: bool = False,
    seed: int = 0,
    country: str | None = None,
    holidays: Holidays | None = None,
    exclude: Exclude | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Forecast from past origins, each from what was known before it.

    Args:
        history: the table, or anything that `read` accepts.
        model: a name, a checkpoint's path, a `Forecaster`, or a list of these; by default the shipped
            model. A model with no checkpoint is trained once, on the history before `start`.
        start, end: the first and last date forecast; by default the last three years, or year of days.
        h: periods ahead; by default 12 months, or each calendar month of days.
        step: periods between origins; by default the horizon.
        level: interval levels in percent.
        finetune: fine-tune at every origin, each time from the base.
        refit: train from scratch at every origin.
        seed, country, holidays, exclude: as in `train`.
        **options: for the models that are trained here.

    Returns:
        `unique_id, ds, model, cutoff, y, yhat` and two bounds per level; `cutoff` is the last date seen.
    """
    with collect_notes() as notes:
        panel = to_panel(history, country, holidays, exclude=exclude)
        sources = list(model) if isinstance(model, list | tuple) else [] if model is None else [model]
        plan = schedule(panel, start, end, h, step)
        rows = backtest_models(panel, sources, options, plan, checked_levels(level), seed, finetune, refit)
    rows.attrs["notes"] = notes
    return rows


def backtest_models(
    panel: Panel,
    sources: Sequence[Any],
    options: Mapping[str, Any],
    plan: Schedule,
    levels: list[float],
    seed: int = 0,
    finetune: bool = False,
    refit: bool = False,
) -> pd.DataFrame:
    """The rows of every model in `sources`, one model after another."""
    models = model_specs(panel, sources, options, refit)
    runs = [backtest_panel(panel, spec, plan, levels, seed, finetune, refit) for spec in models]
    return pd.concat(runs, ignore_index=True)


def beside_baseline(rows: pd.DataFrame, panel: Panel, plan: Schedule, levels: list[float]) -> pd.DataFrame:
    """`rows`, and seasonal naive's forecasts of the same values from the same origins."""
    if (rows["model"] == BASELINE).any():
        return rows
    with muted_notes():
        baseline = backtest_panel(panel, ModelSpec(BASELINE, BASELINE), plan, levels)
    shared = baseline.merge(rows[["unique_id", "cutoff"]].drop_duplicates())
    return pd.concat([rows, shared], ignore_index=True)


def backtest_panel(
    panel: Panel,
    spec: ModelSpec,
    plan: Schedule,
    levels: list[float],
    seed: int = 0,
    finetune: bool = False,
    refit: bool = False,
) -> pd.DataFrame:
    """One model's rows."""
    origins, steps = plan
    base, name = spec.checkpoint, spec.name
    options = dataclasses.asdict(base.model.options) if base else spec.options
    design = base.model if base else build_model(name, options, panel.frequency)
    check_horizon(int(steps.max()), design, name)
    note_calendar(design, name, panel)
    series, which = np.divmod(np.arange(len(panel) * len(origins)), len(origins))
    scored = panel.target.count(series, origins[which], (origins + steps)[which]) > 0
    if not scored.any():
        raise ForecastnetError("The history has no value in the period to test. Choose another --start or --end.")
    series, which = series[scored], which[scored]
    good = report_unusable(design, name, panel, series, origins[which])
    series, which = series[good], which[good]
    first = int(origins[which.min()])
    if first > origins[0]:
        note(f"{spec.label} starts at {panel.frequency.label(first)}: earlier origins have too little history.")

    def trained_before(origin: int) -> Checkpoint:
        with muted_notes():
            return train_panel(
                panel.before(origin), architecture_of(design), options, seed, calibrate=bool(levels) or finetune
            )

    def rows(checkpoint: Checkpoint, chosen: np.ndarray | slice) -> pd.DataFrame:
        horizons = steps[which[chosen]]
        windows = window_set(checkpoint.model, panel, series[chosen], origins[which[chosen]], int(horizons.max()))
        note_uncalibrated(checkpoint.calibration, levels)
        arrays = run_model(checkpoint.model, windows)
        return backtest_rows(arrays, horizons, checkpoint.calibration, levels, spec.label)

    if base is not None and not refit and last_date_seen(base.provenance) >= panel.frequency.label(first):
        note(
            f"{spec.label} was trained on data up to {last_date_seen(base.provenance)}, inside the tested "
            "period. If that data included these series, its scores here are too good.",
            Topic.SEEN,
        )
    fixed = None if refit else base or trained_before(first)
    if fixed is not None and not finetune:
        return rows(fixed, slice(None))
    runs = []
    indices = np.unique(which)
    for index in track(indices, f"Backtesting {spec.label}", len(indices)):
        checkpoint = fixed or trained_before(int(origins[index]))
        if finetune:
            with muted_notes():
                checkpoint = finetune_panel(checkpoint, panel.before(int(origins[index])), seed).checkpoint
        runs.append(rows(checkpoint, which == index))
    table = pd.concat(runs, ignore_index=True)
    return table.iloc[np.argsort(panel.ids.get_indexer(table["unique_id"]), kind="stable")].reset_index(drop=True)

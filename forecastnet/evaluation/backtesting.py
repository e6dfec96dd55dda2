"""Rolling-origin evaluation."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.dates import Date
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.model_specs import ModelSpec, is_hourly, model_specs
from forecastnet.evaluation.outcomes import tested_rows
from forecastnet.evaluation.overlap import seen_warning
from forecastnet.evaluation.schedule import Schedule, note_seasons, schedule
from forecastnet.forecaster import CheckpointSource
from forecastnet.inference.ahead import check_horizon, note_calendar
from forecastnet.inference.forecast import Forecast
from forecastnet.inference.inputs import Exclude, History, Holidays, Regressors, to_panel
from forecastnet.inference.known_effects import note_known_effects
from forecastnet.inference.question import STEPS, Question, ask
from forecastnet.inference.rows import Levels, checked_levels
from forecastnet.inference.selection import report_unusable, window_set
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import Model
from forecastnet.models.registry import BASELINE, architecture_of, build_model
from forecastnet.notes import Topic, collect_notes, muted_notes, note
from forecastnet.progress import track
from forecastnet.training.finetuning import finetune_panel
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
    changes: History | None = None,
    regressors: Regressors | None = None,
    weather: History | None = None,
    total: bool = False,
    peak: bool = False,
    by: str | None = None,
    hierarchy: History | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Forecast from past origins, each from what was known before it.

    Args:
        history: the table, or anything that `read` accepts.
        model: a name, a checkpoint's path, a `Forecaster`, or a list of these; by default the shipped
            model. A model with no checkpoint is trained once, on the history before `start`.
        start, end: the first and last date forecast; by default the last three years of months, or year
            of days or hours.
        h: periods ahead; by default 12 months, each calendar month of days, or each day of hours. With
            `total` or `peak`, each period of `by`.
        step: periods between origins; by default the horizon. For months, 1 gives origins all round the year.
        level: interval levels in percent.
        finetune: fine-tune at every origin, each time from the base.
        refit: train from scratch at every origin.
        seed, country, holidays, exclude: as in `train`.
        changes, regressors, weather, total, peak, by, hierarchy: as in `Forecaster.predict`.
        **options: for the models that are trained here.

    Returns:
        `unique_id, ds, model, cutoff, y, yhat` and two bounds per level; `cutoff` is the last date seen.
        With `total` or `peak`, `y` is the period's real total or peak.
    """
    with collect_notes() as notes:
        question = ask(total, peak, by, hierarchy)
        sources = list(model) if isinstance(model, list | tuple) else [] if model is None else [model]
        frequency = Frequency.HOURLY if any(map(is_hourly, sources)) else None  # then a file of hours stays hours
        known: dict[str, Any] = {"changes": changes, "regressors": regressors, "weather": weather}
        panel = to_panel(history, country, holidays, exclude=exclude, frequency=frequency, **known)
        question.check(panel.frequency)
        plan = schedule(panel, start, end, h, step, question.period(panel.frequency))
        rows = backtest_models(panel, sources, options, plan, checked_levels(level), seed, finetune, refit, question)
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
    question: Question = STEPS,
) -> pd.DataFrame:
    """The rows of every model in `sources`, one model after another."""
    models = model_specs(panel, sources, options, refit)
    runs = [backtest_panel(panel, spec, plan, levels, seed, finetune, refit, question) for spec in models]
    if not question.period(panel.frequency):
        note_seasons(plan, panel.frequency)
    return pd.concat(runs, ignore_index=True)


def beside_baseline(
    rows: pd.DataFrame, panel: Panel, plan: Schedule, levels: list[float], question: Question = STEPS
) -> pd.DataFrame:
    """`rows`, and seasonal naive's forecasts of the same values from the same origins."""
    if (rows["model"] == BASELINE).any():
        return rows
    with muted_notes():
        baseline = backtest_panel(panel, ModelSpec(BASELINE, BASELINE), plan, levels, question=question)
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
    question: Question = STEPS,
) -> pd.DataFrame:
    """One model's rows."""
    question.check(panel.frequency)
    base, name = spec.checkpoint, spec.name
    options = dataclasses.asdict(base.model.options) if base else spec.options
    design = base.model if base else build_model(name, options, panel.frequency)
    note_calendar(design, name, panel)
    series, which, origin, steps = _tested_windows(panel, design, spec, plan, question)
    tested = int(origin.min()), int((origin + steps).max())
    if base and not refit and (warning := seen_warning(base, spec.label, panel, series, *tested)):
        note(warning, Topic.SEEN)

    def trained_before(period: int) -> Checkpoint:
        calibrate = bool(levels) or finetune or question.peak
        with muted_notes():
            return train_panel(panel.before(period), architecture_of(design), options, seed, calibrate=calibrate)

    def rows(checkpoint: Checkpoint, chosen: np.ndarray | slice) -> pd.DataFrame:
        windows = window_set(checkpoint.model, panel, series[chosen], origin[chosen], int(steps[chosen].max()))
        note_known_effects(checkpoint.model, windows, steps[chosen], backtest=True)
        forecast = Forecast.of_windows(checkpoint, windows, steps[chosen], levels, False, question, which[chosen])
        return tested_rows(forecast, spec.label)

    fixed = None if refit else base or trained_before(int(origin.min()))
    if fixed is not None and not finetune:
        return _with_rows(rows(fixed, slice(None)), question, panel)
    runs = []
    indices = np.unique(which)
    for index in track(indices, f"Backtesting {spec.label}", len(indices)):
        earliest = int(origin[which == index].min())  # of the zones
        checkpoint = fixed or trained_before(earliest)
        if finetune:
            with muted_notes():
                checkpoint = finetune_panel(checkpoint, panel.before(earliest), seed).checkpoint
        runs.append(rows(checkpoint, which == index))
    table = _with_rows(pd.concat(runs, ignore_index=True), question, panel)
    names = panel.ids.append(pd.Index(table["unique_id"].unique())).unique()  # the series, and then their sums
    return table.iloc[np.argsort(names.get_indexer(table["unique_id"]), kind="stable")].reset_index(drop=True)


def _tested_windows(
    panel: Panel, model: Model, spec: ModelSpec, plan: Schedule, question: Question
) -> tuple[np.ndarray, ...]:
    """Four of [window]: the series, which of the plan's origins, that origin's period, and the steps from it."""
    series, which = np.divmod(np.arange(len(panel) * len(plan.origins)), len(plan.origins))
    # Series that are added up must share their origins, so they take those of the first one's clock.
    origin, steps = plan.periods(panel, series * (question.hierarchy is None), which)
    check_horizon(int(steps.max()), model, spec.name)
    windows = np.stack([series, which, origin, steps])[:, panel.target.count(series, origin, origin + steps) > 0]
    if not windows.size:
        raise ForecastnetError("The history has no value in the period to test. Choose another --start or --end.")
    series, which, origin, steps = windows[:, report_unusable(model, spec.name, panel, windows[0], windows[2])]
    if which.min() > 0:
        first = panel.frequency.label(plan.origins[which.min()])
        note(f"{spec.label} starts at {first}: earlier origins have too little history.")
    return series, which, origin, steps


def _with_rows(rows: pd.DataFrame, question: Question, panel: Panel) -> pd.DataFrame:
    if rows.empty:
        raise ForecastnetError(
            f"No whole {question.period(panel.frequency)} can be tested: the horizon ends before it does, or the "
            "history has gaps in it. Leave --horizon out, or choose a shorter --by."
        )
    return rows

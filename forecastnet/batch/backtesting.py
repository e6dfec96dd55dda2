"""Backtesting a folder from the same origins in every part, and adding up the parts' scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.batch.job import Job, Result
from forecastnet.batch.parts import Outcome
from forecastnet.batch.reasons import attempt, left_out
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.backtesting import backtest_panel, beside_baseline
from forecastnet.evaluation.model_specs import ModelSpec, model_specs
from forecastnet.evaluation.schedule import Schedule, schedule
from forecastnet.evaluation.scoring import score
from forecastnet.inference.ahead import check_horizon
from forecastnet.inference.rows import Levels, checked_levels
from forecastnet.models.registry import MODELS, SHIPPED, build_model
from forecastnet.notes import note

_GROUPS = {"model": None, "year": "year"}
_LEARNS_FROM_ALL = (
    "A model that is trained, calibrated or fine-tuned here learns from all series at once. Make a checkpoint "
    "from a sample with `forecastnet train` or `finetune` and --until, and backtest it with --checkpoint."
)


@dataclass(frozen=True)
class _Backtest:
    models: list[ModelSpec]
    plan: Schedule
    levels: list[float]
    seed: int
    finetune: bool
    refit: bool
    undivided: bool

    def __call__(self, panel: Panel) -> Outcome:
        runs = []
        reason = "It has no value in the tested period with enough history before it."
        for spec in self.models:
            settings = (self.plan, self.levels, self.seed, self.finetune, self.refit)
            run, error = attempt(partial(backtest_panel, panel, spec, *settings))
            if error and self.undivided:
                raise ForecastnetError(error)
            if error and len(self.models) > 1:
                note(f"{spec.label} has no rows in one part. {error}")
            if run is not None and len(run):
                runs.append(run)
        rows = pd.concat(runs, ignore_index=True) if runs else None
        first = self.models[0]
        model = first.checkpoint.model if first.checkpoint else build_model(first.name, first.options, panel.frequency)
        skipped = left_out(panel, rows, model, first.name, np.full(len(panel), self.plan.origins[-1]), reason)
        if rows is None:
            return Outcome(None, skipped)
        # The baseline's intervals are calibrated on the panel, so those of a mere part would mislead.
        compared, _ = attempt(partial(beside_baseline, rows, panel, self.plan, self.levels if self.undivided else []))
        scored = rows if compared is None else compared
        return Outcome(rows, skipped, {name: score(scored, by=by).to_dict("list") for name, by in _GROUPS.items()})


def backtest_folder(
    job: Job,
    sources: Sequence[str],
    options: Mapping[str, Any],
    timing: tuple[str | None, str | None, int | None, int | None],
    level: Levels,
    seed: int,
    finetune: bool,
    refit: bool,
) -> tuple[Result, list[pd.DataFrame]]:
    """What was written, and the scores by model and by year. `timing` is `schedule`'s start, end, h and step."""
    levels = checked_levels(level)
    untrained = any(source in MODELS and source not in SHIPPED for source in sources)
    learns = untrained or bool(options) or finetune or refit

    def plan(stand_in: Panel) -> _Backtest:
        models, origins = model_specs(stand_in, sources, options, refit), schedule(stand_in, *timing)
        for spec in models:
            if spec.checkpoint:
                check_horizon(int(origins.steps.max()), spec.checkpoint.model, spec.name)
        return _Backtest(models, origins, levels, seed, finetune, refit, learns)

    result = job.run(plan, "Backtesting", needs_span=True, undivided=_LEARNS_FROM_ALL if learns else None)
    scored = [summary for summary in result.summaries if summary["rows"]]
    return result, [_pooled([pd.DataFrame(summary[name]) for summary in scored], by) for name, by in _GROUPS.items()]


def _pooled(parts: list[pd.DataFrame], by: str | None) -> pd.DataFrame:
    """The scores of all parts together, less the percentiles and MASE, which do not follow from the parts' own."""
    if len(parts) == 1:
        return parts[0]
    scores = pd.concat(parts, ignore_index=True).drop(columns=["p90", "p95", "mase"])
    scores["model"] = pd.Categorical(scores["model"], scores["model"].unique())  # keeps their order
    keys = [scores[name] for name in ("model", by) if name]
    pooled = scores.groupby(keys)[["n", "over-5", "skipped"]].sum()
    pooled["max-neg"], pooled["max-pos"] = scores["max-neg"].groupby(keys).min(), scores["max-pos"].groupby(keys).max()

    def mean(values: pd.Series, count: pd.Series) -> pd.Series:
        return (values * count).groupby(keys).sum(min_count=1) / count.groupby(keys).sum()

    for name in ("mape", "bias"):
        pooled[name] = mean(scores[name], scores["n"] - scores["skipped"])
    for name in ("mae", *scores.filter(like="coverage-")):
        pooled[name] = mean(scores[name], scores["n"])
    pooled["rmse"] = mean(scores["rmse"] ** 2, scores["n"]) ** 0.5
    return pooled.reset_index()[scores.columns].astype({"model": str})

"""Backtesting a folder from the same origins in every part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.batch.job import Job, Result
from forecastnet.batch.parts import Outcome
from forecastnet.batch.questions import ask_of_parts
from forecastnet.batch.reasons import attempt, left_out
from forecastnet.batch.scores import part_scores, pooled_scores
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.backtesting import backtest_panel, beside_baseline
from forecastnet.evaluation.model_specs import ModelSpec, model_specs
from forecastnet.evaluation.schedule import Schedule, note_seasons, schedule
from forecastnet.inference.ahead import check_horizon
from forecastnet.inference.question import Question
from forecastnet.inference.rows import Levels, checked_levels
from forecastnet.models.registry import MODELS, SHIPPED, build_model
from forecastnet.notes import note

_LEARNS_FROM_ALL = (
    "A model that is trained, calibrated or fine-tuned here learns from all series at once. Make a checkpoint "
    "from a sample with `forecastnet train` or `finetune` and --until, and backtest it with --checkpoint."
)
_UNTESTED = "It has no value, or no whole period of a total or a peak, in the tested dates with enough history before."


@dataclass(frozen=True)
class _Backtest:
    models: list[ModelSpec]
    schedule: Schedule
    levels: list[float]
    seed: int
    finetune: bool
    refit: bool
    question: Question
    undivided: bool

    def __call__(self, panel: Panel) -> Outcome:
        runs = [run for spec in self.models if (run := self._rows(panel, spec)) is not None and len(run)]
        rows = pd.concat(runs, ignore_index=True) if runs else None
        first = self.models[0]
        model = first.checkpoint.model if first.checkpoint else build_model(first.name, first.options, panel.frequency)
        last_origin, _ = self.schedule.periods(panel, np.arange(len(panel)), np.full(len(panel), -1))
        skipped = left_out(panel, rows, model, first.name, last_origin, _UNTESTED)
        if rows is None:
            return Outcome(None, skipped)
        # The baseline's intervals are calibrated on the panel, so those of a mere part would mislead.
        levels = self.levels if self.undivided else []
        compared, _ = attempt(partial(beside_baseline, rows, panel, self.schedule, levels, self.question))
        of_steps = not self.question.period(panel.frequency)
        return Outcome(rows, skipped, part_scores(rows if compared is None else compared, panel, of_steps))

    def _rows(self, panel: Panel, spec: ModelSpec) -> pd.DataFrame | None:
        settings = (self.schedule, self.levels, self.seed, self.finetune, self.refit, self.question)
        rows, error = attempt(partial(backtest_panel, panel, spec, *settings))
        if error and self.undivided:
            raise ForecastnetError(error)
        if error and len(self.models) > 1:
            note(f"{spec.label} has no rows in one part. {error}")
        return rows


def backtest_folder(
    job: Job,
    sources: Sequence[str],
    options: Mapping[str, Any],
    timing: tuple[str | None, str | None, int | None, int | None],
    level: Levels,
    seed: int,
    finetune: bool,
    refit: bool,
    *,
    total: bool = False,
    peak: bool = False,
    by: str | None = None,
    hierarchy: Any = None,
) -> tuple[Result, list[pd.DataFrame]]:
    """What was written, and the scores by model, by year and, for hours, by hour of the day.

    `sources` are the models and `timing` is the start, end, h and step. The rest is as in `backtest`.
    """
    levels, question = checked_levels(level), ask_of_parts(total, peak, by, hierarchy)
    untrained = any(source in MODELS and source not in SHIPPED for source in sources)
    learns = untrained or bool(options) or finetune or refit

    def plan(stand_in: Panel) -> _Backtest:
        question.check(stand_in.frequency)
        period = question.period(stand_in.frequency)
        models, origins = model_specs(stand_in, sources, options, refit), schedule(stand_in, *timing, period)
        for spec in models:
            if spec.checkpoint:
                check_horizon(int(origins.steps.max()), spec.checkpoint.model, spec.name)
        if not period:
            note_seasons(origins, stand_in.frequency)
        return _Backtest(models, origins, levels, seed, finetune, refit, question, learns)

    result = job.run(plan, "Backtesting", needs_span=True, undivided=_LEARNS_FROM_ALL if learns else None)
    return result, pooled_scores(result.summaries)

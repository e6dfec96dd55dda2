"""Forecasting a folder."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from forecastnet.batch.job import Job, Result
from forecastnet.batch.parts import Outcome
from forecastnet.batch.questions import ask_of_parts
from forecastnet.batch.reasons import attempt, left_out
from forecastnet.data.panel import Panel
from forecastnet.forecaster import checkpoint_for, load
from forecastnet.inference.ahead import check_horizon
from forecastnet.inference.forecast import predict_panel
from forecastnet.inference.known_effects import changes
from forecastnet.inference.question import Question
from forecastnet.inference.rows import Levels, checked_levels
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import COMPONENTS

_UNEXPLAINED = "The model gave no finite forecast, or the horizon holds no whole period for a total or a peak."


@dataclass(frozen=True)
class _Forecast:
    checkpoint: Checkpoint
    h: int | None
    levels: list[float]
    components: bool
    question: Question
    has_changes: bool  # for any series of the job

    def __call__(self, panel: Panel) -> Outcome:
        checkpoint = self.checkpoint
        rows, error = attempt(
            partial(predict_panel, checkpoint, panel, self.h, self.levels, self.components, self.question)
        )
        if rows is not None and self.components and self.has_changes and changes.COMPONENT not in rows:
            rows.insert(rows.columns.get_loc(COMPONENTS[-1]) + 1, changes.COMPONENT, 0.0)  # all parts need one schema
        return Outcome(rows, left_out(panel, rows, checkpoint.model, checkpoint.name, panel.end, error or _UNEXPLAINED))


def forecast_folder(
    job: Job,
    checkpoint: str | None,
    h: int | None,
    level: Levels,
    components: bool,
    total: bool,
    *,
    peak: bool = False,
    by: str | None = None,
    hierarchy: Any = None,
) -> Result:
    """Forecast each series of the job's input. The other arguments are those of `Forecaster.predict`."""
    levels, question = checked_levels(level), ask_of_parts(total, peak, by, hierarchy)
    named = load(checkpoint) if checkpoint else None  # a mistyped name shows before the long work

    def plan(stand_in: Panel) -> _Forecast:
        chosen = checkpoint_for(stand_in, named)
        if h is not None:
            check_horizon(h, chosen.model, chosen.name)
        question.check(stand_in.frequency, components)
        return _Forecast(chosen, h, levels, components, question, job.side.changes is not None)

    return job.run(plan, "Forecasting", needs_span=False, undivided=None)

"""Forecasting a folder."""

from dataclasses import dataclass

from forecastnet.batch.job import Job, Result
from forecastnet.batch.parts import Outcome
from forecastnet.batch.reasons import attempt, left_out
from forecastnet.data.panel import Panel
from forecastnet.forecaster import checkpoint_for, load
from forecastnet.inference.ahead import check_horizon
from forecastnet.inference.forecast import predict_panel
from forecastnet.inference.rows import Levels, checked_levels
from forecastnet.inference.totals import check_total
from forecastnet.inference.trained import Checkpoint

_UNEXPLAINED = "The model gave no finite forecast, or no month could be totalled."


@dataclass(frozen=True)
class _Forecast:
    checkpoint: Checkpoint
    h: int | None
    levels: list[float]
    components: bool
    total: bool

    def __call__(self, panel: Panel) -> Outcome:
        checkpoint = self.checkpoint
        rows, error = attempt(
            lambda: predict_panel(checkpoint, panel, self.h, self.levels, self.components, self.total)
        )
        return Outcome(rows, left_out(panel, rows, checkpoint.model, checkpoint.name, panel.end, error or _UNEXPLAINED))


def forecast_folder(
    job: Job, checkpoint: str | None, h: int | None, level: Levels, components: bool, total: bool
) -> Result:
    levels = checked_levels(level)
    named = load(checkpoint) if checkpoint else None  # a mistyped name shows before the long work

    def plan(stand_in: Panel) -> _Forecast:
        chosen = checkpoint_for(stand_in, named)
        if h is not None:
            check_horizon(h, chosen.model, chosen.name)
        check_total(total, stand_in.frequency)
        return _Forecast(chosen, h, levels, components, total)

    return job.run(plan, "Forecasting", needs_span=False, undivided=None)

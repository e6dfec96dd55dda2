"""How a checkpoint would have done on each series' own recent past, beside seasonal naive."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.overlap import seen_warning
from forecastnet.evaluation.scoring import score
from forecastnet.inference.holdout import held_out_start
from forecastnet.inference.rows import backtest_rows
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import usable, window_set
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.registry import BASELINE, build_model
from forecastnet.notes import counted, muted_notes
from forecastnet.report import score_blocks, wording
from forecastnet.report.blocks import Block, Card, Section, Text
from forecastnet.report.display import DISPLAY
from forecastnet.report.timeline import Timeline

_FEWEST_FOR_COVERAGE = 12
_SHORTFALL = 25  # percentage points; errors come in runs, so chance alone explains less
_HEADING = "How this model did on the recent past"


@dataclass(frozen=True)
class TrackRecord:
    """One series' backtest rows and scores; the checkpoint's come first, and both are empty if it is too short."""

    rows: pd.DataFrame
    scores: pd.DataFrame
    timeline: Timeline
    seen: str | None = None  # a warning that training reached into the rows

    @cached_property
    def mape(self) -> float:
        return float(self.scores["mape"].iloc[0]) if len(self.scores) else np.nan

    @cached_property
    def naive_mape(self) -> float:
        return float(self.scores["mape"].iloc[-1]) if len(self.scores) else np.nan

    @cached_property
    def ranges_too_narrow(self) -> bool:
        """Whether some range missed far more often than it should have."""
        if self.scores.empty or self.scores["n"].iloc[0] < _FEWEST_FOR_COVERAGE:
            return False
        names = [name for name in self.scores if name.startswith("coverage-")]
        return any(self.scores[name].iloc[0] < float(name.removeprefix("coverage-")) - _SHORTFALL for name in names)

    def cards(self) -> list[Card]:
        if np.isnan(self.mape):
            return []
        first, last, _ = self._extent
        details = [f"Over {self.timeline.span(first, last)}"]
        if len(self.scores) > 1:
            details.append(f"Seasonal naive missed by {wording.percent(self.naive_mape)}")
        if self.seen:
            details.append("Training may have seen this period")
        return [Card("Average miss in the recent past", wording.percent(self.mape), details)]

    def section(self) -> Section:
        if self.rows.empty:
            return Section(_HEADING, [Text("The history is too short to try the model on its own past.")])
        first, last, horizon = self._extent
        frequency = self.timeline.frequency
        method = (
            f"The model forecast {self.timeline.span(first, last)}, up to "
            f"{counted(horizon, frequency.unit)} at a time, each time from the history before. "
            f"Seasonal naive repeats {DISPLAY[frequency].naive}."
        )
        colours = score_blocks.model_colours(self.scores["model"])
        narrow = "Demand fell outside the ranges much more often than it should. Fine-tuning recalibrates them."
        blocks: list[Block] = [
            Text(method),
            *([Text(narrow, "warning")] if self.ranges_too_narrow else []),
            *([Text(self.seen, "warning")] if self.seen else []),
            score_blocks.scores_table(self.scores, self.timeline.unit, brief=True),
            score_blocks.comparison_chart(self.rows, self.timeline, colours),
            *score_blocks.peak_blocks(self.scores),
            Text(score_blocks.ERROR_MEANING, "aside"),
        ]
        return Section(_HEADING, blocks)

    @cached_property
    def _extent(self) -> tuple[int, int, int]:
        period, cutoff = (self.timeline.periods(self.rows[name]) for name in ("ds", "cutoff"))
        return period.min(), period.max(), (period - cutoff).max()


def track_records(
    checkpoint: Checkpoint, panel: Panel, series: np.ndarray, horizon: int, levels: list[float]
) -> list[TrackRecord]:
    """One for each of `series`, from back-to-back origins that lead up to its own end."""
    rows = _recent_rows(checkpoint, panel, series, horizon, levels)
    names, scores = panel.ids[series], score(rows, "unique_id", history=panel if len(rows) else None)
    own_rows, own_scores = (score_blocks.by_series(frame, names) for frame in (rows, scores))
    learned, records = checkpoint.model.training_config(tuning=False).method != "nothing", []
    for name, index in zip(names, series, strict=True):
        timeline, seen = Timeline(panel, index), None
        if learned and len(own_rows[name]):
            first = int(timeline.periods(own_rows[name]["ds"]).min())
            seen = seen_warning(checkpoint, "This model", panel, np.array([index]), first)
        records.append(TrackRecord(own_rows[name], own_scores[name], timeline, seen))
    return records


def _recent_rows(
    checkpoint: Checkpoint, panel: Panel, series: np.ndarray, horizon: int, levels: list[float]
) -> pd.DataFrame:
    model, recent = checkpoint.model, DISPLAY[panel.frequency].recent
    horizon = min(horizon, recent)
    end, earliest = panel.end[series], held_out_start(model, panel, recent)[series]
    most = min(-(-recent // horizon), model.max_calibration_origins)
    # [series, origin]; the earliest origin moves up to the stretch, and its forecast is cut short to match.
    stop = end[:, None] - horizon * np.arange(most)[::-1]
    origin = np.maximum(stop - horizon, earliest[:, None])
    owner = np.broadcast_to(series[:, None], stop.shape)
    fits = (origin < stop) & usable(model, panel, owner.ravel(), origin.ravel()).reshape(stop.shape)
    empty = pd.DataFrame(columns=["unique_id", "model", "y", "yhat"])
    if not fits.any():
        return empty
    runs = []
    with muted_notes():
        for name, candidate in {BASELINE: build_model(BASELINE, {}, panel.frequency), checkpoint.name: model}.items():
            arrays = run_model(candidate, window_set(candidate, panel, owner[fits], origin[fits], horizon))
            own_levels = levels if candidate is model else []
            try:
                runs.append(backtest_rows(arrays, (stop - origin)[fits], checkpoint.calibration, own_levels, name))
            except ForecastnetError:  # no finite forecast of the past is no reason to withhold the page
                return empty
    if len(runs) == 2:
        runs[0] = runs[0].merge(runs[1][["unique_id", "cutoff"]].drop_duplicates())
    return pd.concat(runs[::-1], ignore_index=True)

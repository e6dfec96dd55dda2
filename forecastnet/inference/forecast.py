"""A checkpoint's forecast of a panel, from which rows of several kinds can be made."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.inference.ahead import windows_ahead
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calendar_periods import WHOLE_HORIZON
from forecastnet.inference.findings import note_findings
from forecastnet.inference.first_generation_totals import closed_form_ranges, is_month_of_days
from forecastnet.inference.hierarchy import Hierarchy
from forecastnet.inference.paths.sampled import SampledForecast
from forecastnet.inference.paths.sampler import Sampler
from forecastnet.inference.question import STEPS, Question
from forecastnet.inference.rows import forecast_rows, note_extrapolated, note_uncalibrated, step_rows, wanted_steps
from forecastnet.inference.running import run_model
from forecastnet.inference.stretches import Stretches
from forecastnet.inference.summaries import peaks, report_left_out, stretch_rows, totals, whole_stretches
from forecastnet.inference.sums import Sums, sum_up
from forecastnet.inference.trained import Checkpoint
from forecastnet.inference.weather.record import with_recorded_climate


@dataclass(frozen=True)
class Forecast:
    """Paths are drawn only for what needs them, so the plain rows cost one run of the model."""

    checkpoint: Checkpoint
    arrays: ForecastArrays
    wanted: np.ndarray  # [window, horizon]
    levels: list[float]
    question: Question = STEPS
    rounds: np.ndarray | None = None  # [window] in a backtest, which of its origins each is from
    _sums: dict[Hierarchy, Sums] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls,
        checkpoint: Checkpoint,
        panel: Panel,
        h: int | None,
        levels: list[float],
        components: bool,
        question: Question = STEPS,
    ) -> "Forecast":
        """From the end of each series. The checkpoint must be one for the panel's frequency."""
        question.check(panel.frequency)
        windows, steps = windows_ahead(checkpoint.model, checkpoint.name, panel, h, question)
        forecast = cls.of_windows(checkpoint, windows, steps, levels, components, question)
        note_findings(forecast.arrays)
        return forecast

    @classmethod
    def of_windows(
        cls,
        checkpoint: Checkpoint,
        windows: WindowSet,
        steps: np.ndarray,
        levels: list[float],
        components: bool,
        question: Question,
        rounds: np.ndarray | None = None,
    ) -> "Forecast":
        """`steps` [window] says how many are wanted of each."""
        arrays = with_recorded_climate(checkpoint, run_model(checkpoint.model, windows, components))
        note_uncalibrated(checkpoint.calibration, levels)
        if levels:
            note_extrapolated(checkpoint.calibration, windows.horizon, windows.panel.frequency.unit)
        return cls(checkpoint, arrays, wanted_steps(arrays, steps), levels, question, rounds)

    @cached_property
    def sampler(self) -> Sampler:
        return Sampler(self.checkpoint, self.arrays)

    @cached_property
    def own(self) -> SampledForecast:
        """The series themselves, each with paths that owe nothing to the others."""
        arrays, windows = self.arrays, self.arrays.windows
        parts = (windows.series, windows.origin, arrays.point, self.wanted, arrays.components, self.sampler.apart)
        return SampledForecast(windows.panel, *parts)

    def sums(self, hierarchy: Hierarchy) -> Sums:
        if hierarchy not in self._sums:
            rounds = np.zeros(len(self.wanted), int) if self.rounds is None else self.rounds
            self._sums[hierarchy] = sum_up(self.own, self.sampler, hierarchy, rounds)
        return self._sums[hierarchy]

    def parts(self, question: Question) -> list[SampledForecast]:
        """The series, and then their sums if the question has a hierarchy."""
        if question.hierarchy is None:
            return [self.own]
        own = self.own
        if question.by == WHOLE_HORIZON and self.rounds is None:  # then all cover the same periods, and add up
            shared = own.origin[:, None] + np.arange(own.wanted.shape[1]) >= own.origin.max()
            own = replace(own, wanted=own.wanted & shared)
        return [own, self.sums(question.hierarchy).forecast]

    def rows(self, components: bool = False, question: Question | None = None) -> pd.DataFrame:
        """The answer to `question`, by default the one that this forecast was made for."""
        question = question or self.question
        frequency = self.arrays.windows.panel.frequency
        question.check(frequency, components)
        if by := question.period(frequency):
            parts = self.parts(question)
            found = [whole_stretches(part, by, "peak" if question.peak else "total") for part in parts]
            report_left_out([reason for _, reason in found], any(len(stretches) for stretches, _ in found))
            tables = [self.summary_rows(part, whole, question) for part, (whole, _) in zip(parts, found, strict=True)]
        else:
            tables = [forecast_rows(self.arrays, self.wanted, self.checkpoint.calibration, self.levels)]
            if question.hierarchy is not None:
                tables.append(self.sum_rows(question.hierarchy))
        rows = pd.concat(tables, ignore_index=True) if len(tables) > 1 else tables[0]
        unasked = [name for name in self.arrays.components if name in rows and not components]
        return rows.drop(columns=unasked) if unasked else rows

    def sum_rows(self, hierarchy: Hierarchy) -> pd.DataFrame:
        """A row for each wanted step of each sum."""
        sums = self.sums(hierarchy)
        part = sums.forecast
        return step_rows(part.panel, part.series, part.origin, part.wanted, sums.step_columns(self.levels))

    def summary_rows(self, part: SampledForecast, stretches: Stretches, question: Question) -> pd.DataFrame:
        """A row with the total or the peak of each stretch of one of `parts`."""
        frequency = part.panel.frequency
        by = question.period(frequency)
        if question.peak:
            columns = peaks(part, stretches, self.levels)
        else:
            ranges = closed_form_ranges(self.arrays, self.checkpoint.calibration, by)
            columns = totals(part, stretches, self.levels, ranges if part.panel is self.own.panel else None)
        return stretch_rows(part, stretches, columns, with_end=question.peak or not is_month_of_days(frequency, by))


def predict_panel(
    checkpoint: Checkpoint,
    panel: Panel,
    h: int | None,
    levels: list[float],
    components: bool,
    question: Question = STEPS,
) -> pd.DataFrame:
    question.check(panel.frequency, components)
    return Forecast.of(checkpoint, panel, h, levels, components, question).rows(components)

"""All that a page or a workbook asks of a forecast, for the series that it shows. Paths are drawn for those alone."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import daily_calendars
from forecastnet.data.panel import Panel
from forecastnet.inference.calendar_periods import MONTH, WHOLE_HORIZON
from forecastnet.inference.first_generation_totals import closed_form_ranges
from forecastnet.inference.forecast import Forecast
from forecastnet.inference.hierarchy import with_sums
from forecastnet.inference.paths.sampled import SampledForecast
from forecastnet.inference.question import Question
from forecastnet.inference.stretches import Stretches, included_stretches
from forecastnet.inference.summaries import peaks, totals, whole_stretches
from forecastnet.notes import muted_notes
from forecastnet.report.attention import Signs
from forecastnet.report.display import DISPLAY, MAX_SERIES
from forecastnet.report.score_blocks import by_series
from forecastnet.report.timeline import Timeline, years_on

PLANNING_LEVEL = 80.0  # the top of this range is passed one time in ten
# The stretches of the headline, beside the calendar periods.
NEXT_PERIOD, NEXT_YEAR = "next period", "next year"

Row = dict[str, Any]  # the columns of a total or a peak, with its `first`, `last` and `peak-at` as periods


@dataclass(frozen=True)
class SeriesAnswer:
    timeline: Timeline
    is_sum: bool
    steps: pd.DataFrame  # with components
    asked: pd.DataFrame  # the rows of the command's own output
    # By calendar period, 'all', NEXT_PERIOD or NEXT_YEAR; both kinds of row have the same stretches.
    totals: dict[str, list[Row]]
    peaks: dict[str, list[Row]]

    @property
    def name(self) -> str:
        return self.timeline.panel.ids[self.timeline.series]


@dataclass(frozen=True)
class Answers:
    forecast: Forecast  # with components
    asked: pd.DataFrame

    @cached_property
    def panel(self) -> Panel:
        with muted_notes():
            return with_sums(self.forecast.own.panel, self.forecast.question.hierarchy)

    @cached_property
    def steps(self) -> pd.DataFrame:
        steps = self.forecast.rows(True, Question(hierarchy=self.forecast.question.hierarchy))
        if "previous" in self.asked and not self.forecast.question.period(self.panel.frequency):
            return steps.assign(previous=self.asked["previous"])
        return steps

    @cached_property
    def signs(self) -> Signs:
        return Signs.of(self.panel, self.steps)

    @cached_property
    def shown(self) -> np.ndarray:
        """Positions in the panel: the sums from the top down, then the series that most need attention."""
        series = np.flatnonzero(self.signs.forecast)
        is_sum = series >= len(self.forecast.own.panel)
        size = self.steps.groupby("unique_id")["yhat"].mean().abs()[self.panel.ids[series]].to_numpy()
        return series[np.lexsort((-np.where(is_sum, size, self.signs.concern()[series]), ~is_sum))][:MAX_SERIES]

    @cached_property
    def periods(self) -> list[str]:
        """The calendar periods of totals and peaks: those that planners use, and the one that was asked for."""
        frequency = self.panel.frequency
        asked = self.forecast.question.period(frequency)
        return [by for by in dict.fromkeys((asked, *DISPLAY[frequency].planning)) if by]

    @cached_property
    def series(self) -> list[SeriesAnswer]:
        panel, names = self.panel, self.panel.ids[self.shown]
        with muted_notes():
            calendars = daily_calendars(panel, self.shown, self.forecast.wanted.shape[1])
        steps, asked = by_series(self.steps, names), by_series(self.asked, names)
        sums: dict[str, dict[str, list[Row]]] = {name: defaultdict(list) for name in names}
        highs: dict[str, dict[str, list[Row]]] = {name: defaultdict(list) for name in names}
        for part in self._parts:
            for name, stretch, total, peak in self._summaries(part):
                sums[name][stretch].append(total)
                highs[name][stretch].append(peak)
        is_sum = (self.shown >= len(self.forecast.own.panel)).tolist()
        return [
            SeriesAnswer(Timeline(panel, index, calendars), summed, steps[name], asked[name], sums[name], highs[name])
            for index, summed, name in zip(self.shown, is_sum, names, strict=True)
        ]

    def paths(self, count: int) -> Iterator[tuple[str, np.ndarray]]:
        """Each shown series' name, and [path, step] over its rows."""
        for part in self._parts:
            for windows, demand in part.paths(np.flatnonzero(part.wanted.any(1))):
                for window, own in zip(windows, demand, strict=True):
                    yield part.panel.ids[part.series[window]], own[part.wanted[window], :count].T

    def weather_years(self) -> np.ndarray:
        """How many years the paths of each shown series replay; sums aside."""
        return self.forecast.sampler.weather_years(np.flatnonzero(self._parts[0].wanted.any(1)))

    @cached_property
    def _parts(self) -> list[SampledForecast]:
        names = self.panel.ids[self.shown]
        parts = self.forecast.parts(Question(hierarchy=self.forecast.question.hierarchy))
        return [replace(part, wanted=part.wanted & part.panel.ids[part.series].isin(names)[:, None]) for part in parts]

    def _summaries(self, part: SampledForecast) -> Iterator[tuple[str, str, Row, Row]]:
        """A series, a kind of stretch, a total and a peak. All are made at once: each pass draws the paths anew."""
        forecast, frequency = self.forecast, self.panel.frequency
        periods = [by for by in (*self.periods, *(["day"] if frequency.within_day else [])) if by != WHOLE_HORIZON]
        with muted_notes():
            named = {by: whole_stretches(part, by, "")[0] for by in periods} | _headline_stretches(part)
        ends = [np.concatenate([getattr(one, end) for one in named.values()]) for end in ("window", "first", "stop")]
        order = np.argsort(ends[0], kind="stable")
        stretches, name = Stretches(*ends).take(order), np.repeat(list(named), list(map(len, named.values())))[order]
        levels = sorted({*forecast.levels, PLANNING_LEVEL})
        sums = totals(part, stretches, levels)
        closed_form = closed_form_ranges(forecast.arrays, forecast.checkpoint.calibration, MONTH.name)
        if closed_form and part.panel is forecast.own.panel:  # so that a month agrees with --total
            months = np.isin(name, [MONTH.name, NEXT_PERIOD])
            for column, values in totals(part, stretches.take(months), levels, closed_form).items():
                sums[column][months] = values
        span = {"first": stretches.first, "last": stretches.stop - 1}
        rows = (pd.DataFrame(own | span).to_dict("records") for own in (sums, peaks(part, stretches, levels)))
        return zip(part.panel.ids[part.series[stretches.window]], name.tolist(), *rows, strict=True)


def _headline_stretches(part: SampledForecast) -> dict[str, Stretches]:
    """The next whole month or day, the next year if the horizon is longer, and the whole horizon."""
    horizons, panel = included_stretches(part.origin, part.wanted), part.panel
    series, lead = part.series[horizons.window], DISPLAY[panel.frequency].lead
    following = lead.periods(panel.local_days(series, horizons.first - 1)) + 1
    ends = (panel.first_periods(series, lead.first_days(following + more)) for more in (0, 1))
    period = Stretches(horizons.window, *ends)
    year = replace(horizons, stop=years_on(panel, series, horizons.first, 1))
    return {
        NEXT_PERIOD: period.take(period.stop <= horizons.stop),
        NEXT_YEAR: year.take(year.stop + panel.frequency.traits.per_day < horizons.stop),
        WHOLE_HORIZON: horizons,
    }

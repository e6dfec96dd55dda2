"""A planner's view of one series: energy and peak by calendar period, and a picture of the sample paths."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.inference.calendar_periods import WHOLE_HORIZON
from forecastnet.inference.question import Question
from forecastnet.inference.rows import bound_names
from forecastnet.io.digits import decimals_for
from forecastnet.report import wording
from forecastnet.report.answers import PLANNING_LEVEL, SeriesAnswer
from forecastnet.report.blocks import Block, Chart, Table, Text
from forecastnet.report.display import LONGEST_TABLE
from forecastnet.report.forecast_charts import paths_figure
from forecastnet.report.forecast_tables import forecast_columns
from forecastnet.report.subject import Measure, total_unit
from forecastnet.report.timeline import Timeline

_LOW, _HIGH = bound_names(PLANNING_LEVEL)
_LONGEST_PATH = 744  # periods drawn one by one; more hours are drawn by the highest of each day


def planning_blocks(answer: SeriesAnswer, periods: list[str], measure: Measure, paths: np.ndarray) -> list[Block]:
    """A table for each kind of calendar period that the forecast completes. `paths` is [path, step]."""
    by_day = answer.timeline.frequency.within_day  # which the table of each day's peak has given
    tables = [_table(answer, by, measure) for by in periods if answer.totals[by] and not (by_day and by == "day")]
    if not tables:
        return []
    meaning = (
        "A 50/50 value is as likely to be passed as not, and a 90/10 value is passed one time in ten. "
        "Both come from sample paths, and lie above the highest single forecast."
    )
    return [*tables, Text(meaning, "aside"), *_paths(answer, paths)]


def revision_blocks(answer: SeriesAnswer, question: Question) -> list[Block]:
    """Totals or peaks beside the previous forecast's. Single periods have that in their own table."""
    rows, timeline = answer.asked.head(LONGEST_TABLE), answer.timeline
    by = question.period(timeline.frequency)
    if by is None or "previous" not in rows or rows["previous"].isna().all():
        return []
    first, last = (timeline.periods(rows[end]) for end in ("ds", "end" if "end" in rows else "ds"))
    unit = timeline.unit if question.peak else total_unit(timeline.panel)
    columns = {
        "Period": _names(timeline, first, last, by),
        **forecast_columns(rows, "Peak" if question.peak else "Total", unit, slice(0)),
    }
    columns["Previous forecast"] = wording.numbers(rows["previous"], decimals_for(rows["yhat"]))
    columns["Moved by"] = wording.percents(wording.change(rows["yhat"], rows["previous"]), sign="+")
    return [Table(columns)]


def _names(timeline: Timeline, first: np.ndarray, last: np.ndarray, by: str) -> list[str]:
    """'2026', 'Q1 2026', 'Jan 2026' and so on, for stretches from `first` to `last`."""
    if by == WHOLE_HORIZON:
        return [timeline.span(*ends) for ends in zip(first, last, strict=True)]
    days = pd.DatetimeIndex(timeline.days(first).astype("datetime64[D]"))
    if by in ("year", "quarter"):
        return [f"Q{day.quarter} {day.year}" if by == "quarter" else str(day.year) for day in days]
    frequency = Frequency.MONTHLY if by == "month" else Frequency.DAILY
    return wording.dates(frequency.periods(timeline.days(first)), frequency)


def _table(answer: SeriesAnswer, by: str, measure: Measure) -> Table:
    timeline, heading = answer.timeline, "Period" if by == WHOLE_HORIZON else by.capitalize()
    totals, peaks = (pd.DataFrame(own[by][:LONGEST_TABLE]) for own in (answer.totals, answer.peaks))
    columns = {heading: _names(timeline, totals["first"].to_numpy(), totals["last"].to_numpy(), by)}
    if measure in (Measure.ENERGY, Measure.UNKNOWN):
        word, decimals = "Energy" if measure is Measure.ENERGY else "Total", decimals_for(totals["yhat"])
        columns[wording.headed(word, total_unit(timeline.panel))] = wording.numbers(totals["yhat"], decimals)
        columns[f"{PLANNING_LEVEL:g}% range"] = wording.ranges(totals[_LOW], totals[_HIGH], decimals)
        if totals["actual"].any():
            columns["Of which past"] = wording.numbers(totals["actual"].replace(0, np.nan), decimals)
    # A month's or a day's energy is no peak load, so it is not called one.
    is_load = measure is Measure.PEAK or timeline.frequency.within_day
    word, decimals = "Peak" if is_load else f"Highest {timeline.frequency.unit}", decimals_for(peaks["yhat"])
    columns[wording.headed(f"{word} 50/50", timeline.unit)] = wording.numbers(peaks["yhat"], decimals)
    columns[wording.headed(f"{word} 90/10", timeline.unit)] = wording.numbers(peaks[_HIGH], decimals)
    columns["Most likely"] = timeline.dates(peaks["peak-at"])
    return Table(columns)


def _paths(answer: SeriesAnswer, paths: np.ndarray) -> list[Block]:
    timeline, point = answer.timeline, answer.steps["yhat"].to_numpy()
    if len(point) < 2:
        return []
    periods, drawn = timeline.periods(answer.steps["ds"]), ""
    if len(point) > _LONGEST_PATH and timeline.frequency.within_day:
        starts = np.flatnonzero(np.diff(timeline.days(periods), prepend=-1))
        point, paths = (np.maximum.reduceat(values, starts, axis=-1) for values in (point, paths))
        periods, drawn = periods[starts], ", by each day's highest hour"
    caption = f"{len(paths)} of the equally likely paths from which totals and peaks are taken{drawn}."
    return [Chart("Sample paths", paths_figure(timeline, timeline.axis(periods), paths, point)), Text(caption, "aside")]

"""The report of `analyze`."""

import os

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import Inspection, daily_calendars, inspect_series
from forecastnet.analysis.shapes import WEEKDAYS
from forecastnet.analysis.summary import Analysis
from forecastnet.data.panel import Panel
from forecastnet.notes import counted, muted_notes
from forecastnet.progress import track
from forecastnet.report import charts, wording
from forecastnet.report.blocks import Block, Chart, Facts, Section, Table, Text
from forecastnet.report.cycle_blocks import fluctuation_blocks, smoother_blocks, spectrum_blocks
from forecastnet.report.display import MAX_SERIES
from forecastnet.report.findings import Tables, findings, tables_by_series
from forecastnet.report.page import POINTS_PER_PAGE, Page, left_out, write_page
from forecastnet.report.quality_blocks import quality_blocks
from forecastnet.report.subject import Subject, describe_history
from forecastnet.report.timeline import Timeline
from forecastnet.report.weather_chart import weather_blocks

_FLAWS = ("missing", "outliers", "stuck", "zeros")


def write_analysis_report(path: str | os.PathLike[str], subject: Subject, panel: Panel, analysis: Analysis) -> None:
    summary = analysis.summary
    flawed = summary[list(_FLAWS)].sum(axis=1) / (summary["values"] + summary["missing"])
    ranked = summary.iloc[np.argsort(-flawed.to_numpy(), kind="stable")[:MAX_SERIES]]
    names = ranked["unique_id"].tolist()
    series, tables = panel.ids.get_indexer(names), tables_by_series(analysis, names)
    with muted_notes():
        calendars = daily_calendars(panel, series)
    timelines = {name: Timeline(panel, index, calendars) for name, index in zip(names, series, strict=True)}
    views = {
        name: _view(tables[name], timelines[name], POINTS_PER_PAGE // len(names))
        for name in track(names, "Writing the report", len(names))
    }
    overview = [_overview(ranked, len(summary), list(timelines.values()))] if len(summary) > 1 else []
    write_page(path, Page("Data analysis", subject, describe_history(panel), overview, views))


def _view(own: Tables, timeline: Timeline, most_points: int) -> list[Section]:
    found, frequency = inspect_series(timeline.panel, timeline.series, timeline.calendars), timeline.frequency
    months = [wording.SHORT_MONTHS[month - 1] for month in own["season"]["month"]]
    weekdays = [wording.SHORT_WEEKDAYS[WEEKDAYS.index(name)] for name in own["weekdays"]["weekday"]]
    cycles = fluctuation_blocks(own["trend"].tail(most_points), timeline)
    return [
        Section("", [Facts(findings(own, timeline)), *_history(found, own, timeline, most_points)]),
        _bars("Growth", own["growth"]["year"].astype(str).tolist(), own["growth"], "On a year earlier"),
        _bars("Season", months, own["season"], "Against the year"),
        _bars("Weekdays", weekdays, own["weekdays"], "Against the week"),
        _bars("Hours of the day", own["hours"]["hour"].astype(str).tolist(), own["hours"], "Against the day"),
        Section("Holidays", _holidays(own["holidays"])),
        Section("Load against temperature", weather_blocks(timeline)),
        Section("Gaps and outliers", quality_blocks(found, timeline)),
        Section("Cycles in the fluctuation", [*cycles, *spectrum_blocks(own["spectrum"], own["peaks"], frequency)]),
        Section("Smoothers", smoother_blocks(own["smoothers"], frequency)),
    ]


def _overview(ranked: pd.DataFrame, count: int, timelines: list[Timeline]) -> Section:
    columns = {
        "Series": ranked["unique_id"].tolist(),
        "Span": [timeline.span(timeline.start, timeline.end - 1) for timeline in timelines],
        "Growth": wording.percents(ranked["growth-percent"], sign="+"),
        **{name.capitalize(): wording.numbers(ranked[name], 0) for name in ("breaks", *_FLAWS, "negative")},
    }
    hint = Text("The largest share of gaps and bad readings comes first. Choose a name to see that series.", "aside")
    return Section("", [*left_out(count, "with the most flaws"), Table(columns, picks_series=True), hint])


def _bars(heading: str, labels: list[str], table: pd.DataFrame, axis: str) -> Section:
    percent = table["percent"].to_numpy()
    known = np.isfinite(percent)
    trace = charts.bars(heading, np.array(labels)[known].tolist(), percent[known], charts.BLUE)
    layout = {
        "xaxis": {"type": "category"},
        "yaxis": {"ticksuffix": "%", "hoverformat": "+.1f", "title": {"text": axis}},
        "margin": {"t": 8},
    }
    chart = Chart(heading, {"data": [trace], "layout": layout}, "short")
    return Section(heading, [chart] if known.sum() > 1 else [], half_width=True)


def _holidays(holidays: pd.DataFrame) -> list[Block]:
    columns = {
        "Holiday": holidays["holiday"].tolist(),
        "Against an ordinary day": wording.percents(holidays["percent"], sign="+"),
        "Days seen": wording.numbers(holidays["days"], 0),
    }
    return [Table(columns)] if len(holidays) else []


def _history(found: Inspection, own: Tables, timeline: Timeline, most_points: int) -> list[Block]:
    periods, values, outlier = (array[-most_points:] for array in (found.periods, found.values, found.outlier))
    trend = own["trend"]["trend"].to_numpy()[-most_points:]
    x = timeline.axis(periods)
    traces = [
        charts.line("Demand", x, values, charts.GREY, charts.width_for(len(x))),
        charts.line("Trend", x[-len(trend) :], trend, charts.BLUE, 2.6),
    ]
    if outlier.any():
        expected = wording.numbers(found.expected[-most_points:][outlier])
        texts = [f"Outlier: about {text} was expected" for text in expected]
        when = timeline.axis(periods[outlier])
        traces.append(charts.marks("Outlier", when, values[outlier], charts.RED, texts, "circle-open"))
    if len(own["breaks"]):
        begins = timeline.periods(own["breaks"]["ds"])
        texts = [f"Break: {size}" for size in wording.percents(own["breaks"]["percent"], sign="+")]
        traces.append(charts.marks("Break", timeline.axis(begins), timeline.values(begins), charts.ORANGE, texts, "x"))
    layout = charts.time_layout(timeline.frequency, values, timeline.unit)
    layout["showlegend"] = True
    layout["xaxis"]["range"] = timeline.axis([periods[0] - 1, periods[-1] + 1])
    blocks: list[Block] = [Chart("Demand and its trend", {"data": traces, "layout": layout})]
    if len(periods) < len(found.periods):
        blocks.append(Text(f"The chart shows the last {counted(len(periods), timeline.frequency.unit)} only.", "aside"))
    return blocks

"""What each command puts on its workbook's summary sheet."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from forecastnet.data.panel import Panel
from forecastnet.data.rows import DEFAULT_ID
from forecastnet.inference.rows import bound_names, interval_levels
from forecastnet.report.answers import Answers, SeriesAnswer
from forecastnet.report.forecast_charts import history_shown
from forecastnet.report.headline import headlines, revision
from forecastnet.report.subject import Subject, describe_history, unit_of
from forecastnet.report.timeline import Timeline
from forecastnet.report.workbook import Summary

if TYPE_CHECKING:
    from forecastnet.analysis.summary import Analysis

_MOST_POINTS = 2000  # of a line; a longer one is drawn from its latest stretch, or a forecast from its first
_SCORE_HEADINGS = {
    "model": "Model",
    "unique_id": "Series",
    "n": "Values",
    "mape": "MAPE, %",
    "bias": "Bias, %",
    "bias-weather": "Of which weather, %",
    "peak-mape": "MAPE of daily peaks, %",
}


def forecast_summary(subject: Subject, answers: Answers) -> Summary:
    forecast, shown, rows = answers.forecast, answers.series, []
    for answer in shown:
        measure = subject.measure(answers.panel, answer.timeline.series)
        for head in headlines(answer, measure, forecast.levels, forecast.question.peak):
            row: dict[str, Any] = {"Series": answer.name} if len(shown) > 1 else {}
            row |= {"Period": head.label, "Forecast": head.value} | ({"Unit": head.unit} if head.unit else {})
            for level, bounds in head.bounds.items():
                row |= {f"{level:.10g}% range, {side}": end for side, end in zip(("low", "high"), bounds, strict=True)}
            rows.append(row | {head.earlier_name.capitalize(): head.earlier, "Change, %": head.change})
        if "previous" in answer.asked:
            rows[-1]["Moved since the previous forecast, %"] = revision(answer)[0]
    count, subtitle = int(answers.signs.forecast.sum()), describe_history(forecast.own.panel)
    if len(shown) < count:
        subtitle += f" · the {len(shown):,} series that most need attention; the first sheet has all {count:,}"
    return _summary(answers.panel, shown[0].name, _forecast_lines(shown[0]), pd.DataFrame(rows), subtitle)


def score_summary(panel: Panel, rows: pd.DataFrame, scores: pd.DataFrame) -> Summary:
    """The chart is of the first series, with each period's forecast from its latest origin."""
    name = rows["unique_id"].iloc[0]
    own = rows[rows["unique_id"] == name]
    own = own.assign(model=own.get("model", "Forecast"))
    own = own.sort_values("cutoff" if "cutoff" in own else "ds", kind="stable")
    lines = own.pivot_table("yhat", "ds", "model", "last", sort=False).sort_index()
    lines.insert(0, "Actual", own.groupby("ds")["y"].last(), allow_duplicates=True)
    headings = _SCORE_HEADINGS | {f"coverage-{level}": f"Inside {level}% range, %" for level in interval_levels(rows)}
    table = scores.filter(headings).rename(columns=headings)
    summary = _summary(panel, name, _dated(panel, name, lines.tail(_MOST_POINTS)), table)
    return replace(summary, unit=unit_of(rows, panel))


def history_summary(panel: Panel, analysis: "Analysis") -> Summary:
    headings = {"unique_id": "Series", "growth-percent": "Growth in the latest year, %"}
    headings |= {name: name.capitalize() for name in ("values", "missing", "outliers", "stuck", "breaks")}
    name = analysis.summary["unique_id"].iloc[0]
    lines = _columns(analysis.trend, name, {"y": "History", "trend": "Trend"})
    return _summary(panel, name, _dated(panel, name, lines), analysis.summary[list(headings)].rename(columns=headings))


def normal_summary(panel: Panel, rows: pd.DataFrame) -> Summary:
    name = rows["unique_id"].iloc[0]
    lines = _columns(rows, name, {"y": "Actual", "y-normal": "At normal weather"})
    return _summary(panel, name, _dated(panel, name, lines))


def paths_summary(panel: Panel, rows: pd.DataFrame) -> Summary:
    name, shares = rows["unique_id"].iloc[0], {0.5: "Median path", 0.1: "80% range, low", 0.9: "80% range, high"}
    values = rows[rows["unique_id"] == name].groupby("ds")["y"]
    lines = pd.DataFrame({heading: values.quantile(share) for share, heading in shares.items()})
    return _summary(panel, name, _dated(panel, name, lines.head(_MOST_POINTS)))


def _summary(
    panel: Panel, name: str, lines: pd.DataFrame, table: pd.DataFrame | None = None, subtitle: str = ""
) -> Summary:
    table = pd.DataFrame() if table is None else table
    whose = "" if name == DEFAULT_ID else name
    return Summary(subtitle or describe_history(panel), table, lines, whose, panel.unit or "")


def _columns(rows: pd.DataFrame, name: str, headings: dict[str, str]) -> pd.DataFrame:
    return rows[rows["unique_id"] == name].set_index("ds")[list(headings)].rename(columns=headings).tail(_MOST_POINTS)


def _dated(panel: Panel, name: str, lines: pd.DataFrame) -> pd.DataFrame:
    """With the index as a first column of local dates."""
    timeline = Timeline(panel, panel.ids.get_loc(name))
    dates = timeline.local(timeline.periods(lines.index.to_series())).astype("datetime64[s]")
    return pd.concat([pd.Series(dates, name="Date"), lines.reset_index(drop=True)], axis=1)


def _forecast_lines(answer: SeriesAnswer) -> pd.DataFrame:
    timeline, steps = answer.timeline, answer.steps.head(_MOST_POINTS)
    ahead = timeline.periods(steps["ds"])
    shown = min(history_shown(timeline, len(steps)), _MOST_POINTS)
    periods = np.arange(max(timeline.end - shown, timeline.start), ahead[-1] + 1)
    headings = {"yhat": "Forecast", "previous": "Previous"}
    for level in interval_levels(steps)[:1]:
        low, high = bound_names(level)
        headings |= {low: f"{level}% range, low", high: f"{level}% range, high"}
    lines = steps.filter(headings).rename(columns=headings).set_axis(ahead).reindex(periods).dropna(axis=1, how="all")
    lines.insert(0, "History", timeline.values(periods))
    lines.insert(0, "Date", timeline.local(periods).astype("datetime64[s]"))
    return lines

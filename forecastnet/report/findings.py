"""What `analyze` found in one series, in a sentence for each question. The terminal and the page share them."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastnet.analysis.shapes import RECENT_YEARS
from forecastnet.analysis.summary import Analysis
from forecastnet.data.frequency import Frequency
from forecastnet.notes import counted, listing
from forecastnet.report import wording
from forecastnet.report.timeline import Timeline

Tables = dict[str, pd.DataFrame]  # one series' rows of each table of an `Analysis`

_NAMED = 3  # holidays or breaks


def tables_by_series(analysis: Analysis, names: Sequence[str]) -> dict[str, Tables]:
    tables = {field.name: getattr(analysis, field.name) for field in dataclasses.fields(analysis)}
    del tables["notes"]
    positions = {name: table.groupby("unique_id", sort=False).indices for name, table in tables.items()}
    return {one: {name: table.iloc[positions[name].get(one, [])] for name, table in tables.items()} for one in names}


def findings(own: Tables, timeline: Timeline) -> list[tuple[str, str]]:
    """Questions that the frequency cannot answer are left out."""
    summary, by_day = own["summary"].iloc[0], not timeline.frequency.traits.many_days
    months = [wording.MONTHS[month - 1] for month in own["season"]["month"]]
    hours = [f"{hour:02}:00" for hour in own["hours"]["hour"]]
    answers = {
        "Growth": _growth(summary),
        "Season": _extremes(months, own["season"], "year"),
        "Weekdays": by_day and _extremes(own["weekdays"]["weekday"].tolist(), own["weekdays"], "week"),
        "Hours": timeline.frequency.within_day and _extremes(hours, own["hours"], "day"),
        "Holidays": by_day and _holidays(own["holidays"], timeline),
        "Weather": _weather(own["weather"], timeline),
        "Breaks": _breaks(own["breaks"], timeline),
        "Readings": _readings(summary, timeline.frequency.unit),
    }
    return [(question, answer) for question, answer in answers.items() if answer]


def _signed(percent: float) -> str:
    return wording.percent(percent, sign="+")


def _growth(summary: pd.Series) -> str:
    latest, longer = summary["growth-percent"], summary["five-year-percent"]
    if np.isnan(latest):
        return "Not known: it takes two years of demand above zero."
    over_years = "" if np.isnan(longer) else f", and {_signed(longer)} a year over the last {RECENT_YEARS}"
    return f"{_signed(latest)} in the latest year{over_years}."


def _extremes(labels: list[str], shape: pd.DataFrame, cycle: str) -> str:
    if shape.empty:
        return f"Not known: it takes a whole {cycle} of demand above zero."
    percent = shape["percent"].to_numpy()
    high, low = (f"{labels[index]} ({_signed(percent[index])})" for index in (percent.argmax(), percent.argmin()))
    return f"{high} is highest and {low} lowest, against the {cycle}'s mean."


def _holidays(holidays: pd.DataFrame, timeline: Timeline) -> str:
    if holidays.empty:
        listed = timeline.panel.holidays or timeline.panel.countries[timeline.panel.country[timeline.series]]
        return "None in the history." if listed else "Not known: give --country or --holidays."
    deepest = [f"{row.holiday} ({_signed(row.percent)})" for row in holidays.head(_NAMED).itertuples()]
    mean = np.average(holidays["percent"], weights=holidays["days"])
    return f"{_signed(mean)} on average. The lowest: {', '.join(deepest)}."


def _weather(responses: pd.DataFrame, timeline: Timeline) -> str:
    if not timeline.panel.has_weather:
        return "Not known: the history has no temperature column."
    parts = []
    for response, threshold, slope in responses[["response", "threshold", "per-degree"]].itertuples(index=False):
        side = "below" if response == "heating" else "above"
        degree = f"{response} degree" if np.isnan(threshold) else f"degree {side} {threshold:.0f} °C"
        parts.append(f"{_signed(slope)} for each {degree}")
    return ", and ".join(parts) + "." if parts else "No clear response to temperature."


def _breaks(breaks: pd.DataFrame, timeline: Timeline) -> str:
    if breaks.empty:
        return "No step in the level was found."
    days = timeline.days(timeline.periods(breaks["ds"]))
    coarse = timeline.frequency if timeline.frequency.traits.many_days else Frequency.DAILY
    steps = [
        f"{'a step' if np.isnan(size) else _signed(size)} from {wording.date(period, coarse)}"
        for size, period in zip(breaks["percent"], coarse.periods(days), strict=True)
    ]
    return f"{listing(steps[::-1], _NAMED)}. A step that you can confirm belongs in --changes."


def _readings(summary: pd.Series, unit: str) -> str:
    kinds = {"missing": "missing", "stuck": "stuck on one value", "zeros": "at zero", "negative": "below zero"}
    flaws = [f"{summary[name]:,} {words}" for name, words in kinds.items() if summary[name]]
    flaws += [counted(summary["outliers"], "outlier")] if summary["outliers"] else []
    return f"{counted(summary['values'], unit)}; {', '.join(flaws) or 'no gaps and no outliers'}."

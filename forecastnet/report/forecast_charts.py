"""The pictures of a forecast: beside its history, in its parts, and as sample paths."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_HOURS
from forecastnet.evaluation.scoring import interval_levels
from forecastnet.report import charts
from forecastnet.report.charts import Figure, Trace
from forecastnet.report.display import DISPLAY
from forecastnet.report.timeline import Timeline
from forecastnet.report.wording import plain_label

_LABEL_SPACING = 0.04  # of the time axis: one line of upright text on a phone
_LONGEST_LABEL = 24
_LEADER = {"color": charts.ORANGE, "width": 1, "dash": "dot"}
_MARGIN = 0.06  # of the values' spread, above and below them
_MARGINS_FOR_NAMES = 5
_NOON = 12
_PATH_COLOUR = "rgba(23,105,170,0.3)"


def history_shown(timeline: Timeline, horizon: int) -> int:
    display = DISPLAY[timeline.frequency]
    return max(display.least_history, display.history_per_step * horizon)


def forecast_figure(timeline: Timeline, rows: pd.DataFrame, whole_history: bool = True) -> Figure:
    """The view opens on the latest history. With `whole_history`, zooming out shows more."""
    frequency, end, ahead = timeline.frequency, timeline.end, timeline.periods(rows["ds"])
    opening = max(min(end, ahead[0]) - history_shown(timeline, len(rows)), timeline.start)
    earliest = max(min(end - DISPLAY[frequency].longest_drawn, opening), timeline.start)
    past = np.arange(earliest if whole_history else opening, end)
    values, point, x = timeline.values(past), rows["yhat"].to_numpy(float), timeline.axis(ahead)

    bounds = {
        level: (rows[f"yhat-lo-{level}"].to_numpy(float), rows[f"yhat-hi-{level}"].to_numpy(float))
        for level in interval_levels(rows)
    }
    traces, width = charts.bands(x, bounds), charts.width_for(len(x))
    if ahead[0] == end:  # join the lines, so that the first step shows
        link = charts.line("", timeline.axis([end - 1, end]), np.r_[values[-1], point[0]], charts.BLUE)
        traces.append(link | {"showlegend": False, "hoverinfo": "skip"})
    traces += [
        charts.line("History", timeline.axis(past), values, charts.INK, width) | {"legendrank": 1},
        charts.line("Forecast", x, point, charts.BLUE, 1.6 * width) | {"legendrank": 2},
    ]
    earlier = rows["previous"].to_numpy(float) if "previous" in rows else np.full(1, np.nan)
    if np.isfinite(earlier).any():
        traces.append(charts.line("Previous forecast", x, earlier, charts.ORANGE, width, "dash") | {"legendrank": 3})

    layout = charts.time_layout(frequency, point, timeline.unit)
    in_view = np.concatenate(
        [values[past >= opening], point, earlier, *(end for two in bounds.values() for end in two)]
    )
    low, high = np.nanmin(in_view), np.nanmax(in_view)
    margin = _MARGIN * (high - low or abs(high)) or 1.0
    layout["xaxis"]["range"] = timeline.axis([opening - 1, max(ahead[-1], end - 1) + 1])
    layout["yaxis"]["range"] = [float(low - margin), float(high + margin)]
    periods = np.r_[past, ahead]
    traces += _holidays(timeline, periods, np.r_[values, point], len(past), layout, ahead[-1] - opening, margin)
    return {"data": traces, "layout": layout}


def components_figure(timeline: Timeline, rows: pd.DataFrame, parts: Sequence[str]) -> Figure:
    """What each of `parts` adds to the trend, stacked."""
    x = timeline.axis(timeline.periods(rows["ds"]))
    traces = [
        charts.bars(part[:1].upper() + part[1:], x, rows[part].to_numpy(), charts.PALETTE[index % len(charts.PALETTE)])
        for index, part in enumerate(parts)
    ]
    layout = charts.with_few_dates(charts.time_layout(timeline.frequency, rows["yhat"].to_numpy(), timeline.unit), x)
    gap = {"bargap": 0} if timeline.frequency.within_day else {}
    return {"data": traces, "layout": layout | gap | {"barmode": "relative", "showlegend": True}}


def paths_figure(timeline: Timeline, x: Sequence[str], paths: np.ndarray, point: np.ndarray) -> Figure:
    """`paths` is [path, len(x)]."""
    look = {"legendgroup": "paths", "hoverinfo": "skip"}
    traces = [
        charts.line("Sample paths", x, path, _PATH_COLOUR, 1) | look | {"showlegend": index == 0}
        for index, path in enumerate(paths)
    ]
    traces.append(charts.line("Forecast", x, point, charts.INK, charts.width_for(len(x))))
    layout = charts.time_layout(timeline.frequency, point, timeline.unit)
    return {"data": traces, "layout": charts.with_few_dates(layout, x)}


def _holidays(
    timeline: Timeline,
    periods: np.ndarray,
    heights: np.ndarray,
    first_ahead: int,
    layout: dict[str, Any],
    periods_in_view: int,
    margin: float,
) -> list[Trace]:
    """A mark on each holiday, at noon among hours. Those ahead are also named, in `layout`."""
    names = timeline.holidays(periods)
    if timeline.frequency.within_day:
        names[timeline.panel.local_hours(timeline.series, periods) % DAY_HOURS != _NOON] = ""
    marked = names != ""
    if not marked.any():
        return []
    steps = first_ahead + np.flatnonzero(marked[first_ahead:])
    day_before = steps - timeline.frequency.traits.per_day
    begins = steps[(day_before < first_ahead) | (names[steps] != names[np.maximum(day_before, 0)])]
    if anchors := _anchors(periods[begins], _LABEL_SPACING * periods_in_view):
        layout["yaxis"]["range"][0] -= float((_MARGINS_FOR_NAMES - 1) * margin)
        floor, x = layout["yaxis"]["range"][0], timeline.axis(periods[begins])
        layout["annotations"] = [_holiday_label(x[at], names[begins[at]], anchor) for at, anchor in anchors.items()]
        layout["shapes"] = [
            {"type": "line", "x0": x[at], "x1": x[at], "y0": floor, "y1": float(heights[begins[at]]), "line": _LEADER}
            for at in anchors
        ]
    when = timeline.axis(periods[marked])
    return [charts.marks("Holiday", when, heights[marked], charts.ORANGE, names[marked], "diamond")]


def _anchors(periods: np.ndarray, spacing: float) -> dict[int, str]:
    """By position, which edge of each name touches its line.

    A name stands left of its line, or else right; with room on neither side it shows under the pointer only.
    """
    anchors, taken_until = {}, -np.inf
    for position, period in enumerate(periods.tolist()):
        if period - spacing >= taken_until:
            anchors[position], taken_until = "right", period
        elif period >= taken_until:
            anchors[position], taken_until = "left", period + spacing
    return anchors


def _holiday_label(day: str, name: str, anchor: str) -> dict[str, Any]:
    return {
        "text": plain_label(name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"),
        "textangle": -90,
        "x": day,
        "xanchor": anchor,
        "y": 0.01,
        "yref": "paper",
        "yanchor": "bottom",
        "showarrow": False,
        "font": {"size": 11, "color": "#a35200"},
    }

"""The pictures of a forecast: beside its history, in its parts, and as sample paths."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_HOURS
from forecastnet.inference.rows import bounds_of, interval_levels
from forecastnet.report import charts
from forecastnet.report.charts import Figure
from forecastnet.report.display import DISPLAY
from forecastnet.report.timeline import Timeline
from forecastnet.report.wording import plain_label

_LABEL_SPACING = 0.04  # of the time axis: one line of upright text on a phone
_LONGEST_LABEL = 24
_LEADER = {"color": charts.ORANGE, "width": 1, "dash": "dot"}
_MARGIN = 0.06  # of the values' spread, above and below them
_MARGINS_FOR_NAMES = 5
_NOON = 12
_SHADE = {
    "type": "rect",
    "yref": "paper",
    "y0": 0,
    "y1": 1,
    "fillcolor": "#fdf5ec",
    "line": {"width": 0},
    "layer": "below",
}
_PATH_COLOUR = "rgba(23,105,170,0.3)"


def history_shown(timeline: Timeline, horizon: int) -> int:
    display = DISPLAY[timeline.frequency]
    return max(display.least_history, int(display.history_per_step * horizon))


def forecast_figure(timeline: Timeline, rows: pd.DataFrame, whole_history: bool = True) -> Figure:
    """The view opens on the latest history. With `whole_history`, zooming out shows more."""
    frequency, end, ahead = timeline.frequency, timeline.end, timeline.periods(rows["ds"])
    opening = max(min(end, ahead[0]) - history_shown(timeline, len(rows)), timeline.start)
    earliest = max(min(end - DISPLAY[frequency].longest_drawn, opening), timeline.start)
    past = np.arange(earliest if whole_history else opening, end)
    values, point, x = timeline.values(past), rows["yhat"].to_numpy(float), timeline.axis(ahead)

    bounds = {level: bounds_of(rows, level) for level in interval_levels(rows)}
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
        traces.append(charts.line("Previous", x, earlier, charts.ORANGE, width, "dash") | {"legendrank": 3})

    layout = charts.time_layout(frequency, point, timeline.unit)
    in_view = np.concatenate([values[past >= opening], point, earlier, *chain(*bounds.values())])
    low, high = np.nanmin(in_view), np.nanmax(in_view)
    margin = _MARGIN * (high - low or abs(high)) or 1.0
    layout["xaxis"]["range"] = timeline.axis([opening - 1, max(ahead[-1], end - 1) + 1])
    layout["yaxis"]["range"] = [float(low - margin), float(high + margin)]
    periods, heights = np.r_[past, ahead], np.r_[values, point]
    names = timeline.holidays(periods)
    marked = names != ""
    if frequency.within_day:  # a holiday is a shaded day, with one mark at noon
        layout["shapes"] = _shaded_days(np.unique(timeline.days(periods[marked])))
        marked &= timeline.panel.local_hours(timeline.series, periods) % DAY_HOURS == _NOON
    elif anchors := _anchors(ahead, names[len(past) :], _LABEL_SPACING * (ahead[-1] - opening)):
        layout["yaxis"]["range"][0] = floor = float(low - _MARGINS_FOR_NAMES * margin)
        layout["annotations"] = [_holiday_label(x[step], names[len(past) + step], at) for step, at in anchors.items()]
        layout["shapes"] = [
            {"type": "line", "x0": x[step], "x1": x[step], "y0": floor, "y1": float(point[step]), "line": _LEADER}
            for step in anchors
        ]
    if marked.any():
        when = timeline.axis(periods[marked])
        traces.append(charts.marks("Holiday", when, heights[marked], charts.ORANGE, names[marked], "diamond"))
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


def _shaded_days(days: np.ndarray) -> list[dict[str, Any]]:
    return [_SHADE | {"x0": str(day), "x1": str(day + 1)} for day in days.astype("datetime64[D]")]


def _anchors(days: np.ndarray, names: np.ndarray, spacing: float) -> dict[int, str]:
    """The step on which each holiday begins, and which edge of its name touches the line there.

    A name stands left of its line, or else right; with room on neither side it shows under the pointer only.
    """
    anchors, taken_until = {}, -np.inf
    for step in np.flatnonzero((names != "") & (names != np.r_[[""], names[:-1]])).tolist():
        if days[step] - spacing >= taken_until:
            anchors[step], taken_until = "right", days[step]
        elif days[step] >= taken_until:
            anchors[step], taken_until = "left", days[step] + spacing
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

"""The look that all charts share, and their common traces.

Figures are plain Plotly JSON: validating thousands of graph objects would take minutes.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from forecastnet.data.frequency import Frequency
from forecastnet.io.digits import decimals_for
from forecastnet.report.display import DISPLAY
from forecastnet.report.wording import plain_label

Trace = dict[str, Any]
Figure = dict[str, Any]  # "data" and "layout"

INK, BLUE, GREY, ORANGE, RED = "#1f2d3a", "#1769aa", "#8894a0", "#d9730d", "#c0392b"
PALETTE = (BLUE, ORANGE, "#2a9168", "#8a56b8", RED, "#8a6d3b", "#1aa3b8", "#c2559b")
DAY_MILLISECONDS = 86_400_000
_FURTHER_DECIMALS = 2  # beyond those that a page prints
_CROWDED_POINTS = 500
_FEW_DATES = 5
_OPACITY, _OUTER_OPACITY = 0.2, 0.11
_HOUR_TICKS = [
    {"dtickrange": [None, DAY_MILLISECONDS - 1], "value": "%H:%M<br>%a %-d %b"},
    {"dtickrange": [DAY_MILLISECONDS, 14 * DAY_MILLISECONDS], "value": "%a<br>%-d %b"},
]

_AXIS = {"automargin": True, "gridcolor": "#e9edf1", "linecolor": "#c5cdd5", "title": {"standoff": 8}}
STYLE = {
    "font": {"family": "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif", "size": 12, "color": "#44525f"},
    "paper_bgcolor": "#fff",
    "plot_bgcolor": "#fff",
    "margin": {"l": 8, "r": 12, "t": 34, "b": 8},
    "hovermode": "x unified",
    "hoverlabel": {"bgcolor": "#fff", "bordercolor": "#c5cdd5", "namelength": -1},
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
    "xaxis": _AXIS | {"showgrid": False, "showline": True, "ticks": "outside", "tickcolor": "#c5cdd5"},
    "yaxis": _AXIS
    | {"zerolinecolor": "#c5cdd5", "exponentformat": "none", "separatethousands": True, "ticklabelstandoff": 5},
}


def rounded(values: Iterable[float] | np.ndarray) -> list[float | None]:
    """About six digits, which no chart can show more of; None makes a gap in a line."""
    values = np.asarray(values, dtype=float)
    return [
        value if value - value == 0 else None
        for value in values.round(decimals_for(values) + _FURTHER_DECIMALS).tolist()
    ]


def width_for(points: int) -> float:
    """Of a line, which would turn solid if a long history were drawn as thick as a short one."""
    return 1.4 if points < _CROWDED_POINTS else 0.8


def line(name: str, x: Sequence[Any], y: np.ndarray, colour: str, width: float = 1.8, dash: str = "solid") -> Trace:
    known = np.pad(np.isfinite(np.asarray(y, dtype=float)), 1)
    lone = known[1:-1] & ~known[:-2] & ~known[2:]  # a line would not show these
    trace: Trace = {"type": "scatter", "name": plain_label(name), "x": x, "y": rounded(y), "mode": "lines"}
    if lone.any():
        trace |= {"mode": "lines+markers", "marker": {"size": (6 * lone).tolist(), "opacity": 1, "line": {"width": 0}}}
    return trace | {"line": {"color": colour, "width": width, "dash": dash}}


def marks(name: str, x: Sequence[Any], y: np.ndarray, colour: str, texts: Iterable[str], symbol: str) -> Trace:
    return {
        "type": "scatter",
        "name": name,
        "x": x,
        "y": rounded(y),
        "mode": "markers",
        "marker": {"color": colour, "size": 8, "symbol": symbol},
        "text": [plain_label(text) for text in texts],
        "hovertemplate": "%{text}<extra></extra>",
    }


def bars(name: str, x: Sequence[Any], y: np.ndarray, colour: str) -> Trace:
    return {"type": "bar", "name": plain_label(name), "x": x, "y": rounded(y), "marker": {"color": colour}}


def bands(x: Sequence[Any], bounds: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> list[Trace]:
    """The low and high bounds of each level, the widest first and palest."""
    levels = sorted(bounds, key=float, reverse=True)
    opacities = [_OUTER_OPACITY if rank == 0 < len(levels) - 1 else _OPACITY for rank in range(len(levels))]
    pairs = zip(levels, opacities, strict=True)
    return [trace for level, opacity in pairs for trace in _band(level, x, *bounds[level], opacity)]


def _band(level: str, x: Sequence[Any], low: np.ndarray, high: np.ndarray, opacity: float) -> list[Trace]:
    name, colour = plain_label(f"{level}% range"), f"rgba(23,105,170,{opacity})"
    edge = {"type": "scatter", "x": x, "mode": "lines", "line": {"width": 0, "color": colour}, "legendgroup": name}
    if len(x) == 1:  # an area needs two points
        bar = {"array": rounded(high - low), "arrayminus": [0], "color": colour, "thickness": 12, "width": 0}
        return [edge | {"name": name, "y": rounded(low), "error_y": bar, "line": {"color": colour, "width": 10}}]
    return [
        edge | {"name": f"{name}, low", "y": rounded(low), "showlegend": False},
        edge | {"name": name, "y": rounded(high), "fill": "tonexty", "fillcolor": colour},
    ]


def demand_axis(values: np.ndarray, unit: str) -> dict[str, Any]:
    """With as many decimals under the pointer as `values` need."""
    return {"hoverformat": f",.{decimals_for(values)}f", "title": {"text": plain_label(unit)}}


def time_layout(frequency: Frequency, values: np.ndarray, unit: str) -> dict[str, Any]:
    """Axes for dates against demand."""
    dates = {"type": "date", "hoverformat": DISPLAY[frequency].hover}
    return {
        "xaxis": dates | ({"tickformatstops": _HOUR_TICKS} if frequency.within_day else {}),
        "yaxis": demand_axis(values, unit),
    }


def with_few_dates(layout: dict[str, Any], x: Sequence[str]) -> dict[str, Any]:
    """A tick at each of a few dates, or Plotly would label the hours between them."""
    ticks = {"tickvals": x, "tickformat": layout["xaxis"]["hoverformat"], "tickformatstops": []}
    return layout | {"xaxis": layout["xaxis"] | (ticks if len(x) < _FEW_DATES else {})}

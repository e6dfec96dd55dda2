"""The look that all charts share, and their common traces.

Figures are plain Plotly JSON: validating thousands of graph objects would take minutes.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from forecastnet.data.frequency import Frequency
from forecastnet.report.wording import decimals_for, plain_label

Trace = dict[str, Any]
Figure = dict[str, Any]  # "data" and "layout"

INK, BLUE, GREY, ORANGE, RED = "#1f2d3a", "#1769aa", "#98a3ae", "#d9730d", "#c0392b"
PALETTE = (BLUE, ORANGE, "#2a9168", "#8a56b8", RED, "#8a6d3b", "#1aa3b8", "#c2559b")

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
    | {"zerolinecolor": "#c5cdd5", "exponentformat": "SI", "separatethousands": True, "ticklabelstandoff": 5},
}


def rounded(values: Iterable[float] | np.ndarray) -> list[float | None]:
    """About six digits, which no chart can show more of; None makes a gap in a line."""
    values = np.asarray(values, dtype=float)
    return [value if value - value == 0 else None for value in values.round(decimals_for(values) + 2).tolist()]


def stamps(periods: np.ndarray, frequency: Frequency) -> list[str]:
    return frequency.first_days(periods).astype("datetime64[D]").astype(str).tolist()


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


def band(level: str, x: Sequence[Any], low: np.ndarray, high: np.ndarray, opacity: float) -> list[Trace]:
    name, colour = plain_label(f"{level}% range"), f"rgba(23,105,170,{opacity})"
    edge = {"type": "scatter", "x": x, "mode": "lines", "line": {"width": 0, "color": colour}, "legendgroup": name}
    if len(x) == 1:  # an area needs two points
        bar = {"array": rounded(high - low), "arrayminus": [0], "color": colour, "thickness": 12, "width": 0}
        return [edge | {"name": name, "y": rounded(low), "error_y": bar, "line": {"color": colour, "width": 10}}]
    return [
        edge | {"name": f"{name}, low", "y": rounded(low), "showlegend": False},
        edge | {"name": name, "y": rounded(high), "fill": "tonexty", "fillcolor": colour},
    ]


def time_layout(frequency: Frequency, values: np.ndarray) -> dict[str, Any]:
    """Axes for dates against `values`, with as many decimals under the pointer as they need."""
    dates = "%b %Y" if frequency is Frequency.MONTHLY else "%a %-d %b %Y"
    return {"xaxis": {"type": "date", "hoverformat": dates}, "yaxis": {"hoverformat": f",.{decimals_for(values)}f"}}

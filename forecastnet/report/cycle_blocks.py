"""The papers' view of a series: its trend by several smoothers, and the spectrum of what is left."""

import numpy as np
import pandas as pd

from forecastnet.analysis.trends import SPLINE
from forecastnet.data.frequency import Frequency
from forecastnet.io.digits import decimals_for
from forecastnet.report import charts, wording
from forecastnet.report.blocks import Block, Chart, Table, Text
from forecastnet.report.display import DISPLAY
from forecastnet.report.timeline import Timeline

_MOST_FREQUENCIES = 400
_SHORTEST_PERIOD = 2
_MARGIN = 1.12  # by which an axis outreaches its values
# Stems, since a line would turn the few long periods into wide hills.
_STEMS = {
    "mode": "markers",
    "marker": {"color": charts.BLUE, "size": 4},
    "error_y": {"type": "percent", "value": 0, "valueminus": 100, "width": 0, "thickness": 1.5, "color": charts.BLUE},
    "hovertemplate": "%{y:.1f}%<extra></extra>",
}
_PEAK_LABEL = {"showarrow": False, "yshift": 11, "font": {"color": charts.INK, "size": 13}}


def fluctuation_blocks(trend: pd.DataFrame, timeline: Timeline) -> list[Block]:
    fluctuation = trend["fluctuation"].to_numpy()
    if np.isnan(fluctuation).all():
        return []
    x = timeline.axis(timeline.periods(trend["ds"]))
    trace = charts.line("Demand minus trend", x, fluctuation, charts.BLUE, charts.width_for(len(x)))
    layout = charts.time_layout(timeline.frequency, trend["y"].to_numpy(), timeline.unit) | {"showlegend": True}
    return [Chart("The fluctuation", {"data": [trace], "layout": layout}, "short")]


def spectrum_blocks(spectrum: pd.DataFrame, peaks: pd.DataFrame, frequency: Frequency) -> list[Block]:
    if spectrum.empty:
        return [Text("There is too little fluctuation, or too little history, for a spectrum.")]
    period, power = spectrum["period"].to_numpy(), spectrum["power"].to_numpy()
    # Of the frequencies that would share a pixel, the strongest stands for all.
    pixel = (_MOST_FREQUENCIES * np.log(period / _SHORTEST_PERIOD) / np.log(period[0])).astype(int)
    kept = pd.Series(power).groupby(pixel).idxmax().to_numpy()
    trace = charts.line("Power", charts.rounded(period[kept]), power[kept].round(3), charts.BLUE, 1.5)
    labels = [
        {"x": np.log10(length), "y": height, "text": _short(length)} | _PEAK_LABEL
        for length, height in zip(peaks["period"].tolist(), peaks["power"].tolist(), strict=True)
    ]
    layout = {
        "xaxis": {
            "type": "log",
            "tickvals": DISPLAY[frequency].cycle_ticks,
            "ticktext": [str(tick) for tick in DISPLAY[frequency].cycle_ticks],
            "range": np.log10([_SHORTEST_PERIOD / _MARGIN, _MARGIN * period[0]]).tolist(),
            "hoverformat": ".2f",
            "title": {"text": f"Length of the cycle, in {frequency.unit}s"},
        },
        "yaxis": {
            "ticksuffix": "%",
            "range": [0, _MARGIN * float(power.max())],
            "title": {"text": "Share of the power"},
        },
        "annotations": labels,
        "margin": {"t": 16},
    }
    found = [
        f"{_cycle(length, frequency)} ({wording.percent(share, 0)})"
        for length, share in zip(peaks["period"], peaks["power"], strict=True)
    ]
    return [
        Text(f"The strongest cycles: {', '.join(found)}." if found else "No cycle stands clear of the noise."),
        Chart("The power spectrum", {"data": [trace | _STEMS], "layout": layout}),
        Text("Peaks at a half, a third or a quarter of a longer cycle describe the shape of that cycle.", "aside"),
    ]


def smoother_blocks(smoothers: pd.DataFrame, frequency: Frequency) -> list[Block]:
    if smoothers.empty:
        return []
    decimals = max(decimals_for(smoothers["smoothness"]) - 1, 0)
    windows = sorted(smoothers["window"].unique().tolist())
    columns = {f"Window, {frequency.unit}s": [str(window) for window in windows]}
    emphasised = []
    for row in smoothers.to_dict("records"):
        heading = "Spline" if row["smoother"] == SPLINE else f"{row['smoother'].capitalize()} average"
        cell = f"{wording.number(row['r2'], 3)} / {wording.number(row['smoothness'], decimals)}"
        position = windows.index(row["window"])
        columns.setdefault(heading, [""] * len(windows))[position] = f"★ {cell}" if row["recommended"] else cell
        emphasised += [position] if row["recommended"] else []
    meaning = (
        "Each cell gives R² / smoothness. R² is 1 for a trend that follows every value, and smoothness is 0 for a "
        "straight line. ★ is the recommendation. The spline reads later values too, so a forecast cannot match it."
    )
    return [Table(columns, emphasised=emphasised), Text(meaning, "aside")]


def _cycle(period: float, frequency: Frequency) -> str:
    return DISPLAY[frequency].cycle_names.get(period) or f"{_short(period)} {frequency.unit}s"


def _short(period: float) -> str:
    return f"{period:.3g}" if period < 100 else f"{period:.0f}"

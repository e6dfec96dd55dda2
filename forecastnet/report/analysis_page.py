"""The report of `analyze`."""

import os

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import Inspection, daily_calendars, inspect_series
from forecastnet.analysis.summary import Analysis
from forecastnet.analysis.trends import SPLINE
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.notes import counted, muted_notes
from forecastnet.progress import track
from forecastnet.report import charts, wording
from forecastnet.report.blocks import Block, Card, Cards, Chart, Section, Table, Text
from forecastnet.report.page import MAX_SERIES, Page, describe_history, left_out, write_page
from forecastnet.report.quality_blocks import quality_blocks
from forecastnet.report.score_blocks import by_series

_POINTS_PER_PAGE = 300_000  # shared among the series; a longer one is drawn from its latest stretch
_MOST_FREQUENCIES = 400
# Stems, since a line would turn the few long periods into wide hills.
_STEMS = {
    "mode": "markers",
    "marker": {"color": charts.BLUE, "size": 4},
    "error_y": {"type": "percent", "value": 0, "valueminus": 100, "width": 0, "thickness": 1.5, "color": charts.BLUE},
    "hovertemplate": "%{y:.1f}%<extra></extra>",
}
_PEAK_LABEL = {"showarrow": False, "yshift": 11, "font": {"color": charts.INK, "size": 13}}
_NAMED_CYCLES = {7.0: "1 week", 182.0: "half a year", 364.0: "1 year"}
_PERIOD_TICKS: dict[Frequency, list[float]] = {
    Frequency.MONTHLY: [2, 3, 4, 6, 12, 24, 60, 120],
    Frequency.DAILY: [2, 3.5, 7, 14, 30, 91, 364, 1456],
}


def write_analysis_report(path: str | os.PathLike[str], title: str, panel: Panel, analysis: Analysis) -> None:
    summary = analysis.summary
    flawed = (summary["missing"] + summary["outliers"] + summary["zeros"]) / (summary["values"] + summary["missing"])
    ranked = summary.iloc[np.argsort(-flawed.to_numpy(), kind="stable")[:MAX_SERIES]]
    names = ranked["unique_id"].tolist()
    series = panel.ids.get_indexer(names)
    with muted_notes():
        calendars = daily_calendars(panel, series)
    tables = (analysis.trend, analysis.smoothers, analysis.spectrum, analysis.peaks)
    trends, smoothers, spectra, peaks = (by_series(table, names) for table in tables)
    frequency, views = panel.frequency, {}
    for index, row in track(zip(series, ranked.to_dict("records"), strict=True), "Writing the report", len(names)):
        name, found = row["unique_id"], inspect_series(panel, index, calendars)
        trend = _trend_charts(found, trends[name]["trend"].to_numpy(), frequency, _POINTS_PER_PAGE // len(names))
        views[name] = [
            Section("", [_cards(row, peaks[name], frequency)]),
            Section("Trend and fluctuation", trend),
            Section("Gaps and outliers", quality_blocks(found, frequency, calendars is not None)),
            Section("Cycles in the fluctuation", _spectrum(spectra[name], peaks[name], frequency)),
            Section("Smoothers", _smoothers(smoothers[name], frequency)),
        ]
    overview = [_overview(ranked, len(summary), frequency)] if len(summary) > 1 else []
    write_page(path, Page("Data analysis", title, describe_history(panel), overview, views))


def _overview(ranked: pd.DataFrame, count: int, frequency: Frequency) -> Section:
    first, last = (frequency.periods(ranked[end].to_numpy().astype("datetime64[D]")) for end in ("first", "last"))
    cycles = f"Strongest cycles, in {frequency.unit}s"
    columns = {
        "Series": ranked["unique_id"].tolist(),
        "Span": [wording.span(*ends, frequency) for ends in zip(first, last, strict=True)],
        **{
            name.capitalize(): wording.numbers(ranked[name], 0) for name in ("missing", "outliers", "zeros", "negative")
        },
        cycles: [", ".join(periods.split()[:4]) for periods in ranked["periods"]],
    }
    hint = Text("The largest share of gaps, outliers and zeros comes first. Choose a name to see that series.", "aside")
    return Section("", [*left_out(count, "with the most flaws"), Table(columns, picks_series=True), hint])


def _cards(row: dict, peaks: pd.DataFrame, frequency: Frequency) -> Cards:
    flaws = f"{row['missing']:,} missing, {counted(row['outliers'], 'outlier')}"
    cards = [Card("History", counted(row["values"], frequency.unit), [flaws])]
    if row["smoother"]:
        fit = f"R² {wording.number(row['r2'], 3)}, smoothness {wording.numbers([row['smoothness']])[0]}"
        details = [f"{row['smoother'].capitalize()} weights", fit]
        cards.append(Card("Recommended trend", f"{row['window']}-{frequency.unit} average", details))
    if len(peaks):
        strongest, *others = (_cycle(period, frequency) for period in peaks["period"])
        cards.append(
            Card("Strongest cycle", strongest.capitalize(), [f"Then {', '.join(others[:3])}"] if others else [])
        )
    return Cards(cards)


def _cycle(period: float, frequency: Frequency) -> str:
    if frequency is Frequency.DAILY and period in _NAMED_CYCLES:
        return _NAMED_CYCLES[period]
    return f"{_short(period)} {frequency.unit}s"


def _short(period: float) -> str:
    return f"{period:.3g}" if period < 100 else f"{period:.0f}"


def _trend_charts(found: Inspection, trend: np.ndarray, frequency: Frequency, most_points: int) -> list[Block]:
    periods, values, outlier, trend = (
        array[-most_points:] for array in (found.periods, found.values, found.outlier, trend)
    )
    x, width = charts.stamps(periods, frequency), 1.3 if len(periods) < 500 else 0.8
    traces = [charts.line("Demand", x, values, "#6b7a88", width), charts.line("Trend", x, trend, charts.BLUE, 2.6)]
    if outlier.any():
        texts = [f"Outlier: about {text} was expected" for text in wording.numbers(found.expected[found.outlier])]
        when = charts.stamps(periods[outlier], frequency)
        traces.append(charts.marks("Outlier", when, values[outlier], charts.RED, texts[-len(when) :], "circle-open"))
    layout = charts.time_layout(frequency, values)
    # The same range and margin in both charts line their dates up.
    layout["xaxis"]["range"] = charts.stamps(periods[[0, -1]] + [-1, 1], frequency)
    layout |= {"margin": {"l": 56}, "showlegend": True}
    blocks: list[Block] = [Chart("Demand and its trend", {"data": traces, "layout": layout})]
    if not np.isnan(trend).all():
        rest = charts.line("Fluctuation: demand minus trend", x, values - trend, charts.BLUE, width)
        blocks.append(Chart("The fluctuation", {"data": [rest], "layout": layout}, "short"))
    if len(periods) < len(found.periods):
        blocks.append(Text(f"The charts show the last {counted(len(periods), frequency.unit)} only.", "aside"))
    return blocks


def _spectrum(spectrum: pd.DataFrame, peaks: pd.DataFrame, frequency: Frequency) -> list[Block]:
    if spectrum.empty:
        return [Text("There is too little fluctuation, or too little history, for a spectrum.")]
    period, power = spectrum["period"].to_numpy(), spectrum["power"].to_numpy()
    # Of the frequencies that would share a pixel, the strongest stands for all.
    pixel = (_MOST_FREQUENCIES * np.log(period / 2) / np.log(period[0])).astype(int)
    kept = pd.Series(power).groupby(pixel).idxmax().to_numpy()
    trace = charts.line("Power", charts.rounded(period[kept]), power[kept].round(3), charts.BLUE, 1.5)
    labels = [
        {"x": np.log10(length), "y": height, "text": _short(length)} | _PEAK_LABEL
        for length, height in zip(peaks["period"].tolist(), peaks["power"].tolist(), strict=True)
    ]
    layout = {
        "xaxis": {
            "type": "log",
            "tickvals": _PERIOD_TICKS[frequency],
            "ticktext": [str(tick) for tick in _PERIOD_TICKS[frequency]],
            "range": np.log10([1.85, 1.1 * period[0]]).tolist(),
            "hoverformat": ".2f",
            "title": {"text": f"Length of the cycle, in {frequency.unit}s"},
        },
        "yaxis": {"ticksuffix": "%", "range": [0, 1.15 * float(power.max())], "title": {"text": "Share of the power"}},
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


def _smoothers(smoothers: pd.DataFrame, frequency: Frequency) -> list[Block]:
    if smoothers.empty:
        return []
    decimals = max(wording.decimals_for(smoothers["smoothness"]) - 1, 0)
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

"""Tables and charts of backtest rows, shared by the pages that score a forecast."""

from collections.abc import Iterable, Mapping
from itertools import cycle

import numpy as np
import pandas as pd

from forecastnet.evaluation.saved_forecast import Kind, kind_of
from forecastnet.inference.rows import bound_names, interval_levels
from forecastnet.io.digits import decimals_for
from forecastnet.models.registry import BASELINE
from forecastnet.report import charts, wording
from forecastnet.report.blocks import Block, Chart, Table, Text
from forecastnet.report.timeline import Timeline

ERROR_MEANING = (
    "MAPE is the average miss in percent of actual demand, and nine misses in ten are within P90. "
    "A positive bias or error means that the forecast was too low."
)
_MOST_BARS = 40
_MOST_TICKS = 13


def model_colours(models: Iterable[str]) -> dict[str, str]:
    others = [model for model in models if model != BASELINE]
    return dict(zip(others, cycle(charts.PALETTE))) | {BASELINE: charts.GREY}


def by_series(rows: pd.DataFrame, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """The rows of each of `names`, none for one that is absent."""
    positions = rows.groupby("unique_id", sort=False).indices
    return {name: rows.iloc[positions.get(name, [])] for name in names}


def scores_table(scores: pd.DataFrame, unit: str, brief: bool = False) -> Table:
    """A row per model, with the lowest MAPE emphasised."""
    columns = {
        "Model": scores["model"].tolist(),
        "MAPE": wording.percents(scores["mape"], 2),
        "P90": wording.percents(scores["p90"]),
        "Bias": wording.percents(scores["bias"], sign="+"),
    }
    if not brief:
        columns |= {
            "Furthest too high": wording.percents(scores["max-neg"], sign="+"),
            "Furthest too low": wording.percents(scores["max-pos"], sign="+"),
            "Misses over 5%": wording.numbers(scores["over-5"], 0),
            wording.headed("RMSE", unit): wording.numbers(scores["rmse"]),
            "MASE": wording.numbers(scores["mase"], 2),
        }
    columns[wording.headed("MAE", unit)] = wording.numbers(scores["mae"])
    for name in scores.columns[scores.columns.str.startswith("coverage-")]:
        columns[f"Inside {name.removeprefix('coverage-')}% range"] = wording.percents(scores[name], 0)
    columns["Values"] = wording.numbers(scores["n"], 0)
    if scores["skipped"].any():
        columns["Zeros left out"] = wording.numbers(scores["skipped"], 0)
    mape = scores["mape"].to_numpy()
    return Table(columns, emphasised=[] if np.isnan(mape).all() else [int(np.nanargmin(mape))])


def peak_blocks(scores: pd.DataFrame) -> list[Block]:
    """For hours: how each model did on the peak of each day."""
    if "peak-mape" not in scores:
        return []
    columns = {
        "Model": scores["model"].tolist(),
        "MAPE of the peak": wording.percents(scores["peak-mape"], 2),
        "Hours off": wording.numbers(scores["peak-hours-off"], 1),
        "Days": wording.numbers(scores["days"], 0),
    }
    meaning = "The highest forecast hour of each day against the highest actual one, and how far apart they lay."
    return [Table(columns), Text(meaning, "aside")]


def comparison_chart(
    rows: pd.DataFrame, timeline: Timeline, colours: Mapping[str, str], size: str = "", bands: bool = False
) -> Chart:
    """One series' actual values and forecasts. Where origins overlap, each is followed to its end.

    `bands` adds the ranges, for rows of one model.
    """
    period, model = timeline.periods(rows["ds"]), rows["model"].to_numpy(dtype=object)
    cutoff = timeline.periods(rows["cutoff"]) if "cutoff" in rows else np.full(len(rows), period.min() - 1)
    drawn = np.arange(period.min(), period.max() + 1) if kind_of(rows) is Kind.STEPS else np.unique(period)
    x = timeline.axis(drawn)

    def laid_out(column: str, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        values = np.full(len(x), np.nan)
        values[np.searchsorted(drawn, period[chosen])] = rows[column].to_numpy()[chosen]
        return values

    actual, width = laid_out("y"), charts.width_for(len(x))
    names = {level: bound_names(level) for level in interval_levels(rows) if bands}
    traces = charts.bands(x, {level: (laid_out(low), laid_out(high)) for level, (low, high) in names.items()})
    traces.append(charts.line("Actual", x, actual, charts.INK, width) | {"legendrank": 1})
    for name in dict.fromkeys(model):
        shown = (model == name) & np.isin(cutoff, _back_to_back(cutoff[model == name], period[model == name]))
        dash = "dot" if name == BASELINE else "solid"
        traces.append(charts.line(name, x, laid_out("yhat", shown), colours[name], width, dash) | {"legendrank": 2})
    layout = charts.time_layout(timeline.frequency, actual, timeline.unit)
    return Chart("Actual demand and forecasts", {"data": traces, "layout": charts.with_few_dates(layout, x)}, size)


def outcome_columns(rows: pd.DataFrame, unit: str) -> dict[str, list[str]]:
    """The error, the actual value and the forecast of each row, with the decimals that suit its series."""
    decimals = rows.groupby("unique_id")["y"].transform(decimals_for).astype(int)
    error = 100 * (rows["y"] - rows["yhat"]) / rows["y"].abs().replace(0, np.nan)
    return {
        "Error": wording.percents(error, sign="+"),
        wording.headed("Actual", unit): list(map(wording.number, rows["y"], decimals)),
        wording.headed("Forecast", unit): list(map(wording.number, rows["yhat"], decimals)),
    }


def error_chart(scores: pd.DataFrame, description: str, colours: Mapping[str, str], axis_title: str = "") -> Chart:
    """MAPE per model against the column `group`: bars for a few groups, lines for many."""
    draw = charts.bars if scores["group"].nunique() * scores["model"].nunique() <= _MOST_BARS else charts.line
    traces = [
        draw(str(name), own["group"].astype(str).tolist(), own["mape"].to_numpy(), colours[str(name)])
        for name, own in scores.groupby("model", sort=False)
    ]
    order = scores["group"].drop_duplicates().sort_values().astype(str).tolist()
    layout = {
        "xaxis": {"type": "category", "categoryarray": order, "nticks": _MOST_TICKS, "title": {"text": axis_title}},
        "yaxis": {"rangemode": "tozero", "ticksuffix": "%", "hoverformat": ".2f", "title": {"text": "MAPE"}},
        "showlegend": True,
    }
    return Chart(description, {"data": traces, "layout": layout}, "short")


def _back_to_back(cutoff: np.ndarray, period: np.ndarray) -> list[int]:
    """The earliest cutoff, then the first after its forecasts end, and so on."""
    chosen, reached = [], -np.inf
    for candidate in np.unique(cutoff):
        if candidate >= reached:
            chosen.append(candidate)
            reached = period[cutoff == candidate].max()
    return chosen

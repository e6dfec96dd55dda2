"""Tables and charts of backtest rows, shared by the forecast, backtest and fine-tuning pages."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.data.rows import periods_of
from forecastnet.models.registry import BASELINE
from forecastnet.report import charts, wording
from forecastnet.report.blocks import Chart, Table, Text

ERROR_MEANING = (
    "MAPE is the average miss in percent of actual demand, and nine misses in ten are within P90. "
    "A positive bias or error means that the forecast was too low."
)


def model_colours(models: Iterable[str]) -> dict[str, str]:
    others = [model for model in models if model != BASELINE]
    return {model: charts.PALETTE[index % len(charts.PALETTE)] for index, model in enumerate(others)} | {
        BASELINE: charts.GREY
    }


def by_series(rows: pd.DataFrame, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """The rows of each of `names`, none for one that is absent."""
    positions = rows.groupby("unique_id", sort=False).indices
    return {name: rows.iloc[positions.get(name, [])] for name in names}


def scores_table(scores: pd.DataFrame, brief: bool = False) -> Table:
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
            "RMSE": wording.numbers(scores["rmse"]),
            "MASE": wording.numbers(scores["mase"], 2),
        }
    columns["MAE"] = wording.numbers(scores["mae"])
    for name in scores.columns[scores.columns.str.startswith("coverage-")]:
        columns[f"Inside {name.removeprefix('coverage-')}% range"] = wording.percents(scores[name], 0)
    columns["Values"] = wording.numbers(scores["n"], 0)
    if scores["skipped"].any():
        columns["Zeros left out"] = wording.numbers(scores["skipped"], 0)
    mape = scores["mape"].to_numpy()
    return Table(columns, emphasised=[] if np.isnan(mape).all() else [int(np.nanargmin(mape))])


def seen_warning(last_seen: str, first_tested: int, frequency: Frequency, whose: str = "This model") -> list[Text]:
    if last_seen < frequency.label(first_tested):
        return []
    text = (
        f"{whose} was trained on data up to {last_seen}, which reaches into this period. "
        "If that data included this history, its errors here are likely smaller than those to come."
    )
    return [Text(text, "warning")]


def comparison_chart(rows: pd.DataFrame, frequency: Frequency, colours: Mapping[str, str], size: str = "") -> Chart:
    """One series' actual values and forecasts. Where origins overlap, each is followed to its end."""
    period, cutoff = (periods_of(rows[name], frequency) for name in ("ds", "cutoff"))
    first, model = period.min(), rows["model"].to_numpy(dtype=object)
    x = charts.stamps(np.arange(first, period.max() + 1), frequency)

    def laid_out(column: str, chosen: np.ndarray | slice) -> np.ndarray:
        values = np.full(len(x), np.nan)
        values[period[chosen] - first] = rows[column].to_numpy()[chosen]
        return values

    traces = []
    for name in dict.fromkeys(model):
        shown = (model == name) & np.isin(cutoff, _back_to_back(cutoff[model == name], period[model == name]))
        look: dict[str, Any] = {"width": 1.2, "dash": "dot"} if name == BASELINE else {}
        traces.append(charts.line(name, x, laid_out("yhat", shown), colours[name], **look))
    actual = laid_out("y", slice(None))
    traces.insert(0, charts.line("Actual", x, actual, charts.INK, 1.6))
    return Chart("Actual demand and forecasts", {"data": traces, "layout": charts.time_layout(frequency, actual)}, size)


def error_chart(scores: pd.DataFrame, key: str, colours: Mapping[str, str], axis_title: str = "") -> Chart:
    """MAPE per model against the column `key`: bars for a few groups, lines for many."""
    draw = charts.bars if scores[key].nunique() * scores["model"].nunique() <= 40 else charts.line
    traces = [
        draw(str(name), own[key].astype(str).tolist(), own["mape"].to_numpy(), colours[str(name)])
        for name, own in scores.groupby("model", sort=False)
    ]
    order = scores[key].drop_duplicates().sort_values().astype(str).tolist()
    layout = {
        "xaxis": {"type": "category", "categoryarray": order, "nticks": 13, "title": {"text": axis_title}},
        "yaxis": {"rangemode": "tozero", "ticksuffix": "%", "hoverformat": ".2f", "title": {"text": "MAPE"}},
        "showlegend": True,
    }
    return Chart(f"MAPE by {key}", {"data": traces, "layout": layout}, "short")


def _back_to_back(cutoff: np.ndarray, period: np.ndarray) -> list[int]:
    """The earliest cutoff, then the first after its forecasts end, and so on."""
    chosen, reached = [], -np.inf
    for candidate in np.unique(cutoff):
        if candidate >= reached:
            chosen.append(candidate)
            reached = period[cutoff == candidate].max()
    return chosen

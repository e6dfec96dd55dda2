"""The protocol of the monthly papers: train to 1997, then forecast 1998 to 2002 one month ahead."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from benchmarks.markdown import figure

import forecastnet as fn

START = "1998-01"
PAPER_SCALE = 1000  # GWh
MEASURES = {"mape": "MAPE", "p95": "P95", "p90": "P90", "max-neg": "Most negative", "max-pos": "Most positive"}


def month_ahead(history: pd.DataFrame, model: str, **options: Any) -> pd.DataFrame:
    return fn.backtest(history, model, start=START, h=1, **options)


def hybrid_parts(history: pd.DataFrame, **options: Any) -> dict[str, pd.DataFrame]:
    """Rows with `ds, y, yhat` for the hybrid's 'trend' alone and for its 'fluctuation' alone.

    The fluctuation's rows have the true trend added, so that its errors are shares of demand.
    """
    tested = history["ds"] >= START
    model = fn.train(history[~tested], "hybrid", scale=PAPER_SCALE, **options)
    # Each origin's past is passed as a series of its own.
    pasts = [history[history["ds"] < month].assign(unique_id=f"{month:%Y-%m}") for month in history["ds"][tested]]
    parts = model.predict(pd.concat(pasts), h=1, components=True).set_index("ds")
    demand = history.set_index("ds")["y"]
    trend = demand.rolling(12).mean()[parts.index]
    return {
        "trend": pd.DataFrame({"y": trend, "yhat": parts["trend"]}).reset_index(),
        "fluctuation": pd.DataFrame({"y": demand[parts.index], "yhat": trend + parts["season"]}).reset_index(),
    }


def mape(rows: pd.DataFrame) -> float:
    return float(fn.score(rows)["mape"].iloc[0])


def compared(label: str, published: Sequence[float], rows: pd.DataFrame) -> dict[str, str]:
    """A table row with the five measures, each as 'paper / forecastnet'."""
    scores = fn.score(rows).iloc[0]
    pairs = zip(MEASURES.items(), published, strict=True)
    return {"Forecast": label} | {title: f"{figure(paper)} / {figure(scores[name])}" for (name, title), paper in pairs}

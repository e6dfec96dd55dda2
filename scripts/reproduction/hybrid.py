"""González-Romera, Jaramillo-Morán and Carmona-Fernández (2008): tables 1 to 4 and figures 5 to 9."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from benchmarks.markdown import figure, section

import forecastnet as fn
from reproduction.charts import panels
from reproduction.spain import PAPER_SCALE, START, compared, hybrid_parts, mape, month_ahead

# Published: MAPE, P95, P90, the most negative and the most positive error.
TREND = (0.198, 0.498, 0.376, -0.356, 0.540)
FLUCTUATION = {
    "training": (2.283, 5.553, 4.498, -4.116, 6.675),
    "all": (2.188, 5.271, 4.243, -3.990, 6.429),
    13: (1.762, 4.503, 4.072, -5.493, 4.302),
    60: (1.609, 4.051, 3.798, -4.166, 4.790),
}
DEMAND = {
    "hybrid": (1.740, 4.335, 4.180, -4.402, 5.264),
    "two-rbf": (1.954, 4.759, 4.069, -4.748, 5.634),
    "rbf": (2.111, 5.244, 4.166, -3.992, 5.931),
    "sarima": (4.190, 7.973, 7.126, -2.825, 9.204),
}
YEARLY_MAPE = {
    "hybrid": (1.571, 1.869, 1.326, 1.719, 2.218),
    "two-rbf": (1.959, 1.920, 1.788, 1.873, 2.231),
    "rbf": (2.396, 2.263, 2.002, 1.735, 2.159),
    "sarima": (1.877, 3.339, 4.863, 6.046, 4.828),
}


def reproduce(history: pd.DataFrame, folder: Path) -> Iterator[str]:
    parts = {months: hybrid_parts(history, fourier_window=months) for months in FLUCTUATION}
    rows = [compared("Trend", TREND, parts[60]["trend"])]
    for months, published in FLUCTUATION.items():
        rows.append(compared(f"Fluctuation, `fourier_window={months}`", published, parts[months]["fluctuation"]))
    yield section("The hybrid's two parts", "Errors in percent, paper / forecastnet.", rows)

    runs = {
        "hybrid": month_ahead(history, "hybrid", scale=PAPER_SCALE),
        "two-rbf": month_ahead(history, "two-rbf", scale=PAPER_SCALE),
        "rbf": month_ahead(history, "rbf"),
        "sarima": fn.backtest(history, "sarima", start=START, h=60),
    }
    rows = [compared(f"`{name}`", DEMAND[name], run) for name, run in runs.items()]
    text = "Errors in percent, paper / forecastnet. `sarima` forecasts all 60 months from one origin."
    yield section("Demand", text, rows)
    yield section("Demand by year", "MAPE, paper / forecastnet.", [_by_year(name, run) for name, run in runs.items()])

    like_for_like = {
        "`hybrid`, `scale=1000`": runs["hybrid"],
        "`hybrid`, default options": month_ahead(history, "hybrid"),
        "`hybrid`, `trend=spline`": month_ahead(history, "hybrid", trend="spline"),
        "`sarima`": month_ahead(history, "sarima"),
        "`sarima`, `trading_days=true`": month_ahead(history, "sarima", trading_days=True),
        "`seasonal-naive`": month_ahead(history, "seasonal-naive"),
    }
    rows = [{"Model": label, "MAPE": figure(mape(run))} for label, run in like_for_like.items()]
    yield section("One month ahead, like for like", "The paper has no such ARIMA figure.", rows)

    _draw_forecasts(parts[60], runs["hybrid"], folder / "hybrid-forecasts.png")
    _draw_options(history, folder / "hybrid-options.png")


def _by_year(name: str, run: pd.DataFrame) -> dict[str, str]:
    scores = fn.score(run, by="year")
    years = zip(scores["year"], YEARLY_MAPE[name], scores["mape"], strict=True)
    return {"Model": f"`{name}`"} | {str(year): f"{figure(paper)} / {figure(ours)}" for year, paper, ours in years}


def _draw_forecasts(parts: dict[str, pd.DataFrame], demand: pd.DataFrame, path: Path) -> None:
    trend = parts["trend"][["y", "yhat"]]
    fluctuation = parts["fluctuation"][["y", "yhat"]].sub(trend["y"], axis=0)
    years = demand["ds"].dt.year + (demand["ds"].dt.month - 1) / 12
    with panels(path, "Trend, GWh", "Fluctuation, GWh", "Demand, GWh") as axes:
        for panel, rows in zip(axes, (trend, fluctuation, demand), strict=True):
            panel.plot(years, rows["y"], color="0.3", label="actual")
            panel.plot(years, rows["yhat"], color="tab:orange", label="forecast")


def _draw_options(history: pd.DataFrame, path: Path) -> None:
    months, units = range(12, 241, 12), (1, 2, 3, 4, 6, 8)
    with panels(path, "Fluctuation's MAPE by months fitted", "Trend's MAPE by hidden units") as (left, right):
        left.plot(months, [mape(hybrid_parts(history, fourier_window=count)["fluctuation"]) for count in months], ".-")
        rbf = [mape(hybrid_parts(history, units=count)["trend"]) for count in units]
        mlp = [mape(hybrid_parts(history, network="mlp", layers=(count,))["trend"]) for count in units]
        right.plot(units, rbf, ".-", label="RBF")
        right.plot(units, mlp, ".-", label="logistic MLP")

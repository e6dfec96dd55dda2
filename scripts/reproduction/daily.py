"""Aquino, Oporto, Chávez, Pérez, Urbina and Medina: tables 3 and 4 and figures 6 and 7, on Peru's national demand."""

import calendar
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from benchmarks.markdown import figure, section

import forecastnet as fn
from reproduction.charts import panels

YEAR = 2023
MONTHS = (7, 8, 9)

# Published MAPE in those months of 2005, on one distributor's private data; per coding, numeric then binary.
CODINGS = {
    "flag": ((2.08, 1.75, 0.82), (2.24, 1.77, 0.95)),
    "around": ((1.64, 1.45, 0.91), (1.86, 1.60, 0.92)),
    "sunday-flag": ((1.85, 1.69, 0.85), (2.30, 1.55, 1.03)),
    "sunday-around": ((2.28, 1.65, 0.92), (2.13, 1.89, 1.17)),
}
ARIMA = (2.81, 1.44, None)


def reproduce(history: pd.DataFrame, folder: Path) -> Iterator[str]:
    def month_by_month(model: str, **options: Any) -> pd.DataFrame:
        return fn.backtest(history, model, start=f"{YEAR}-01-01", end=f"{YEAR}-12-31", **options)

    rows, runs = [], {}
    for coding, published in CODINGS.items():
        for binary in (False, True):
            runs[coding, binary] = month_by_month("quickprop", holiday_coding=coding, binary=binary, correction=0)
            label = f"`{coding}`, {'binary' if binary else 'numeric'}"
            rows.append(_compared(label, published[binary], runs[coding, binary]))
    sarima = month_by_month("sarima")
    rows.append(_compared("`sarima`", ARIMA, sarima))
    rows.append(_compared("`quickprop`, default options", (None,) * 3, month_by_month("quickprop")))
    rows.append(_compared("`seasonal-naive`", (None,) * 3, month_by_month("seasonal-naive")))
    text = f"MAPE, paper (a distributor, 2005) / forecastnet (Peru, {YEAR}). The eight codings have `correction=0`."
    yield section("Holiday codings", text, rows)

    titles = [f"{calendar.month_name[month]} {YEAR}, GWh a day" for month in MONTHS[:2]]
    with panels(folder / "daily-forecasts.png", *titles) as axes:
        for panel, month in zip(axes, MONTHS[:2], strict=True):
            network, baseline = (run[run["ds"].dt.month == month] for run in (runs["around", False], sarima))
            days = network["ds"].dt.day
            panel.plot(days, network["y"] / 1000, color="0.3", label="actual")
            panel.plot(days, network["yhat"] / 1000, color="tab:orange", label="quickprop")
            panel.plot(days, baseline["yhat"] / 1000, color="tab:blue", linestyle=":", label="sarima")
            panel.set_ylim(bottom=0.85 * network["y"].min() / 1000)  # room for the legend


def _compared(label: str, published: tuple[float | None, ...], run: pd.DataFrame) -> dict[str, str]:
    ours = fn.score(run, by="month").set_index("month")["mape"]
    row = {"Model": label}
    for month, paper in zip(MONTHS, published, strict=True):
        row[calendar.month_name[month]] = ("" if paper is None else f"{figure(paper)} / ") + figure(ours[month])
    return row | {f"All of {YEAR}": figure(fn.score(run)["mape"].iloc[0])}

"""Jaramillo, González, Carmona and Álvarez, on spectral analysis: table I, the spectrum and the three results."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from benchmarks.markdown import figure, section

import forecastnet as fn
from reproduction.charts import panels
from reproduction.spain import PAPER_SCALE, compared, hybrid_parts, month_ahead

TANH_MLP = {"network": "mlp", "activation": "tanh"}

# Published: R² and smoothness per window; then MAPE, P95, P90, the most negative and the most positive error.
SMOOTHERS = {
    3: (0.977, 417.7),
    6: (0.951, 130.6),
    12: (0.946, 45.3),
    13: (0.952, 97.8),
    14: (0.952, 73.4),
    15: (0.951, 84.2),
    18: (0.940, 47.0),
    24: (0.926, 29.2),
}
TREND = (0.440, 1.160, 1.088, -0.867, 1.590)
DEMAND = {"training": (2.374, 5.707, 5.126, -3.759, 6.694), "all": (2.233, 5.854, 4.984, -3.716, 6.579)}


def reproduce(history: pd.DataFrame, folder: Path) -> Iterator[str]:
    analysis = fn.analyze(history)
    averages = analysis.smoothers.query("smoother == 'constant'").set_index("window")
    rows = [
        {
            "Window": str(window),
            "R²": f"{figure(r2, 3)} / {figure(averages['r2'][window], 3)}",
            "Smoothness, GWh": f"{figure(smoothness, 1)} / {figure(averages['smoothness'][window], 1)}",
        }
        for window, (r2, smoothness) in SMOOTHERS.items()
    ]
    periods = ", ".join(f"{period:g}" for period in analysis.peaks["period"])
    text = f"Paper / forecastnet. The spectrum's peaks, strongest first, are at {periods} months."
    yield section("Moving averages", text, rows)

    rows = [compared("Trend", TREND, hybrid_parts(history, **TANH_MLP)["trend"])]
    for months, published in DEMAND.items():
        run = month_ahead(history, "hybrid", scale=PAPER_SCALE, fourier_window=months, **TANH_MLP)
        rows.append(compared(f"Demand, `fourier_window={months}`", published, run))
    yield section("The hybrid with a tanh MLP", "Errors in percent, paper / forecastnet.", rows)

    titles = ("Demand and trend, GWh", "Fluctuation, GWh", "Power in percent, by cycles a year")
    with panels(folder / "spectrum.png", *titles) as (demand, fluctuation, power):
        demand.plot(analysis.trend["ds"], analysis.trend["y"], color="0.6", linewidth=0.7)
        demand.plot(analysis.trend["ds"], analysis.trend["trend"])
        fluctuation.plot(analysis.trend["ds"], analysis.trend["fluctuation"], linewidth=0.7)
        power.plot(12 / analysis.spectrum["period"], analysis.spectrum["power"])

"""Jaramillo, Carmona, González and Álvarez (2003): table I and the error plots."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from benchmarks.markdown import figure, section

import forecastnet as fn
from reproduction.charts import panels

SEEDS = (0, 1, 2)

# Options, and the published count of errors over 5%.
TRIALS: list[tuple[dict[str, Any], int | str]] = [
    ({"divisor": "sum", "window": 6, "goal": 1.2e-6}, 8),
    ({"divisor": "sum", "window": 12}, 11),
    ({"divisor": "sum", "window": 13}, 10),
    ({"divisor": "mean", "window": 6}, 7),
    ({"divisor": "mean", "window": 12}, 4),
    ({"divisor": "mean", "window": 12, "steps": 5000}, 4),
    ({"divisor": "mean", "window": 13}, 9),
    ({"divisor": "same-month", "window": 12}, "not given"),
]


def reproduce(history: pd.DataFrame, folder: Path) -> Iterator[str]:
    rows, first_runs = [], {}
    for options, published in TRIALS:
        runs = [fn.backtest(history, "ratio-mlp", start="1997-01", h=1, seed=seed, **options) for seed in SEEDS]
        scores = pd.concat(map(fn.score, runs))
        first_runs.setdefault((options["divisor"], options["window"]), runs[0])
        rows.append(
            {
                "Options": ", ".join(f"`{name}={value}`" for name, value in options.items()),
                "Paper": str(published),
                "forecastnet": ", ".join(map(str, scores["over-5"])),
                "Median MAPE": figure(statistics.median(scores["mape"])),
            }
        )
    yield section("Errors over 5%", "Of 72 months, 1997 to 2002, with the seeds 0, 1 and 2.", rows)

    with panels(folder / "ratio-mlp-errors.png", "Error in percent, mean of 6", "Error in percent, mean of 12") as axes:
        for panel, window in zip(axes, (6, 12), strict=True):
            run = first_runs["mean", window]
            panel.axhspan(-5, 5, color="0.92")
            panel.bar(run["ds"], 100 * (1 - run["yhat"] / run["y"]), width=22)

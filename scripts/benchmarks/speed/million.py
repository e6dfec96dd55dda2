"""A million monthly series from folder to folder, on a local Dask cluster."""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.markdown import section
from benchmarks.processes import hardware, run
from benchmarks.simulated import MONTHS, monthly_table
from benchmarks.speed.cases import FORECASTNET

_SERIES_PER_FILE = 50_000
_HORIZON = 12


def write_folder(folder: Path, series: int) -> None:
    """Each series is split over two files, one for either half of its history."""
    for first in range(0, series, _SERIES_PER_FILE):
        table = monthly_table(min(_SERIES_PER_FILE, series - first), first)
        for half, rows in table.groupby(table.index % MONTHS // (MONTHS // 2)):
            (folder / f"half={half}").mkdir(parents=True, exist_ok=True)
            rows.to_parquet(folder / f"half={half}" / f"{first}.parquet", index=False)


def million_table(series: int, workers: int) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        history, forecasts = Path(scratch, "history"), Path(scratch, "forecasts")
        print(f"Simulating {series:,} series", file=sys.stderr)
        write_folder(history, series)
        print("Forecasting", file=sys.stderr)
        finished = run([*FORECASTNET, "forecast", history, "--workers", workers, "-o", forecasts], watch_memory=True)
        counts = pd.read_parquet(forecasts, columns=["unique_id", "yhat"]).groupby("unique_id")["yhat"].count()
    if len(counts) != series or (counts != _HORIZON).any():
        raise ValueError(f"Only {(counts == _HORIZON).sum():,} of {series:,} series have {_HORIZON} forecasts.")
    row = {
        "Series": f"{series:,}",
        "Rows in": f"{series * MONTHS:,}",
        "Rows out": f"{counts.sum():,}",
        "Workers": str(workers),
        "Time": f"{finished.seconds:.0f} s",
        "Peak memory, all processes": f"{finished.peak_gigabytes:.2f} GB",
    }
    text = f"{hardware()} The whole command, with each series split over two Parquet files."
    return section("Many series on a local cluster", text, [row])

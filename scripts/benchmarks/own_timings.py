"""forecastnet's side of the speed benchmark. Imports and the making of data are off the clock."""

from functools import partial
from importlib import import_module

import pandas as pd

import forecastnet as fn
from benchmarks.protocol import LEVELS
from benchmarks.simulated import COUNTRY, daily_table, monthly_table
from benchmarks.stopwatch import seconds


def monthly(series: int) -> float:
    return seconds(partial(fn.load("monthly").predict, monthly_table(series), h=12, level=LEVELS))


def daily(series: int) -> float:
    return seconds(partial(fn.load("daily").predict, daily_table(series), level=LEVELS, country=COUNTRY))


def finetune(path: str) -> float:
    for module in ("forecastnet.training.fitting", "torch._dynamo"):  # the first optimizer would import the latter
        import_module(module)
    return seconds(partial(fn.finetune, fn.load("monthly"), fn.read(path)))


def more_series(series: int) -> list[float]:
    """With `series` and with ten times as many."""
    monthly(10)  # so that neither pays for what is set up once
    return [monthly(series), monthly(10 * series)]


def more_origins(series: int) -> list[float]:
    """From 5 origins and from 50."""
    backtest = partial(fn.backtest, monthly_table(series), fn.load("monthly"), h=12, step=1, level=LEVELS)
    backtest(start="2024-01")
    return [seconds(partial(backtest, start=start)) for start in ("2023-09", "2019-12")]


def read_ours(path: str) -> float:
    return seconds(partial(fn.read, path))


def read_pandas(path: str) -> float:
    return seconds(partial(pd.read_csv, path, parse_dates=["ds"]))

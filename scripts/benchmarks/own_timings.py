"""forecastnet's side of the speed benchmark. Imports and the making of data are off the clock."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from statistics import fmean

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
    predict = partial(fn.load("monthly").predict, h=12, level=LEVELS)
    return _small_and_large(partial(predict, monthly_table(series)), partial(predict, monthly_table(10 * series)))


def more_origins(series: int) -> list[float]:
    """From 5 origins and from 50."""
    backtest = partial(fn.backtest, monthly_table(series), fn.load("monthly"), h=12, step=1, level=LEVELS)
    return _small_and_large(partial(backtest, start="2023-09"), partial(backtest, start="2019-12"))


def _small_and_large(small: Callable[[], object], large: Callable[[], object]) -> list[float]:
    """Seconds for each. The small job is the mean of ten runs, since one alone may fit in a quiet spell."""
    small()  # so that neither pays for what is set up once
    before = [seconds(small) for _ in range(5)]
    long = seconds(large)
    return [fmean(before + [seconds(small) for _ in range(5)]), long]


def read_ours(path: str) -> float:
    return seconds(partial(fn.read, path))


def read_pandas(path: str) -> float:
    return seconds(partial(pd.read_csv, path, parse_dates=["ds"]))

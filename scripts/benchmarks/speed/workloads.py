"""forecastnet's side of the speed benchmark. Imports and the making of data are off the clock."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from statistics import fmean

import pandas as pd
import torch
from torch.utils.flop_counter import FlopCounterMode

import forecastnet as fn
from benchmarks.protocol import LEVELS
from benchmarks.simulated import COUNTRY, daily_table, hourly_table, monthly_table
from benchmarks.stopwatch import seconds

Work = Callable[[], object]

_MATRIX_SIZE = 1024
_GROWTH = 10


def monthly(series: int) -> Work:
    return partial(fn.load("monthly").predict, monthly_table(series), h=12, level=LEVELS)


def daily(series: int) -> Work:
    return partial(fn.load("daily").predict, daily_table(series), level=LEVELS, country=COUNTRY)


def hourly(series: int) -> Work:
    return partial(fn.load("hourly").predict, hourly_table(series), h=168, level=LEVELS, country=COUNTRY)


def daily_peaks(series: int) -> Work:
    return partial(daily(series), peak=True)


def origins(count: int, series: int) -> Work:
    start = str(pd.Period("2024-01") - (count - 1))  # the last origin leaves 12 months to score
    return partial(fn.backtest, monthly_table(series), fn.load("monthly"), start=start, h=12, step=1, level=LEVELS)


def paths(count: int, hours: int) -> Work:
    return partial(fn.load("hourly").simulate, hourly_table(1), h=hours, paths=count, country=COUNTRY)


def forecast_file(path: str, frequency: str) -> Work:
    return partial(fn.forecast, fn.read(path, freq=frequency), level=LEVELS, country=COUNTRY)


def finetune(path: str) -> Work:
    for module in ("lightning", "torch._dynamo"):  # the first optimizer would import the latter
        import_module(module)
    return partial(fn.finetune, fn.load("monthly"), fn.read(path))


def read(path: str) -> Work:
    return partial(fn.read, path)


def read_with_pandas(path: str) -> Work:
    return partial(pd.read_csv, path, parse_dates=["ds"])


WORKLOADS = {
    workload.__name__: workload
    for workload in (
        monthly,
        daily,
        hourly,
        daily_peaks,
        origins,
        paths,
        forecast_file,
        finetune,
        read,
        read_with_pandas,
    )
}


def timed(workload: str, *arguments: object) -> float:
    return seconds(WORKLOADS[workload](*arguments))


def timed_small_and_large(workload: str, size: int, *arguments: object) -> list[float]:
    """Seconds at `size` and at ten times it. The first is a mean of several runs: one may fit in a quiet spell."""
    small, large = (WORKLOADS[workload](each, *arguments) for each in (size, _GROWTH * size))
    small()  # so that neither pays for what is set up once
    before = [seconds(small) for _ in range(2)]
    long = seconds(large)
    return [fmean(before + [seconds(small) for _ in range(2)]), long]


def operations(workload: str, *arguments: object) -> int:
    """The floating-point operations in the workload's matrix products and convolutions, as torch counts them."""
    work = WORKLOADS[workload](*arguments)
    with FlopCounterMode(display=False) as counter:
        work()
    return counter.get_total_flops()


def matrix_rate() -> float:
    """Floating-point operations a second, at best, in a product of two large float32 matrices."""
    matrix = torch.ones(_MATRIX_SIZE, _MATRIX_SIZE)
    return 2 * _MATRIX_SIZE**3 / min(seconds(partial(torch.mm, matrix, matrix)) for _ in range(10))


def limits(jobs: list[list]) -> list[float]:
    """For each workload with its arguments, the seconds that its matrix products would take at the best rate."""
    rate = matrix_rate()
    return [rate, *(operations(*job) / rate for job in jobs)]

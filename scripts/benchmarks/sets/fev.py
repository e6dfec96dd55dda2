"""The electricity tasks of fev-bench, with the scores published in the autogluon/fev repository."""

from dataclasses import replace
from pathlib import Path

from benchmarks.datasets import read_table
from benchmarks.protocol import Protocol, last_windows_protocol
from benchmarks.scores import FEV
from benchmarks.sets.base import BenchmarkSet

CHRONOS = "Chronos-2"
BEST = "Best on fev-bench"  # among the models that declare no overlap of their training data with the task


def _task(name: str, frequency: str, horizon: int, windows: int, lag: int, chronos: float, best: float) -> BenchmarkSet:
    def load(data: Path) -> Protocol:
        table = read_table(data, f"benchmark/fev/{name}").assign(country="US")
        protocol = last_windows_protocol(frequency, table, horizon=horizon, windows=windows)
        return replace(protocol, temperatures_given="temperature" in table, season_length=lag)

    description = f"{windows} windows of {horizon} periods. We use the US calendar, which the task does not supply."
    return BenchmarkSet(name, description, load, ("seasonal-naive",), FEV, published={CHRONOS: chronos, BEST: best})


SETS = [
    _task("ercot_1M", "monthly", horizon=12, windows=15, lag=12, chronos=0.755, best=0.734),
    _task("ercot_1D", "daily", horizon=28, windows=20, lag=7, chronos=0.869, best=0.780),
    _task("ercot_1H", "hourly", horizon=168, windows=20, lag=24, chronos=1.029, best=1.000),
    _task("proenfo_gfc12", "hourly", horizon=168, windows=10, lag=24, chronos=0.649, best=0.557),
    _task("proenfo_gfc14", "hourly", horizon=168, windows=20, lag=24, chronos=0.430, best=0.269),
]

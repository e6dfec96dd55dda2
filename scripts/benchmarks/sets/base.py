"""What describes a benchmark set."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.protocol import Protocol
from benchmarks.scores import MAPE, Measure


@dataclass(frozen=True)
class BenchmarkSet:
    name: str
    description: str
    load: Callable[[Path], Protocol]  # from the data folder
    peers: tuple[str, ...]
    measure: Measure = MAPE
    pretrained_until: str | None = None  # None: as the shipped checkpoint
    held_out: bool = False  # the checkpoint is pretrained without the held-out regions
    pool: str = "regions"  # the sets of one pool and frequency have their coverage counted together
    published: Mapping[str, float] = field(default_factory=dict)  # rivals that cannot be run here, by their score
    erratic_series: str | None = None  # the error is also given without it
    fit_once: bool = False  # too many origins to fit ARIMA at each


MONTHLY_PEERS = ("seasonal-naive", "auto-ets", "auto-theta", "auto-arima", "lightgbm", "nhits")
DAILY_PEERS = ("seasonal-naive", "prophet", "lightgbm", "nhits")
HOURLY_PEERS = ("seasonal-naive", "mstl", "lightgbm", "nhits")
TEMPERATURE_PEERS = ("seasonal-naive", "lightgbm", "nhits")  # MSTL takes no temperatures

"""The speed targets, each a ratio of two times taken in the same run."""

import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from benchmarks.markdown import section
from benchmarks.processes import SCRIPTS, call, cores, hardware, run
from benchmarks.simulated import DAYS, MONTHS, daily_table

Row = dict[str, str]

FORECASTNET = [sys.executable, "-m", "forecastnet"]
_EXAMPLES = SCRIPTS.parent / "examples"
_IMPORT = "import torch, pandas"
_NHITS = "peer_process.neuralforecast_timings"
_NHITS_STEPS = 500
_PROPHET_SAMPLE = 20


@dataclass(frozen=True)
class SpeedRun:
    data: Path
    peers_python: Path
    scale: float = 1.0

    def sized(self, count: int) -> int:
        return max(round(count * self.scale), 1)

    @property
    def peers(self) -> Path:
        if not self.peers_python.exists():
            raise FileNotFoundError(f"No Python at {self.peers_python}. Run install-peers, or give --peers-python.")
        return self.peers_python.absolute()

    @property
    def rounds(self) -> range:
        return range(min(self.sized(3), 3))

    def best(self, *timings: Callable[[], float]) -> list[float]:
        """The least of up to three times for each, taken in turns so that a busy spell hits all alike."""
        return _least([timing() for timing in timings] for _ in self.rounds)

    def table(self, cases: Iterable[str]) -> str:
        rows: list[Row] = []
        for name in cases:
            print(f"Timing {name}", file=sys.stderr)
            rows += CASES[name](self)
        text = (
            f"{hardware()} Wall time, with torch on one thread on both sides unless stated; the reader uses every core."
        )
        trial = "" if self.scale == 1 else f" This is a trial at scale {self.scale:g}; the targets are for scale 1."
        return section("Speed", text + trial, rows)


def _least(rounds: Iterable[list[float]]) -> list[float]:
    return [min(times) for times in zip(*rounds, strict=True)]


def _timed(python: Path | str, entry: str, *arguments: object, threads: int = 1) -> float:
    return call(python, entry, *arguments, threads=threads).result


def _row(work: str, time: str, against: str, result: str, target: str, met: bool) -> Row:
    return {
        "Work": work,
        "Time": time,
        "Against": against,
        "Result": result,
        "Target": target,
        "Met": "yes" if met else "no",
    }


def at_most(work: str, time: float, other: str, theirs: float, limit: float) -> Row:
    ratio = time / theirs
    return _row(
        work, f"{time:.2f} s", f"{other}: {theirs:.2f} s", f"{ratio:.2f} times", f"at most {limit:g}", ratio <= limit
    )


def faster(work: str, time: float, other: str, theirs: float, factor: float) -> Row:
    ratio = theirs / time
    against = f"{other}: {theirs:,.2f} s"
    return _row(work, f"{time:.2f} s", against, f"{ratio:,.1f} times faster", f"at least {factor:g}", ratio >= factor)


def startup(speed: SpeedRun) -> Iterator[Row]:
    peers, monthly_file = speed.peers, _EXAMPLES / "monthly.csv"
    imported, months, days = speed.best(
        lambda: run([sys.executable, "-c", _IMPORT]).seconds,
        lambda: run([*FORECASTNET, "forecast", monthly_file]).seconds,
        lambda: run([*FORECASTNET, "forecast", _EXAMPLES / "daily.csv", "--country", "ES"]).seconds,
    )
    yield at_most("`forecast` on one monthly series, whole process", months, f"`{_IMPORT}`", imported, 1.4)
    yield at_most("`forecast` on one daily series, whole process", days, f"`{_IMPORT}`", imported, 1.4)
    with tempfile.TemporaryDirectory() as folder:
        call(peers, f"{_NHITS}:save", folder)
        theirs = call(peers, f"{_NHITS}:forecast_file", folder, monthly_file).seconds
    work, imported = "neuralforecast on that monthly series, from a saved N-HiTS", run([peers, "-c", _IMPORT]).seconds
    yield at_most(work, theirs, f"`{_IMPORT}`", imported, 1.4) | {"Target": "", "Met": ""}


def help_page(speed: SpeedRun) -> Iterator[Row]:
    finished = run([sys.executable, "-X", "importtime", "-m", "forecastnet", "--help"])
    modules = {line.rpartition("|")[2].strip() for line in finished.errors.splitlines()}
    heavy = " and ".join(sorted(modules & {"torch", "pandas"}))
    yield _row(
        "`--help`", f"{finished.seconds:.2f} s", "", f"loads {heavy or 'neither'}", "no torch, no pandas", not heavy
    )


def monthly(speed: SpeedRun) -> Iterator[Row]:
    series = speed.sized(100_000)
    work = f"{series:,} monthly series of {MONTHS} months, 12 ahead, frame in and out"
    for threads in sorted({1, cores()}):
        theirs, ours = speed.best(
            partial(_timed, speed.peers, f"{_NHITS}:monthly", series, threads=threads),
            partial(_timed, sys.executable, "own_timings:monthly", series, threads=threads),
        )
        yield faster(
            work if threads == 1 else f"The same, both on {threads} threads", ours, "N-HiTS at batch 4096", theirs, 3
        )
    peak = call(sys.executable, "own_timings:monthly", series, watch_memory=True, threads=cores()).peak_gigabytes
    yield _row("The same: peak memory of the whole process", "", "", f"{peak:.2f} GB", "under 3 GB", peak < 3)


def daily(speed: SpeedRun) -> Iterator[Row]:
    series, sample = speed.sized(1000), speed.sized(_PROPHET_SAMPLE)
    theirs = call(speed.peers, "peer_process.prophet_timings:daily", sample).result * series / sample
    ours = call(sys.executable, "own_timings:daily", series).result
    yield faster(
        f"{series:,} daily series of five years, next month", ours, f"Prophet, scaled from {sample} series", theirs, 100
    )


def finetune(speed: SpeedRun) -> Iterator[Row]:
    path, steps = (speed.data / "benchmark" / "entsoe35.csv").absolute(), speed.sized(_NHITS_STEPS)
    ours = call(sys.executable, "own_timings:finetune", path).result
    theirs = call(speed.peers, f"{_NHITS}:train", path, steps).result
    yield faster("Fine-tuning on the 35 ENTSO-E series", ours, f"N-HiTS trained for {steps} steps", theirs, 3)


def scaling(speed: SpeedRun) -> Iterator[Row]:
    def least(entry: str, series: int) -> list[float]:
        return _least(call(sys.executable, entry, series).result for _ in speed.rounds)

    series = speed.sized(10_000)
    few, many = least("own_timings:more_series", series)
    yield at_most(f"{10 * series:,} monthly series", many, f"{series:,} series", few, 11)
    series = speed.sized(2000)
    few, many = least("own_timings:more_origins", series)
    yield at_most(f"A backtest of {series:,} series from 50 origins", many, "5 origins", few, 11)


def reader(speed: SpeedRun) -> Iterator[Row]:
    table = pa.Table.from_pandas(daily_table(-(-speed.sized(10_000_000) // DAYS)))
    table = table.set_column(1, "ds", table["ds"].cast(pa.date32()))
    orders = {"series in name order": "unique_id", "series in another order": None, "date by date": "ds"}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "demand.csv")
        for order, key in orders.items():
            pyarrow.csv.write_csv(
                table.sort_by(key) if key else table, path, pyarrow.csv.WriteOptions(quoting_style="none")
            )
            ours, theirs = speed.best(
                partial(_timed, sys.executable, "own_timings:read_ours", path),
                partial(_timed, sys.executable, "own_timings:read_pandas", path),
            )
            yield at_most(
                f"Reading {len(table):,} CSV rows, {order}", ours, "`pandas.read_csv`, dates parsed", theirs, 1.5
            )


CASES: dict[str, Callable[[SpeedRun], Iterator[Row]]] = {
    "startup": startup,
    "help": help_page,
    "monthly": monthly,
    "daily": daily,
    "finetune": finetune,
    "scaling": scaling,
    "reader": reader,
}

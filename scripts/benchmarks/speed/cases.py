"""The speed targets, each a ratio of two times taken in the same run, or a limit on memory."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from benchmarks.peers import checked_python
from benchmarks.processes import SCRIPTS, cores, run
from benchmarks.simulated import COUNTRY, DAYS, MONTHS, daily_table, hourly_table
from benchmarks.speed.table import Row, Sample, SpeedRun, at_most, faster, ours, under

FORECASTNET = [sys.executable, "-m", "forecastnet"]
_EXAMPLES = SCRIPTS.parent / "examples"
_IMPORT = "import torch, pandas"
_COUNTED_SHARE = 50  # operations are counted on one series in so many
_HOURS_OF_A_YEAR = 8760
_NHITS_STEPS, _NHITS_STEPS_TIMED = 500, 50


def startup(speed: SpeedRun) -> Iterator[Row]:
    examples = [(_EXAMPLES / f"{frequency}.csv", frequency) for frequency in ("monthly", "daily", "hourly")]
    with tempfile.TemporaryDirectory() as folder:
        imported, *times, five_years = speed.best(
            partial(_process_seconds, sys.executable, "-c", _IMPORT),
            *(
                partial(_process_seconds, *FORECASTNET, "forecast", path, "--freq", frequency, "--country", COUNTRY)
                for path, frequency in [*examples, (_five_years_of_hours(Path(folder)), "hourly")]
            ),
        )
    for (path, frequency), time in zip(examples, times, strict=True):
        work = f"`forecast` on the {frequency} example, whole process"
        yield at_most(work, time, f"`{_IMPORT}`", imported, 1.1, Sample(("forecast_file", path, frequency)))
    work = "`forecast` on five years of hours, whole process"
    yield at_most(work, five_years, f"`{_IMPORT}`", imported, 1.4, Sample(("hourly", 1)))


def peer_startup(speed: SpeedRun) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        speed.theirs("neuralforecast_timings:save", folder)
        theirs = speed.theirs("neuralforecast_timings:forecast_file", folder, _EXAMPLES / "monthly.csv").seconds
    imported = _process_seconds(checked_python(speed.peers_python), "-c", _IMPORT)
    yield at_most("neuralforecast on the monthly example, from a saved N-HiTS", theirs, f"`{_IMPORT}`", imported, None)


def help_page(speed: SpeedRun) -> Iterator[Row]:
    finished = run([sys.executable, "-X", "importtime", "-m", "forecastnet", "--help"])
    modules = {line.rpartition("|")[2].strip() for line in finished.errors.splitlines()}
    heavy = " and ".join(sorted(modules & {"torch", "pandas"}))
    yield Row("`--help`", finished.seconds, "", f"loads {heavy or 'neither'}", "no torch, no pandas", not heavy)


def monthly(speed: SpeedRun) -> Iterator[Row]:
    series = speed.sized(100_000)
    theirs, time = speed.best(
        lambda: speed.theirs("neuralforecast_timings:monthly", series).result, partial(_seconds, "monthly", series)
    )
    work = f"{series:,} monthly series of {MONTHS} months, 12 ahead"
    yield faster(work, time, "N-HiTS at batch 4096", theirs, 5, _sample("monthly", series))
    yield _memory(f"The same on {cores()} threads", "monthly", series, 2)


def daily(speed: SpeedRun) -> Iterator[Row]:
    yield _against_prophet(speed, "daily", speed.sized(1000), speed.sized(20), "next month")


def hourly(speed: SpeedRun) -> Iterator[Row]:
    series = speed.sized(100)
    yield _against_prophet(speed, "hourly", series, 1, "a week ahead")
    yield _memory(f"The same on {cores()} threads", "hourly", series, 3)


def paths(speed: SpeedRun) -> Iterator[Row]:
    count = speed.sized(1000)
    with tempfile.TemporaryDirectory() as folder:
        options = [_five_years_of_hours(Path(folder)), "--freq", "hourly", "--country", COUNTRY]
        options += ["--horizon", _HOURS_OF_A_YEAR, "-o", Path(folder, "result.parquet")]
        plain = _process_seconds(*FORECASTNET, "forecast", *options)
        time = _process_seconds(*FORECASTNET, "simulate", *options, "--paths", count)
    work = f"`simulate` with {count:,} paths of {_HOURS_OF_A_YEAR:,} hours, whole process"
    yield at_most(work, time, "`forecast`", plain, 10, Sample(("paths", count, _HOURS_OF_A_YEAR)))


def peaks(speed: SpeedRun) -> Iterator[Row]:
    series = speed.sized(10_000)
    yield _memory(f"Next month's peak of {series:,} daily series on {cores()} threads", "daily_peaks", series, 3)


def scaling(speed: SpeedRun) -> Iterator[Row]:
    series, backtested, count = speed.sized(10_000), speed.sized(2000), speed.sized(2000)
    few_series = max(backtested // _COUNTED_SHARE, 1)
    for work, other, workload, sample in [
        (f"{10 * series:,} monthly series", f"{series:,} series", ("monthly", series), _sample("monthly", 10 * series)),
        (
            f"A backtest of {backtested:,} monthly series from 50 origins",
            "5 origins",
            ("origins", 5, backtested),
            Sample(("origins", 50, few_series), backtested / few_series),
        ),
        (
            f"{10 * count:,} paths of a week of hours",
            f"{count:,} paths",
            ("paths", count, 168),
            Sample(("paths", 10 * count, 168)),
        ),
    ]:
        small, large = ours("timed_small_and_large", *workload).result
        yield at_most(work, large, other, small, 11, sample)


def finetune(speed: SpeedRun) -> Iterator[Row]:
    path, steps = (speed.data / "benchmark" / "entsoe35.csv").absolute(), speed.sized(_NHITS_STEPS_TIMED)
    theirs = speed.theirs("neuralforecast_timings:train", path, steps).result * _NHITS_STEPS / steps
    other = f"{_NHITS_STEPS} steps of N-HiTS, scaled from {steps}"
    yield faster("Fine-tuning on the 35 ENTSO-E series", _seconds("finetune", path), other, theirs, 3)


def reader(speed: SpeedRun) -> Iterator[Row]:
    table = pa.Table.from_pandas(daily_table(-(-speed.sized(10_000_000) // DAYS)))
    table = table.set_column(1, "ds", table["ds"].cast(pa.date32()))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "demand.csv")
        for order, rows in {"series by series": table, "date by date": table.sort_by("ds")}.items():
            pyarrow.csv.write_csv(rows, path, pyarrow.csv.WriteOptions(quoting_style="none"))
            time, theirs = speed.best(partial(_seconds, "read", path), partial(_seconds, "read_with_pandas", path))
            work = f"Reading {len(table):,} CSV rows, {order}, on every core"
            yield at_most(work, time, "`pandas.read_csv`, dates parsed", theirs, 1.5)


def _against_prophet(speed: SpeedRun, frequency: str, series: int, timed: int, ahead: str) -> Row:
    theirs = speed.theirs(f"prophet_timings:{frequency}", timed).result * series / timed
    [time] = speed.best(partial(_seconds, frequency, series))
    work = f"{series:,} {frequency} series of five years, {ahead}"
    return faster(work, time, f"Prophet, scaled from {timed} series", theirs, 200, _sample(frequency, series))


def _memory(work: str, workload: str, series: int, gigabytes: float) -> Row:
    return under(work, ours("timed", workload, series, watch_memory=True, threads=cores()), gigabytes)


def _sample(workload: str, series: int) -> Sample:
    counted = max(series // _COUNTED_SHARE, 1)
    return Sample((workload, counted), series / counted)


def _seconds(workload: str, *arguments: object) -> float:
    return ours("timed", workload, *arguments).result


def _process_seconds(*command: object) -> float:
    return run(command).seconds


def _five_years_of_hours(folder: Path) -> Path:
    path = folder / "hours.csv"
    hourly_table(1).to_csv(path, index=False)
    return path


CASES: dict[str, Callable[[SpeedRun], Iterator[Row]]] = {
    "startup": startup,
    "peer-startup": peer_startup,
    "help": help_page,
    "monthly": monthly,
    "daily": daily,
    "hourly": hourly,
    "paths": paths,
    "peaks": peaks,
    "scaling": scaling,
    "finetune": finetune,
    "reader": reader,
}

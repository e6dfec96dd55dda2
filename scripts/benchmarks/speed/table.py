"""A run of the speed benchmark, and its table."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from benchmarks.markdown import section
from benchmarks.peers import checked_python
from benchmarks.processes import Finished, call, hardware


@dataclass(frozen=True)
class Sample:
    """A workload whose operations are counted, and how many times as much a row does. Counting slows torch down."""

    workload: tuple[object, ...]
    times: float = 1.0


@dataclass(frozen=True)
class Row:
    work: str
    seconds: float
    against: str
    result: str
    target: str = ""
    met: bool | None = None
    sample: Sample | None = None

    def cells(self, limit_seconds: float | None) -> dict[str, str]:
        return {
            "Work": self.work,
            "Time": f"{self.seconds:.2f} s",
            "Against": self.against,
            "Result": self.result,
            "Target": self.target,
            "Met": {True: "yes", False: "no", None: ""}[self.met],
            "Share of the limit": "" if limit_seconds is None else f"{100 * limit_seconds / self.seconds:.2g}%",
        }


def at_most(
    work: str, time: float, other: str, theirs: float, limit: float | None, sample: Sample | None = None
) -> Row:
    ratio = time / theirs
    target, met = ("", None) if limit is None else (f"at most {limit:g}", ratio <= limit)
    return Row(work, time, f"{other}: {theirs:.2f} s", f"{ratio:.2f} times", target, met, sample)


def faster(work: str, time: float, other: str, theirs: float, factor: float, sample: Sample | None = None) -> Row:
    ratio = theirs / time
    against, result = f"{other}: {theirs:,.2f} s", f"{ratio:,.1f} times faster"
    return Row(work, time, against, result, f"at least {factor:g}", ratio >= factor, sample)


def under(work: str, finished: Finished, gigabytes: float) -> Row:
    peak = finished.peak_gigabytes
    return Row(work, finished.result, "", f"{peak:.2f} GB at most", f"under {gigabytes:g} GB", peak < gigabytes)


def ours(function: str, *arguments: object, watch_memory: bool = False, threads: int = 1) -> Finished:
    """Call a function of `workloads` in a fresh process."""
    return call(sys.executable, f"speed.workloads:{function}", *arguments, watch_memory=watch_memory, threads=threads)


@dataclass(frozen=True)
class SpeedRun:
    data: Path
    peers_python: Path
    scale: float = 1.0
    rounds: int = 2

    def sized(self, count: int) -> int:
        return max(round(count * self.scale), 1)

    def theirs(self, entry: str, *arguments: object) -> Finished:
        """Call a function of `peer_process` in the peers' environment."""
        return call(checked_python(self.peers_python), f"peer_process.{entry}", *arguments)

    def best(self, *timings: Callable[[], float]) -> list[float]:
        """The least time of each over the rounds, taken in turns so that a busy spell hits all alike."""
        rounds = [[timing() for timing in timings] for _ in range(self.rounds)]
        return [min(times) for times in zip(*rounds, strict=True)]

    def table(self, cases: Mapping[str, Callable[["SpeedRun"], Iterable[Row]]]) -> str:
        rows = list(self._rows(cases))
        text = f"{hardware()} Wall time, with torch on one thread on both sides unless stated."
        limits: Iterator[float] = iter([])
        if samples := [row.sample.workload for row in rows if row.sample]:
            limits = iter(ours("limits", samples).result)
            text += f" One thread multiplies matrices at {next(limits) / 1e9:.0f} GFLOP/s."
        if self.scale != 1:
            text += f" This is a trial at scale {self.scale:g}; the targets are for scale 1."
        cells = [row.cells(next(limits) * row.sample.times if row.sample else None) for row in rows]
        return section("Speed", text, cells)

    def _rows(self, cases: Mapping[str, Callable[["SpeedRun"], Iterable[Row]]]) -> Iterator[Row]:
        """Each row is also shown as it comes, so that a failure later loses nothing."""
        for name, case in cases.items():
            print(f"Timing {name}", file=sys.stderr)
            for row in case(self):
                print(f"  {row.work}: {row.seconds:.2f} s, {row.result}", file=sys.stderr)
                yield row

"""Running what is timed in a fresh process, and watching its memory."""

import json
import os
import platform
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

SCRIPTS = Path(__file__).resolve().parents[1]
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
_IMPORT_PATH = os.pathsep.join(map(str, [SCRIPTS.parent, SCRIPTS]))  # this checkout is what is timed
_SAMPLE_SECONDS = 0.05


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_gigabytes: float  # resident memory of the process and its descendants together; 0 unless watched
    output: str
    errors: str

    @property
    def result(self) -> Any:
        """What a function run by `call` returned."""
        return json.loads(self.output.splitlines()[-1])


def run(command: Sequence[object], watch_memory: bool = False, threads: int = 1) -> Finished:
    """Run a command in an empty folder. Watching takes processor time, so it is optional."""
    words = list(map(str, command))
    environment = os.environ | dict.fromkeys(ONE_THREAD, str(threads)) | {"PYTHONPATH": _IMPORT_PATH}
    with tempfile.TemporaryDirectory() as folder:
        output, errors = Path(folder, "output"), Path(folder, "errors")
        peak, began = 0, time.perf_counter()
        with (
            output.open("wb") as out,
            errors.open("wb") as err,
            subprocess.Popen(words, stdout=out, stderr=err, cwd=folder, env=environment) as process,
        ):
            while watch_memory and process.poll() is None:
                peak = max(peak, _resident_bytes(process.pid))
                time.sleep(_SAMPLE_SECONDS)
        finished = Finished(time.perf_counter() - began, peak / 1e9, output.read_text(), errors.read_text())
    if process.returncode:
        raise ChildProcessError(f"{' '.join(words)} failed:\n{finished.errors[-2000:]}")
    return finished


def call(python: Path | str, entry: str, *arguments: object, watch_memory: bool = False, threads: int = 1) -> Finished:
    """Run the function `entry`, written module:function, under that Python."""
    return run([python, "-m", "benchmarks.stopwatch", entry, json.dumps(arguments, default=str)], watch_memory, threads)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    return (
        f"Hardware: {processor}, {cores()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB, {platform.system()}, "
        f"Python {platform.python_version()}; no GPU is used."
    )


def _resident_bytes(pid: int) -> int:
    total = 0
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):  # it has just ended
                total += process.memory_info().rss
    return total

"""Run one peer on one job: `python -m benchmarks.peer_process MODULE:FUNCTION FOLDER`."""

import os
import sys
import time
from importlib import import_module
from pathlib import Path

from benchmarks.peer_process.job import Job


def cpu_seconds() -> float:
    """With child processes, since Prophet fits in one."""
    used = os.times()
    return used.user + used.system + used.children_user + used.children_system


def main(entry: str, folder: Path) -> None:
    module, function = entry.split(":")
    forecast = getattr(import_module(f"benchmarks.peer_process.{module}"), function)
    job = Job.read(folder)
    cpu, wall = cpu_seconds(), time.perf_counter()
    forecasts = forecast(job)
    forecasts = forecasts.assign(cpu_seconds=cpu_seconds() - cpu, wall_seconds=time.perf_counter() - wall)
    forecasts.to_parquet(folder / "forecasts.parquet", index=False)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))

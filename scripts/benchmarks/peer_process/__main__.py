"""Run one peer on some jobs: `python -m benchmarks.peer_process MODULE:FUNCTION FOLDER...`."""

import os
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.peer_process.job import FORECASTS_FILE, Job


def cpu_seconds() -> float:
    """With child processes, since Prophet fits in one."""
    used = os.times()
    return used.user + used.system + used.children_user + used.children_system


def main(entry: str, *folders: str) -> None:
    module, function = entry.split(":")
    forecast = getattr(import_module(f"benchmarks.peer_process.{module}"), function)
    for folder in map(Path, folders):
        job, began = Job.read(folder), cpu_seconds()
        forecast(job).assign(cpu_seconds=cpu_seconds() - began).to_parquet(folder / FORECASTS_FILE, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])

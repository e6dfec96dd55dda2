"""Where a job's tasks run: in this process, on a local Dask cluster, or on a scheduler's workers."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from forecastnet.batch.tasks import Runner, Task
from forecastnet.errors import ForecastnetError
from forecastnet.progress import track


@dataclass(frozen=True)
class Workers:
    scheduler: str | None = None
    count: int | None = None

    def __post_init__(self) -> None:
        if self.scheduler is not None and self.count is not None:
            raise ForecastnetError("--workers starts a cluster and --scheduler joins one. Give one of the two.")
        if self.count is not None and self.count < 1:
            raise ForecastnetError(f"--workers is a number of processes from 1 up, not {self.count}.")
        if self.uses_dask and find_spec("distributed") is None:
            raise ForecastnetError(
                "--workers and --scheduler need Dask. Install it with `pip install 'dask[distributed]'`, "
                "or leave them out to run in one process."
            )

    @property
    def uses_dask(self) -> bool:
        return self.scheduler is not None or self.count is not None

    @contextmanager
    def started(self) -> Iterator[Runner]:
        if not self.uses_dask:
            yield _ThisProcess()
            return
        from forecastnet.batch.cluster import dask_runner

        with dask_runner(self.scheduler, self.count) as runner:
            yield runner


class _ThisProcess:
    def run(self, tasks: Sequence[Task], shared: Sequence[Any], label: str) -> None:
        for task in track(tasks, label, len(tasks)):
            task.run(*shared)

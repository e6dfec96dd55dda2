"""Where a job's tasks run: in this process, on a local Dask cluster, or on a scheduler's workers."""

import logging
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from forecastnet.errors import ForecastnetError
from forecastnet.notes import note
from forecastnet.progress import track

Task = Callable[[], None]  # leaves its result in a file, and may be run twice
RunTasks = Callable[[Sequence[Task], str], None]  # the text labels the progress bar

_CONNECT_SECONDS = 10
_LOOPBACK = "127.0.0.1"
# A terminal sends Ctrl-C to the workers too, which would each print a traceback. Closing the cluster ends them.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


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
    def started(self) -> Iterator[RunTasks]:
        if not self.uses_dask:
            yield _run_here
            return
        with ExitStack() as stack:
            client = self._connect(stack)
            yield lambda tasks, label: _run_on(client, tasks, label)

    def _connect(self, stack: ExitStack) -> Any:
        from distributed import Client, LocalCluster

        # Dask logs each lost worker and failed task with a traceback; what matters of that is raised.
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        if self.scheduler is None:
            cluster = LocalCluster(
                n_workers=self.count,
                threads_per_worker=1,
                memory_limit=0,  # a worker holds no results that it could spill, so a limit would only stall it
                host=_LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
                preload=[_IGNORE_CTRL_C],
                silence_logs=logging.CRITICAL,
                local_directory=stack.enter_context(tempfile.TemporaryDirectory(prefix="forecastnet-")),
            )
            return stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
        try:
            client = stack.enter_context(Client(self.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise ForecastnetError(
                f"Cannot reach a Dask scheduler at '{self.scheduler}' ({error}). "
                "Give its address, such as tcp://127.0.0.1:8786, or use --workers N."
            ) from None
        if not client.nthreads():
            note(f"The scheduler at {self.scheduler} has no workers yet. The job waits for one.")
        return client


def _run_here(tasks: Sequence[Task], label: str) -> None:
    for task in track(tasks, label, len(tasks)):
        task()


def _run_on(client: Any, tasks: Sequence[Task], label: str) -> None:
    """The scheduler hands the tasks of a worker that dies to another."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed
    from distributed.comm import CommClosedError

    again = "Run the same command again to go on from here."
    run = uuid.uuid4().hex
    try:
        # Each future is let go once it is done, or a worker's death would have its finished tasks run again.
        pending = as_completed(
            [client.submit(task, key=f"forecastnet-{run}-{at}") for at, task in enumerate(tasks)], loop=client.loop
        )
        for future in track(pending, label, len(tasks)):
            future.result()
    except KilledWorker:
        raise ForecastnetError(f"Several workers died on one task. Give each about 2 GB of memory. {again}") from None
    except (CancelledError, CommClosedError):
        raise ForecastnetError(f"The connection to the scheduler was lost. {again}") from None
    except ImportError as error:
        raise ForecastnetError(
            f"The cluster cannot run the job ({error}). Install the same forecastnet on scheduler and workers."
        ) from None

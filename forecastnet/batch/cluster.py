"""Tasks on Dask: a cluster of our own on this machine, or the user's."""

import logging
import tempfile
import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import cloudpickle
from distributed import Client, Future, KilledWorker, LocalCluster, as_completed
from distributed.comm import CommClosedError
from distributed.versions import VersionMismatchWarning

from forecastnet.batch.installations import check_installations, check_version, unfit_cluster
from forecastnet.batch.tasks import Runner, Task
from forecastnet.errors import ForecastnetError
from forecastnet.notes import note
from forecastnet.progress import track
from forecastnet.version import __version__

CONNECT_SECONDS = 10
_LOOPBACK = "127.0.0.1"
_GO_ON = "Run the same command again to go on from here."
# A terminal sends Ctrl-C to the workers too, which would each print a traceback. Closing the cluster ends them.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


@contextmanager
def dask_runner(scheduler: str | None, count: int | None) -> Iterator[Runner]:
    """Join the cluster of `scheduler`, or else start `count` workers for the length of the block."""
    with ExitStack() as stack:
        # Dask logs each lost worker and failed task with a traceback; what matters of that is raised.
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", VersionMismatchWarning)  # `check_installations` says it in one line
        warnings.filterwarnings("ignore", "Sending large graph")  # the shared inputs, which are sent only once
        try:
            yield _OnDask(_start(stack, count) if scheduler is None else _join(stack, scheduler))
        except (CancelledError, CommClosedError):
            raise ForecastnetError(f"The connection to the scheduler was lost. {_GO_ON}") from None


def _start(stack: ExitStack, count: int | None) -> Client:
    cluster = LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        memory_limit=0,  # a worker holds no results that it could spill, so a limit would only stall it
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        preload=[_IGNORE_CTRL_C],
        silence_logs=logging.CRITICAL,
        local_directory=stack.enter_context(
            tempfile.TemporaryDirectory(prefix="forecastnet-", ignore_cleanup_errors=True)  # Windows keeps open files
        ),
    )
    return stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))


def _join(stack: ExitStack, scheduler: str) -> Client:
    try:
        client = stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError) as error:
        raise ForecastnetError(
            f"Cannot reach a Dask scheduler at '{scheduler}' ({error}). "
            "Give its address, such as tcp://127.0.0.1:8786, or use --workers N."
        ) from None
    check_installations(client)
    if not client.nthreads():
        note(f"The scheduler at {scheduler} has no workers yet. The job waits for one.")
        client.wait_for_workers(1)
        check_installations(client)
    return client


class _OnDask:
    """The scheduler hands the tasks of a worker that dies to another."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._sent: dict[int, tuple[Any, Future]] = {}  # by id; holding the input keeps its id from being used again

    def run(self, tasks: Sequence[Task], shared: Sequence[Any], label: str) -> None:
        inputs = [self._send_once(one) for one in shared]
        run = uuid.uuid4().hex
        try:
            # Each future is let go once it is done, or a worker's death would have its finished tasks run again.
            pending = as_completed(
                [
                    self._client.submit(
                        _run_pickled, __version__, cloudpickle.dumps(task), *inputs, key=(f"forecastnet-{run}", at)
                    )
                    for at, task in enumerate(tasks)
                ],
                loop=self._client.loop,
            )
            for future in track(pending, label, len(tasks)):
                future.result()
        except KilledWorker:
            check_installations(self._client)  # of those that joined since
            raise ForecastnetError(f"Several workers died on one task. Give each 2 GB of memory. {_GO_ON}") from None
        except ImportError as error:
            raise unfit_cluster(f"A worker cannot run the job ({error}).") from None

    def _send_once(self, shared: Any) -> Future:
        """As a task's result, which the scheduler can make again. Scattered data would die with its worker."""
        if id(shared) not in self._sent:
            key = f"forecastnet-shared-{uuid.uuid4().hex}"
            self._sent[id(shared)] = shared, self._client.submit(partial(bytes, cloudpickle.dumps(shared)), key=key)
        return self._sent[id(shared)][1]


def _run_pickled(version: str, *pickles: bytes) -> None:
    """Each task unpickles its own copy of the shared inputs, so the threads of one worker share no model."""
    check_version("A worker", __version__, version)
    try:
        task, *shared = map(cloudpickle.loads, pickles)
    except Exception as error:  # whatever another version of a library makes of them
        raise unfit_cluster(f"A worker cannot read the job ({type(error).__name__}: {error}).") from None
    task.run(*shared)

"""Data-parallel training on one machine: the caller is process 0, and starts a replica for each other device.

Lightning's own launchers run the user's program again from the top, or need it to have a main guard.
Neither suits a library call that fits twice, so replicas get only the pickled fit. They meet through a
file and talk over loopback, which opens no port to the network.
"""

import os
import pickle
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, cast

import torch.distributed
from lightning.pytorch.plugins.environments import LightningEnvironment
from lightning.pytorch.strategies import DDPStrategy

from forecastnet.errors import ForecastnetError

_READY = b"ready\n"
_INTERFACE = "GLOO_SOCKET_IFNAME"


class OneMachine(LightningEnvironment):
    """Ranks as given, whatever a job scheduler has put in the environment."""

    def __init__(self, rank: int = 0) -> None:
        super().__init__()
        self.rank = rank

    @property
    def creates_processes_externally(self) -> bool:
        return False

    def teardown(self) -> None:
        """Lightning's would take WORLD_SIZE out of the caller's environment."""

    def local_rank(self) -> int:
        return self.rank

    def node_rank(self) -> int:
        return 0


class LocalDDP(DDPStrategy):
    """DDP among processes that are running already."""

    def __init__(self, rank: int, meeting_file: Path) -> None:
        super().__init__(cluster_environment=OneMachine(rank))
        self.meeting_file = meeting_file

    def _configure_launcher(self) -> None:
        self._launcher = None

    def setup_distributed(self) -> None:
        self.set_world_ranks()
        chosen = _INTERFACE in os.environ
        loopback = next((name for _, name in socket.if_nameindex() if name in ("lo", "lo0")), None)
        if loopback and not chosen:
            os.environ[_INTERFACE] = loopback
        try:
            torch.distributed.init_process_group(
                self._get_process_group_backend(),
                store=torch.distributed.FileStore(str(self.meeting_file), self.world_size),
                rank=self.global_rank,
                world_size=self.world_size,
            )
        finally:
            if not chosen:
                os.environ.pop(_INTERFACE, None)


@contextmanager
def replicas(work: Callable[[LocalDDP], None], processes: int) -> Iterator[LocalDDP]:
    """Run `work` in `processes` - 1 new processes, and yield the strategy with which the caller joins them."""
    if torch.distributed.is_initialized():
        raise ForecastnetError("This process is in a torch.distributed group already. Train on one device.")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="forecastnet-")))
        log = stack.enter_context((folder / "log").open("w+b"))
        stack.callback(_leave_group)
        threads = torch.get_num_threads()
        stack.callback(torch.set_num_threads, threads)
        torch.set_num_threads(max(threads // processes, 1))
        started = [stack.enter_context(_replica(log)) for _ in range(1, processes)]
        try:
            for rank, process in enumerate(started, 1):
                orders = cast(IO[bytes], process.stdin)
                pickle.dump((work, rank, folder / "meeting", torch.get_num_threads()), orders)
                orders.flush()
            if not all(_READY in cast(IO[bytes], process.stdout) for process in started):
                raise ChildProcessError
            yield LocalDDP(0, folder / "meeting")
        except (RuntimeError, BrokenPipeError, ChildProcessError) as error:
            if not any(map(_has_failed, started)):
                raise
            log.seek(0)
            cause = (log.read().decode(errors="replace").strip().splitlines() or ["it was killed"])[-1]
            raise ForecastnetError(
                f"A training process ended early ({cause}). Run again, with fewer --devices if memory ran out."
            ) from error


@contextmanager
def _replica(log: IO[bytes]) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=log,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Ctrl-C is the caller's to handle
    )
    try:
        yield process
    finally:
        process.kill()  # a replica keeps nothing: the weights and the saved progress are process 0's
        with suppress(OSError):
            process.communicate()


def _has_failed(process: subprocess.Popen[bytes]) -> bool:
    try:
        return process.wait(timeout=3) != 0
    except subprocess.TimeoutExpired:
        return False


def _leave_group() -> None:
    if torch.distributed.is_initialized():
        torch.distributed.destroy_process_group()


def serve() -> None:
    """A replica's whole life."""
    work, rank, meeting_file, threads = pickle.load(sys.stdin.buffer)
    watch = threading.Thread(target=_end_with_caller, daemon=True)
    watch.start()
    torch.set_num_threads(threads)
    os.write(sys.stdout.fileno(), _READY)
    work(LocalDDP(rank, meeting_file))
    watch.join()  # process 0 may still be reading the last gradients


def _end_with_caller() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns once the caller is gone, even if it was killed
    os._exit(1)

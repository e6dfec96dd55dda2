"""Batches side by side on the threads that torch may use, safely beside the caller's own threads and forks."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

import numpy as np
import torch

from forecastnet.progress import track

Batch = TypeVar("Batch")
Result = TypeVar("Result")

_MOST_THREADS = 4  # beyond these, they mostly wait for the interpreter's lock
_KEPT_BLOCK_BYTES = 31 * 2**20  # just under glibc's largest dynamic M_MMAP_THRESHOLD

_setting_threads = threading.Lock()


def run_batches(work: Callable[[Batch], None], batches: Sequence[Batch], label: str, side_by_side: bool) -> None:
    """Call `work` on each batch, with torch on one thread for each, so that no sum depends on the number of cores.

    A batch's tensors are too small for torch to share out each operation, so each thread takes whole batches.

    Args:
        work: keeps its own results. Its notes reach the caller.
        label: for the progress bar.
        side_by_side: whether `work` may run on several batches at once.
    """
    _keep_freed_memory()
    allowed = _set_own_threads(1)
    try:
        threads = min(allowed, len(batches), _MOST_THREADS) if side_by_side else 1
        if threads < 2:
            for batch in track(batches, label, len(batches)):
                work(batch)
        else:
            _run_on_threads(work, batches, label, threads)
    finally:
        _set_own_threads(allowed)


def _run_on_threads(work: Callable[[Batch], None], batches: Sequence[Batch], label: str, threads: int) -> None:
    pool = ThreadPoolExecutor(threads, initializer=_set_own_threads, initargs=(1,))
    try:
        running = [pool.submit(copy_context().run, work, batch) for batch in batches]
        for future in track(running, label, len(running)):
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _set_own_threads(count: int) -> int:
    """Set torch's number of threads for this thread alone, and return the earlier number.

    `torch.set_num_threads` also sets the number that every new thread starts with. A thread that the caller started
    meanwhile would keep it for life, so a throwaway thread puts it back at once.
    """
    with _setting_threads:
        earlier = torch.get_num_threads()
        if count != earlier:
            default = _on_new_thread(torch.get_num_threads)
            torch.set_num_threads(count)
            _on_new_thread(lambda: torch.set_num_threads(default))
    return earlier


def _on_new_thread(call: Callable[[], Result]) -> Result:
    results = []
    thread = threading.Thread(target=lambda: results.append(call()))
    thread.start()
    thread.join()
    return results[0]


def _keep_freed_memory() -> None:
    """Spare each batch the page faults of fresh memory, a seventh of a long run on Linux.

    glibc keeps freed memory up to twice the largest block under 32 MiB that was ever freed. This block is never
    written to, so it costs nothing, there or on other systems.
    """
    np.empty(_KEPT_BLOCK_BYTES, np.uint8)


def _after_fork() -> None:
    """A child has none of its parent's OpenMP threads and would wait for them for ever, as in a DataLoader's worker."""
    global _setting_threads
    _setting_threads = threading.Lock()  # a thread that the child lacks may have held it
    torch.set_num_threads(1)


if hasattr(os, "register_at_fork"):  # Windows cannot fork
    os.register_at_fork(after_in_child=_after_fork)

"""Batches side by side on the threads that torch may use."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
import torch

from forecastnet.progress import track

Batch = TypeVar("Batch")

_MOST_THREADS = 4  # beyond these, they mostly wait for the interpreter's lock


def run_batches(work: Callable[[Batch], None], batches: Sequence[Batch], label: str, side_by_side: bool) -> None:
    """A batch's tensors are too small for torch to share out each operation, so each thread takes whole batches."""
    _keep_freed_memory()
    allowed = torch.get_num_threads()
    threads = min(allowed, len(batches), _MOST_THREADS) if side_by_side else 1
    if threads < 2:
        for batch in track(batches, label, len(batches)):
            work(batch)
        return
    torch.set_num_threads(1)  # which the new threads start with
    pool = ThreadPoolExecutor(threads)
    try:
        for _ in track(pool.map(work, batches), label, len(batches)):
            pass
    finally:
        pool.shutdown(cancel_futures=True)
        torch.set_num_threads(allowed)


def _keep_freed_memory() -> None:
    """Spare each batch the page faults of fresh memory, a seventh of a long run on Linux.

    glibc keeps freed memory up to twice the largest block under 32 MiB that was ever freed (its dynamic
    M_MMAP_THRESHOLD). This block is never written to, so it costs nothing, there or on other systems.
    """
    np.empty(31 * 2**20, np.uint8)

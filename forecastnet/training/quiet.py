"""Holding back Lightning's banners, tips and warnings, in any number of threads."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_LOGGERS = (
    "lightning",
    "lightning.pytorch",
    "lightning.fabric",
    "lightning.pytorch.utilities.rank_zero",
    "lightning.fabric.utilities.rank_zero",
)

_lock = threading.Lock()
_runs = 0
_undo = ExitStack()


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Log levels and warning filters belong to the process, so the first run sets them and the last restores them."""
    global _runs
    with _lock:
        if _runs == 0:
            _silence()
        _runs += 1
    try:
        yield
    finally:
        with _lock:
            _runs -= 1
            if _runs == 0:
                _undo.close()


def _silence() -> None:
    for logger in map(logging.getLogger, _LOGGERS):
        _undo.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.ERROR)
    _undo.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", module="lightning")
    # DDP's remark on transposed weights: their strides differ only on axes of length one.
    warnings.filterwarnings("ignore", "Grad strides do not match bucket view strides")

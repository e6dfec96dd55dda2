"""A forecast known through its paths: of the series themselves, or of their sums."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from forecastnet.data.panel import Panel

Blocks = Iterator[tuple[np.ndarray, np.ndarray]]  # some windows, and their [window, step, path] demand


@dataclass(frozen=True)
class SampledForecast:
    """Arrays are [window, step] unless noted. The wanted steps of a window are one run."""

    panel: Panel
    series: np.ndarray  # [window]
    origin: np.ndarray  # [window]
    point: np.ndarray
    wanted: np.ndarray
    components: dict[str, np.ndarray]
    paths: Callable[[np.ndarray], Blocks]  # of the given windows

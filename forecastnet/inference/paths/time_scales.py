"""How errors move together over time: a sum of independent autoregressions, from noise to a drifting level.

    error[t] = sum of sqrt(weight[j]) * x[j, t],    x[j, t] = persistence[j] * x[j, t - lag[j]] + shock

Each process starts with unit variance. Only the weights differ between series.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forecastnet.data.frequency import Frequency

_FITTING_ROUNDS = 40
_SLOW_COSINES = 8  # past these, each octave has the same say, or fast wiggles would outvote what moves a total


class Process(NamedTuple):
    weight: float  # for a series with no past errors
    memory: float  # periods over which the correlation falls to 1/e
    lag: int = 1
    shock_memory: float = 0.0  # the same for its shocks: an error in the daily shape spans several hours


class _Recursion:
    """x[t] = persistence * x[t - lag] + size * shock[t], with a steady variance of 1 unless it has `drift`."""

    def __init__(self, memory: float, lag: int = 1, drift: float = 0.0) -> None:
        self.persistence = math.exp(-lag / memory) if memory else 0.0
        self._size = drift or math.sqrt(1 - self.persistence**2)
        self._earlier: deque[np.ndarray] = deque(maxlen=lag)

    def advance(self, shock: np.ndarray) -> None:
        """Turn `shock` into the next value, in place."""
        if len(self._earlier) == self._earlier.maxlen:
            shock *= self._size
            shock += self.persistence * self._earlier[0]
        self._earlier.append(shock.copy())


@dataclass(frozen=True)
class TimeScales:
    """Lengths are in periods. The last process is the level, which never fades and drifts as a random walk."""

    processes: tuple[Process, ...]
    doubling: float  # steps over which the drift doubles the level's variance
    volatility: float  # standard deviation of the log of a path's own scale: large errors come in the same futures
    horizon: int  # of the past forecasts that show a series' errors
    stride: int  # between their origins; it keeps step with neither the week nor the year
    origins: int
    prior_origins: float  # the default weights count as this many

    @cached_property
    def default_weights(self) -> np.ndarray:
        return np.array([process.weight for process in self.processes])

    def variances(self, horizon: int) -> np.ndarray:
        """[step, process]"""
        variances = np.ones((horizon, len(self.processes)))
        variances[:, -1] += np.arange(horizon) / self.doubling
        return variances

    def covariances(self, horizon: int) -> np.ndarray:
        """[process, step, step], from the response to a unit shock at each step."""
        impulses = np.repeat(np.eye(horizon)[:, None], len(self.processes), 1)
        responses = np.stack(list(self.evolve(impulses)), 1)
        return responses @ responses.mT

    def evolve(self, shocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """The processes step by step, made in place from each step's standard normal [process, ...] shocks."""
        recursions = [(index, _Recursion(one.shock_memory)) for index, one in enumerate(self.processes)]
        recursions += [(index, _Recursion(one.memory, one.lag)) for index, one in enumerate(self.processes[:-1])]
        recursions = [(index, recursion) for index, recursion in recursions if recursion.persistence]
        recursions.append((-1, _Recursion(np.inf, drift=self.doubling**-0.5)))
        for state in shocks:
            for index, recursion in recursions:
                recursion.advance(state[index])
            yield state

    def fit(self, errors: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """[series, process] weights that sum to 1, by Whittle's likelihood in a cosine basis.

        `errors` [series, origin, step] have a mean square of 1 over each series' `counts` origins, and 0 elsewhere.
        """
        basis, spectra = self._spectra
        growth = np.sqrt(self.variances(self.horizon) @ self.default_weights)  # which standardised errors have lost
        power = np.square((errors * growth) @ basis.T).sum(1) + self.prior_origins * self.default_weights @ spectra
        power /= counts[:, None] + self.prior_origins
        weighted = spectra / (_SLOW_COSINES + np.arange(self.horizon))
        weights = np.tile(self.default_weights, (len(errors), 1))
        for _ in range(_FITTING_ROUNDS):  # the multiplicative update for the Itakura-Saito divergence
            expected = weights @ spectra
            weights *= (power / expected**2) @ weighted.T / (expected**-1 @ weighted.T)
        return weights / weights.sum(1, keepdims=True)

    @cached_property
    def _spectra(self) -> tuple[np.ndarray, np.ndarray]:
        """An orthonormal [cosine, step] basis, and the [process, cosine] variance of each process along it."""
        steps = np.arange(self.horizon)
        basis = np.cos(np.pi * steps[:, None] * (steps + 0.5) / self.horizon)
        basis /= np.linalg.norm(basis, axis=1, keepdims=True)
        return basis, (basis @ self.covariances(self.horizon) * basis).sum(-1)


TIME_SCALES = {
    Frequency.MONTHLY: TimeScales(
        (Process(0.3, 0), Process(0.4, 2.5), Process(0.3, np.inf)),
        doubling=8, volatility=0.3, horizon=24, stride=7, origins=12, prior_origins=6,
    ),
    Frequency.DAILY: TimeScales(
        (Process(0.1, 0), Process(0.5, 3), Process(0.25, 25), Process(0.15, np.inf)),
        doubling=365, volatility=0.3, horizon=62, stride=61, origins=12, prior_origins=3,
    ),
    Frequency.HOURLY: TimeScales(
        (
            Process(0.02, 4), Process(0.12, 120, lag=24, shock_memory=5), Process(0.36, 48), Process(0.3, 600),
            Process(0.2, np.inf),
        ),
        doubling=8760, volatility=0.7, horizon=504, stride=720, origins=12, prior_origins=6,
    ),
}  # fmt: skip

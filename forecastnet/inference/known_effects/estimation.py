"""From drivers to effects: set up the regression, and read its sizes."""

from dataclasses import dataclass, replace

import numpy as np
import torch

from forecastnet.inference.known_effects.background import Background
from forecastnet.inference.known_effects.regression import Problem, solve
from forecastnet.inference.known_effects.stretch import Driver, Effect, Kind, Stretch, mean_where

NEAR_ZERO = 0.01  # of the mean size

_RARE = 0.04  # zeros up to this share are faults of the meter; more are demand
_CLOSED = 0.8  # this share of zeros on one side of a break is a closure
_MAX_EXPONENT = 7.0
_TINY = 1e-300


@dataclass(frozen=True)
class Estimates:
    drivers: list[Driver]
    size: np.ndarray  # [batch, driver]
    covariance: np.ndarray  # [batch, driver, driver]
    additive: np.ndarray  # [batch, driver] bool
    level: np.ndarray  # [batch, 1] recent mean size of demand, the unit of amounts
    linear: np.ndarray  # [batch, 1] bool: demand reaches zero or goes below
    observed: np.ndarray  # [batch, fitted] bool
    closed: np.ndarray  # [batch, past] bool: zeros on one side of a break, which say nothing of the other

    def values(self, index: int) -> np.ndarray:
        """[batch, past + horizon] of one driver, in the form that was chosen for it."""
        driver = self.drivers[index]
        if driver.adding is None:
            return driver.scaling
        return np.where(self.additive[:, index, None], driver.adding, driver.scaling)

    def effects(self) -> list[Effect]:
        effects = []
        for index, driver in enumerate(self.drivers):
            moved, additive = self.size[:, index, None] * self.values(index), self.additive[:, index, None]
            factor = np.exp(np.where(additive, 0, moved.clip(-_MAX_EXPONENT, _MAX_EXPONENT)))
            effects.append(Effect(driver.component, factor, moved * self.level * additive))
        return effects


def estimate(stretch: Stretch, demand: np.ndarray, drivers: list[Driver], background: Background) -> Estimates:
    """`demand` is [batch, past], NaN in gaps."""
    frequency, fitted = stretch.panel.frequency, stretch.fitted
    present = ~np.isnan(demand)
    low = present & (np.abs(demand) < NEAR_ZERO * mean_where(np.abs(demand[:, fitted]), present[:, fitted]))
    drivers, closed, unopened = _closures(stretch, drivers, present, low)
    present &= ~unopened
    values, present, faulty = demand[:, fitted], present[:, fitted], (low & ~closed & present)[:, fitted]
    running = present & ~low[:, fitted]
    level = mean_where(np.abs(values), running & (running[:, ::-1].cumsum(1)[:, ::-1] <= frequency.year))
    linear = (running & (values < 0)).any(1, keepdims=True) | (mean_where(faulty, present) > _RARE)
    observed = present & (linear | ~faulty) & (level > 0)
    relative = np.where(observed, values / np.maximum(level, _TINY), 1)

    def each(name: str) -> np.ndarray:
        return np.stack([np.broadcast_to(getattr(driver, name), len(demand)) for driver in drivers], axis=1)

    def priors(name: str) -> np.ndarray:
        return np.concatenate([each(name), np.tile(getattr(background, name), (len(demand), 1))], axis=1)

    arrays = {
        "demand": np.where(linear, relative, np.maximum(relative, NEAR_ZERO)),
        "observed": observed.astype(np.float64),
        "linear": linear,
        "place": stretch.place[:, fitted],
        "scaling": np.stack([driver.scaling[:, fitted] for driver in drivers], axis=1),
        "adding": np.stack([(d.scaling if d.adding is None else d.adding)[:, fitted] for d in drivers], axis=1),
        "evidence_to_add": np.where([driver.adding is None for driver in drivers], np.inf, each("evidence_to_add")),
        "background": background.columns,
        "prior_mean": priors("prior_mean"),
        "prior_spread": priors("prior_spread"),
    }
    tensors = {name: torch.from_numpy(np.ascontiguousarray(array)) for name, array in arrays.items()}
    solution = solve(Problem(**tensors, places=frequency.season, lag=frequency.traits.per_day))
    count = len(drivers)
    size, covariance = solution.size[:, :count].numpy(), solution.covariance[:, :count, :count].numpy()
    return Estimates(
        drivers,
        np.nan_to_num(size),
        np.nan_to_num(covariance),
        solution.additive.numpy(),
        level,
        linear,
        observed,
        closed | unopened,
    )


def _closures(
    stretch: Stretch, drivers: list[Driver], present: np.ndarray, low: np.ndarray
) -> tuple[list[Driver], np.ndarray, np.ndarray]:
    """Zeros during a break, and zeros before one. The second is an opening, which has no size to estimate."""
    closed, unopened, kept = np.zeros_like(low), np.zeros_like(low), []

    def zeros_in(side: np.ndarray) -> np.ndarray:
        return low & side & (mean_where(low[:, stretch.fitted], (side & present)[:, stretch.fitted]) >= _CLOSED)

    for driver in drivers:
        if driver.kind is Kind.BREAK:
            during = driver.scaling[:, : stretch.past] > 0
            before = zeros_in(~during & during.any(1, keepdims=True))
            closed, unopened = closed | zeros_in(during), unopened | before
            step = driver.scaling * ~before.any(1, keepdims=True)
            driver = replace(driver, scaling=step, adding=step)
        kept.append(driver)
    return kept, closed, unopened

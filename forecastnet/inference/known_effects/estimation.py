"""From drivers to effects: set up the regression, and say how sure its sizes are."""

from dataclasses import dataclass

import numpy as np
import torch

from forecastnet.inference.known_effects.background import Background
from forecastnet.inference.known_effects.degree_days import normal
from forecastnet.inference.known_effects.regression import Problem, solve
from forecastnet.inference.known_effects.stretch import Driver, Effect, Kind, Stretch, mean_where, sums_by

NEAR_ZERO = 0.01  # of the mean size

_RARE = 0.04  # zeros up to this share are faults of the meter; more are demand
_CLOSED = 0.8  # this share of zeros on one side of a break is a closure
_MAX_EXPONENT = 7.0
_BREAK_DOUBT = 0.1  # of its size: a break's first period may be a part, and it may not scale all seasons alike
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
    closed = np.zeros_like(low)
    for step in (driver.scaling[:, : stretch.past] > 0 for driver in drivers if driver.kind is Kind.BREAK):
        for side in (step, ~step & step.any(1, keepdims=True)):
            closed |= low & side & (mean_where(low[:, fitted], (side & present)[:, fitted]) >= _CLOSED)
    values, present, faulty = demand[:, fitted], present[:, fitted], (low & ~closed)[:, fitted]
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
        closed,
    )


def relative_doubt(stretch: Stretch, estimates: Estimates) -> np.ndarray:
    """[batch, horizon] the standard deviation that the estimates add to a forecast, as a share of it."""
    news = np.stack(
        [_news(stretch, estimates.values(index), estimates.observed) for index in range(len(estimates.drivers))], axis=1
    )
    variance = ((estimates.covariance @ news) * news).sum(1)
    weather, given = np.zeros(stretch.periods.shape), np.ones(stretch.periods.shape, dtype=bool)
    seen = np.zeros_like(given)
    for index, driver in enumerate(estimates.drivers):
        size = estimates.size[:, index, None]
        if driver.kind is Kind.BREAK:
            variance += (_BREAK_DOUBT * size.clip(-1, 1) * news[:, index]) ** 2
        elif driver.kind is Kind.DEGREE_DAYS and driver.known is not None:
            moved = size * estimates.values(index)
            # A column that is given ahead leaves no doubt there.
            weather, seen = weather + moved, seen | driver.known
            given &= driver.known | ~moved.any(1, keepdims=True)
    if not given.all():
        # The model saw a history without weather, so its own range has none in it.
        variance += (normal(stretch, weather**2, seen) * ~given)[:, stretch.past :]
    return np.sqrt(np.maximum(variance, 0))


def _news(stretch: Stretch, values: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """[batch, horizon] how far a driver departs from its cycle and its recent level.

    An error in its size matters only that far: the model learns the rest back as season and level.
    """
    traits, fitted = stretch.panel.frequency.traits, stretch.fitted
    sums, counts = (
        sums_by(stretch.place[:, fitted], part, traits.season) for part in (values[:, fitted] * observed, observed)
    )
    departure = values - np.take_along_axis(sums / np.maximum(counts, 1), stretch.place, axis=1)
    recency = observed * 0.5 ** ((observed[:, ::-1].cumsum(1)[:, ::-1] - 1) / traits.level_half_life)
    recent = (departure[:, fitted] * recency).sum(1, keepdims=True) / np.maximum(recency.sum(1, keepdims=True), 1)
    return departure[:, stretch.past :] - recent

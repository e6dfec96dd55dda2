"""Conformal intervals: how large errors on held-out origins were, in units of the model's own spread."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecastnet.inference.arrays import ForecastArrays
from forecastnet.models.base import QUANTILE_KNOTS


def _log_odds(level: np.ndarray | float) -> np.ndarray:
    """The quantile of a logistic error's size: real errors have tails about this heavy."""
    return np.log((1 + level) / (1 - level))


_LOG_ODDS = np.linspace(0.0, 7.6, 39)  # levels from 0 to 99.9%
_LEVELS = np.tanh(_LOG_ODDS / 2)
_LOGISTIC_MEAN = 2 * np.log(2)
_MOST_CORRELATED_STEPS = 366  # their matrix takes half a megabyte of a checkpoint
_FEWEST_VALUES = 4  # from which anything is measured
_ASSUMED_STEPS, _ASSUMED_SIZE, _ASSUMED_CORRELATION = 12, 1.3, 0.6
_WILD_ERROR = 3.0  # times the errors' 90% quantile
_KERNEL_WIDTH, _KERNEL_GROWTH = 0.4, 0.2  # in steps: at the first, and added with each further one


@dataclass(frozen=True)
class Calibration:
    """An interval reaches to the score growth[step] * quantile(level); see `ForecastArrays`."""

    growth: np.ndarray  # [step] mean size of the scaled errors
    quantiles: np.ndarray  # [len(_LEVELS)] of the scaled errors' size, over `growth`
    correlation: np.ndarray  # [step, step] between the errors of one forecast
    count: int  # distinct held-out values behind all this

    @classmethod
    def assumed(cls) -> "Calibration":
        """For a history too short to hold anything out: errors somewhat above the noise level."""
        correlation = _ASSUMED_CORRELATION + (1 - _ASSUMED_CORRELATION) * np.eye(_ASSUMED_STEPS)
        return cls(np.full(_ASSUMED_STEPS, _ASSUMED_SIZE), _LOG_ODDS / _LOGISTIC_MEAN, correlation, 0)

    @classmethod
    def nominal(cls, horizon: int) -> "Calibration":
        """Takes a network's `QUANTILES` at their word for `horizon` steps: logistic scores, 80% of them within ±1."""
        growth = np.full(horizon, _LOGISTIC_MEAN / _log_odds(0.8))
        return replace(cls.assumed(), growth=growth)

    @classmethod
    def fit(cls, held_out: Sequence[ForecastArrays]) -> "Calibration":
        """From forecasts with one horizon whose outcomes the model has not seen."""
        errors = np.concatenate([arrays.score(arrays.windows.future_target()) for arrays in held_out])  # [window, step]
        count = sum(map(distinct_values, held_out))
        known = ~np.isnan(errors)
        if count < _FEWEST_VALUES or not np.abs(errors[known]).any():
            return cls.assumed()
        errors = errors[:, : np.flatnonzero(known.any(0))[-1] + 1]
        # A few wild errors, such as a meter fault, belong in the tail and not in the scale.
        limit = _WILD_ERROR * np.nanquantile(np.abs(errors[errors != 0]), 0.9)
        clipped = np.clip(errors, -limit, limit)
        growth = _smoothed_mean(np.abs(clipped))
        sizes = np.abs(errors / growth)[known[:, : len(growth)]]
        # Rank (n + 1) * level gives the stated coverage; past the ranks there are, the tail is extended.
        highest = count / (count + 1)
        quantiles = np.quantile(sizes, np.minimum(_LEVELS / highest, 1))
        quantiles *= np.maximum(_LOG_ODDS / _log_odds(highest), 1)
        correlation = _correlation((clipped / growth)[:, :_MOST_CORRELATED_STEPS]).astype(np.float32)
        if held_out[0].knots == QUANTILE_KNOTS:  # such a network widens its own spread, so the last step's factor holds
            unmeasured = held_out[0].windows.panel.frequency.traits.max_horizon - len(growth)
            growth = np.pad(growth, (0, max(unmeasured, 0)), mode="edge")
        return cls(growth, quantiles, correlation, count)

    def multiplier(self, level: float, horizon: int) -> np.ndarray:
        """[horizon] the score at the ends of a central interval of `level` percent."""
        return self._growth(horizon) * self._size(_log_odds(level / 100))

    def scores(self, probability: np.ndarray) -> np.ndarray:
        """[..., horizon] the signed score below which demand falls with each `probability` [..., horizon].

        It agrees with `multiplier`: the probabilities 0.1 and 0.9 give the ends of the 80% interval.
        """
        odds = np.log(probability / (1 - probability))
        return np.copysign(self._growth(probability.shape[-1]) * self._size(np.abs(odds)), odds)

    @property
    def measured_steps(self) -> int:
        """The steps ahead whose errors were measured; past them the intervals are extrapolated."""
        padding = int(np.cumprod(self.growth[::-1] == self.growth[-1]).sum()) - 1
        return max(len(self.growth) - padding, len(self.correlation)) if self.count else 0

    def supports(self, level: float) -> bool:
        """Whether enough values were held out for the level to be measured, not extrapolated."""
        return self.count >= values_needed(level)

    def correlation_matrix(self, horizon: int) -> np.ndarray:
        """[horizon, horizon]; steps past those measured move with the last."""
        steps = np.minimum(np.arange(horizon), len(self.correlation) - 1)
        return self.correlation[steps[:, None], steps]

    def _size(self, log_odds: np.ndarray | float) -> np.ndarray:
        """The quantile of the errors' size, over `growth`. Past the table's end it is proportional to the log-odds."""
        return np.interp(log_odds, _LOG_ODDS, self.quantiles) * np.maximum(log_odds / _LOG_ODDS[-1], 1)

    def _growth(self, horizon: int) -> np.ndarray:
        """Past the steps that it lists, errors grow as a random walk's."""
        steps, measured = np.arange(1, horizon + 1), len(self.growth)
        return self.growth[np.minimum(steps, measured) - 1] * np.sqrt(np.maximum(steps / measured, 1))


def values_needed(level: float) -> int:
    return int(np.ceil(level / (100 - level) - 1e-9))


def distinct_values(held_out: ForecastArrays) -> int:
    """The number of held-out values that were forecast, from one origin or several."""
    windows = held_out.windows
    targets = (windows.series.astype(np.int64) << 32)[:, None] + windows.origin[:, None] + np.arange(windows.horizon)
    return len(np.unique(targets[~np.isnan(held_out.score(windows.future_target()))]))


def _smoothed_mean(sizes: np.ndarray) -> np.ndarray:
    """[step] mean over windows and neighbouring steps; later steps have fewer errors and borrow more."""
    steps = np.arange(sizes.shape[1])
    sums, counts = np.nansum(sizes, 0), (~np.isnan(sizes)).sum(0)
    kernels = (np.exp(-0.5 * ((steps - step) / (_KERNEL_WIDTH + _KERNEL_GROWTH * step)) ** 2) + 1e-9 for step in steps)
    return np.array([kernel @ sums / (kernel @ counts) for kernel in kernels])


def _correlation(errors: np.ndarray) -> np.ndarray:
    """Taken about zero, not about the mean: a bias moves all errors together too. 1 where unknown."""
    filled = np.nan_to_num(errors)
    squares = np.square(filled).T @ ~np.isnan(errors)  # [a, b] of step a, where step b is known too
    sizes = np.sqrt(squares * squares.T)
    return np.clip(np.divide(filled.T @ filled, sizes, out=np.ones_like(sizes), where=sizes > 0), 0, 1)

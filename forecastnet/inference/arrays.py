"""A model's forecasts of many windows, and the distribution that it gives each step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecastnet.data.windows import WindowSet
from forecastnet.models.base import Finding


@dataclass(frozen=True)
class ForecastArrays:
    """Arrays are [window, horizon] unless noted, and NaN where the model failed.

    A score says where demand lies in the model's own distribution: 0 at `point`, and ±`knots[k]` at the distances
    `above[k]` and `below[k]`. Calibration says how likely each score is.
    """

    windows: WindowSet
    point: np.ndarray
    below: np.ndarray  # [knot, window, horizon]
    above: np.ndarray
    knots: tuple[float, ...]
    floor: np.ndarray  # [window, 1]: 0 where the history is never negative, else -inf
    components: dict[str, np.ndarray]
    findings: Sequence[Finding] = ()

    def lower(self, score: np.ndarray) -> np.ndarray:
        """Demand at minus `score`, which is not negative and broadcasts against [window, horizon]."""
        return np.maximum(self.point - self.distance(self.below, score), self.floor)

    def upper(self, score: np.ndarray) -> np.ndarray:
        return self.point + self.distance(self.above, score)

    def distance(self, side: np.ndarray, score: np.ndarray) -> np.ndarray:
        """From `point` to the demand at `score` on one side: `below` or `above`."""
        # Each knot's share is a tent function of the score, and the last segment runs on.
        scores = np.array([0.0, *self.knots])
        beyond = np.maximum(score - scores[-1], 0) / (scores[-1] - scores[-2])
        shares = [np.interp(score, scores, tent) for tent in np.eye(len(scores))]
        shares[-2:] = shares[-2] - beyond, shares[-1] + beyond
        distance = shares[1] * side[0]
        for share, reach in zip(shares[2:], side[1:], strict=True):
            if share.any():
                distance += share * reach
        return distance

    def score(self, demand: np.ndarray) -> np.ndarray:
        """The signed score of `demand`; NaN where that or the spread is missing."""
        error = demand - self.point
        reach = np.where(error > 0, self.above, self.below)
        score = np.zeros_like(error)
        inner_knot, inner = 0.0, np.zeros_like(error)
        for knot, outer in zip(self.knots, reach, strict=True):
            share = np.divide(
                np.abs(error) - inner, outer - inner, out=np.full_like(error, np.nan), where=outer > inner
            )
            score += (knot - inner_knot) * share.clip(0, 1 if knot < self.knots[-1] else None)
            inner_knot, inner = knot, outer
        return np.copysign(score, error)

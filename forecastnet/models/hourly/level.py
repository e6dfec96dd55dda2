"""The level of demand once calendar and weather are taken out, and steps in it."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from forecastnet.models.hourly.smoothing import decayed_sum

_HALF_LIFE = 21.0  # days
OLDEST_STEP = 70  # days; by then the level has followed it
_YOUNGEST_STEP = 2
_DAYS_BEFORE = 21  # that a step is measured against
_FEWEST_BEFORE = 7
_SUDDEN_DAYS = 5  # on each side, within which half of a step must be made
_COMPARED_DAYS = 730
_SMALLEST_STEP = 0.06  # on the working scale, so about 6%
_RARITY = 2.5  # times the 90th percentile of the earlier moves over as many days
_EDGE_DAYS = 15  # on each side of a day, whose medians tell whether the level stepped there
_EDGE_RARITY = 8.0  # times the median size of that difference
_MOST_EDGES = 10
_SMALLEST_YEARLY_STEP = 0.3
_SAME_DATE = 3  # days by which an opening may move from one year to the next
_ANNIVERSARY_DAYS = 14  # a like step this near to a year away makes both a part of the season


@dataclass(frozen=True)
class Step:
    day: int  # the first at the new level
    size: float


def smooth_levels(means: Tensor, weights: Tensor) -> tuple[Tensor, Tensor]:
    """Two of [day]: the exponential mean up to each day, and the one over both sides of it."""
    weights = weights + 1e-4  # `means` are bridged over gaps, which the level then follows
    pairs = torch.stack([means * weights, weights], 1)
    forward = decayed_sum(pairs, _HALF_LIFE)
    both = forward + decayed_sum(pairs.flip(0), _HALF_LIFE).flip(0) - pairs
    return forward[:, 0] / forward[:, 1], both[:, 0] / both[:, 1]


def past_steps(means: Tensor, seen: Tensor) -> list[int]:
    """The days on which the daily `means` moved sharply to another level, but not for the season's sake."""
    days, jumps, edges = _edges(means, seen)
    once = [
        edge
        for edge in edges
        if not (jumps[np.abs(np.abs(days - days[edge]) - 365) <= _ANNIVERSARY_DAYS] / jumps[edge] > 0.5).any()
    ]
    return days[once[:_MOST_EDGES]].tolist()


def yearly_steps(means: Tensor, seen: Tensor) -> list[int]:
    """The latest day of each large step that came a year earlier too, as when a resort opens and closes."""
    days, jumps, edges = _edges(means, seen)
    large = [edge for edge in edges if abs(jumps[edge]) > _SMALLEST_YEARLY_STEP]
    return [
        int(days[edge])
        for edge in large
        if days[edge] >= days[-1] - 365
        and any(abs(days[edge] - days[other] - 365) <= _SAME_DATE and jumps[edge] * jumps[other] > 0 for other in large)
    ][:_MOST_EDGES]


def _edges(means: Tensor, seen: Tensor) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """Days, the level's jump at each, and the positions of the sharp jumps, the largest first."""
    days = np.flatnonzero(seen.numpy())
    if len(days) < 6 * _EDGE_DAYS:
        return days, np.zeros(len(days)), []
    spans = sliding_window_view(means.numpy()[days], _EDGE_DAYS)
    jumps, sharp = (middle[_EDGE_DAYS:] - middle[:-_EDGE_DAYS] for middle in (np.median(spans, 1), spans.mean(1)))
    days = days[_EDGE_DAYS : _EDGE_DAYS + len(jumps)]
    # Medians tell a step from a few odd days, and means tell its very day.
    strength = np.abs(sharp) * (np.abs(jumps) > max(_SMALLEST_STEP, _EDGE_RARITY * np.median(np.abs(jumps))))
    edges: list[int] = []
    while strength.any():
        edges.append(int(strength.argmax()))
        strength[np.abs(days - days[edges[-1]]) < _EDGE_DAYS] = 0
    return days, jumps, edges


def recent_step(means: Tensor, seen: Tensor) -> Step | None:
    """The best split of the latest daily `means` into two levels, if this series seldom moves so far."""
    days = np.flatnonzero(seen.numpy())
    values = means.numpy()[days].astype(float)
    ages = np.arange(_YOUNGEST_STEP, min(OLDEST_STEP, len(values) - _FEWEST_BEFORE) + 1)
    if not len(ages):
        return None
    latest = values[::-1][: OLDEST_STEP + _DAYS_BEFORE]
    sums = (latest - latest.mean()).cumsum()[ages - 1]
    age = int(ages[np.argmax(sums**2 / (ages * (len(latest) - ages)))])
    earlier, before, after = values[:-age], values[:-age][-_DAYS_BEFORE:], values[-age:]
    size = float(np.median(after) - np.median(before))

    span = min(age, _DAYS_BEFORE, len(earlier) // 3)
    running = np.convolve(earlier, np.full(span, 1 / span), "valid")
    usual = np.quantile(np.abs(running[span:] - running[:-span])[-_COMPARED_DAYS:], 0.9)
    still_there = (after[-_YOUNGEST_STEP:].mean() - np.median(before)) * size > size**2 / 2
    sudden = (np.median(after[:_SUDDEN_DAYS]) - np.median(before[-_SUDDEN_DAYS:])) * size > size**2 / 2
    if abs(size) < max(_SMALLEST_STEP, _RARITY * usual) or not (still_there and sudden):
        return None
    return Step(int(days[-age]), size)

"""The combinations of options that a search tries, and in what order."""

import itertools
import math
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np

from forecastnet.notes import note

_RANDOM_TRIALS = 6  # before Optuna steers: its usual ten would use up a small budget

Space = Mapping[str, Sequence[Any]]
# Yields options, and is sent their score (NaN for a failure). None is ever yielded twice.
Proposals = Generator[dict[str, Any], float, None]


def grid_size(space: Space) -> int:
    return math.prod(map(len, space.values()))


def proposals(space: Space, trials: int | None, timed: bool, seed: int) -> Proposals:
    """The whole grid where the budget is sure to cover it; otherwise the most promising first."""
    if not timed and (trials is None or trials > grid_size(space)):
        return _in_order(space, itertools.product(*(range(len(values)) for values in space.values())))
    if find_spec("optuna") is None:
        note("Optuna is not installed, so the candidates are drawn at random. Get it with `pip install optuna`.")
        return _in_order(space, _shuffled(space, seed))
    return _by_optuna(space, seed)


def _in_order(space: Space, points: Iterable[tuple[int, ...]]) -> Proposals:
    for positions in points:
        yield _options(space, positions)


def _by_optuna(space: Space, seed: int) -> Proposals:
    import optuna

    # Optuna chooses among positions, because values such as (8, 4, 8) are not of a type that it stores.
    choices: dict[str, Any] = {
        name: optuna.distributions.CategoricalDistribution(range(len(values))) for name, values in space.items()
    }
    with _quiet_optuna():
        study = optuna.create_study(
            sampler=optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=_RANDOM_TRIALS)
        )
    tried: set[tuple[int, ...]] = set()
    random, anywhere = np.random.default_rng(seed), _shuffled(space, seed)
    while len(tried) < grid_size(space):
        trial = study.ask(choices)
        positions = tuple(trial.params[name] for name in space)
        if positions in tried:  # its score is known, so spend the turn on something new, nearby if possible
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
            others = itertools.chain(_neighbours(space, positions, random), anywhere)
            positions = next(other for other in others if other not in tried)
            study.enqueue_trial(dict(zip(space, positions, strict=True)))
            trial = study.ask(choices)
        tried.add(positions)
        score = yield _options(space, positions)
        study.tell(trial, math.inf if math.isnan(score) else score)


def _neighbours(space: Space, positions: tuple[int, ...], random: np.random.Generator) -> list[tuple[int, ...]]:
    """The points that differ in one option, in random order."""
    points = [
        (*positions[:axis], position, *positions[axis + 1 :])
        for axis, values in enumerate(space.values())
        for position in range(len(values))
    ]
    return [points[index] for index in random.permutation(len(points))]


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    from optuna import logging

    before = logging.get_verbosity()
    logging.set_verbosity(logging.WARNING)
    try:
        yield
    finally:
        logging.set_verbosity(before)


def _shuffled(space: Space, seed: int) -> Iterator[tuple[int, ...]]:
    """Every point of the grid once, without listing it first: it may be huge."""
    random, sizes = np.random.default_rng(seed), [len(values) for values in space.values()]
    seen: set[tuple[int, ...]] = set()
    while len(seen) < grid_size(space):
        positions = tuple(random.integers(sizes).tolist())
        if positions not in seen:
            seen.add(positions)
            yield positions


def _options(space: Space, positions: tuple[int, ...]) -> dict[str, Any]:
    return {name: values[position] for (name, values), position in zip(space.items(), positions, strict=True)}

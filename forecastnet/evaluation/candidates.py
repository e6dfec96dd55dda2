"""The combinations of options that a search tries, and in what order."""

import itertools
import math
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np

from forecastnet.notes import note

Space = Mapping[str, Sequence[Any]]
# Yields options, and is sent their score (NaN for a failure). None is ever yielded twice.
Proposals = Generator[dict[str, Any], float, None]


def grid_size(space: Space) -> int:
    return math.prod(map(len, space.values()))


def proposals(space: Space, trials: int | None, timed: bool, seed: int) -> Proposals:
    """The whole grid where the budget is sure to cover it; otherwise the most promising first."""
    if not timed and (trials is None or trials > grid_size(space)):
        return (dict(zip(space, values, strict=True)) for values in itertools.product(*space.values()))
    if find_spec("optuna") is None:
        note("Optuna is not installed, so the candidates are drawn at random. Get it with `pip install optuna`.")
        return _at_random(space, seed)
    return _by_optuna(space, seed)


def _at_random(space: Space, seed: int) -> Proposals:
    for positions in _shuffled(space, seed):
        yield _options(space, positions)


def _by_optuna(space: Space, seed: int) -> Proposals:
    import optuna

    # Optuna chooses among positions, because values such as (8, 4, 8) are not of a type that it stores.
    choices: dict[str, Any] = {
        name: optuna.distributions.CategoricalDistribution(range(len(values))) for name, values in space.items()
    }
    with _quiet_optuna():
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=6))
    tried: set[tuple[int, ...]] = set()
    untried = (positions for positions in _shuffled(space, seed) if positions not in tried)
    while len(tried) < grid_size(space):
        trial = study.ask(choices)
        positions = tuple(trial.params[name] for name in space)
        if positions in tried:  # its score is known, so spend the turn on something new
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
            positions = next(untried)
            study.enqueue_trial(dict(zip(space, positions, strict=True)))
            trial = study.ask(choices)
        tried.add(positions)
        score = yield _options(space, positions)
        study.tell(trial, math.inf if math.isnan(score) else score)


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

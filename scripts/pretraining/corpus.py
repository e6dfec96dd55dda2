"""The windows that a recipe trains on."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from forecastnet.data.checking import build_panel
from forecastnet.data.dates import day_span
from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import WindowSet
from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from forecastnet.models.base import Model, TrainingConfig
from forecastnet.training.datamodule import training_windows
from pretraining.recipes import Recipe
from pretraining.series import Series, join_series, split_panel


def open_data(recipe: Recipe, folder: Path, until: str) -> dict[str, list[Series]]:
    """Each source's series, cut after `until`. Nothing later is kept, so nothing later can leak."""
    frequency = Frequency(recipe.model)
    stop = frequency.period_of(day_span(until, "--until")[1]) + 1
    data = {}
    for source in recipe.sources:
        options = {} if source.path.startswith(recipe.model) else {"freq": recipe.model, "aggregate": "sum"}
        panel = build_panel(read(folder / source.path, **options)).before(stop)
        data[source.path] = [series for series in split_panel(panel) if len(series.values) >= 2 * frequency.year]
    if not any(data.values()):
        raise ForecastnetError(f"The open data has no series with two years up to {until}. Give a later --until.")
    return data


def sampled_windows(model: Model, many: list[Series], count: int, seed: int) -> WindowSet | None:
    plan = TrainingConfig("loss", horizon=model.max_horizon, max_examples=count)
    return training_windows(model, plan, join_series(many, model.frequency), seed) if many and count else None


def corpus_windows(
    recipe: Recipe, model: Model, data: dict[str, list[Series]], share: float, seed: int
) -> list[WindowSet]:
    """Real windows, then windows of varied, simulated and roughened series; `share` scales their numbers."""
    generator = np.random.default_rng(seed)
    sources = [source for source in recipe.sources if data[source.path]]
    # A source that an early cut-off leaves with little data would be seen too often.
    sizes = np.array([sum(len(series.values) for series in data[source.path]) for source in sources])
    chances = np.minimum([source.windows for source in sources], sizes).astype(float)
    stop = max(series.start + len(series.values) for source in sources for series in data[source.path])

    def varied() -> Series:
        many = data[sources[generator.choice(len(sources), p=chances / chances.sum())].path]
        return recipe.vary(generator, many[generator.integers(len(many))], many[generator.integers(len(many))])

    def simulated() -> Series:
        return recipe.simulate(generator, stop)

    def roughened() -> Series:
        return recipe.roughen(generator, varied() if generator.uniform() < 0.7 else simulated())

    sets = [sampled_windows(model, data[source.path], int(source.windows * share), seed) for source in sources]
    makers: dict[Callable[[], Series], int] = dict(
        zip((varied, simulated, roughened), recipe.made_windows, strict=True)
    )
    for make, windows in makers.items():
        count = int(windows * share)
        sets.append(
            sampled_windows(model, [make() for _ in range(count // recipe.windows_per_made_series + 1)], count, seed)
        )
    return [windows for windows in sets if windows]

"""Pretraining of the monthly and the daily model."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from benchmarks.regions import is_held_out

from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import origins_between, sample_pairs, usable, window_set
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import Model
from forecastnet.models.monthly.model import Monthly
from forecastnet.models.registry import build_model
from forecastnet.notes import muted_notes
from forecastnet.training import DemandDataModule, ForecastModule
from forecastnet.training.fitting import run_trainer
from forecastnet.training.hardware import Hardware
from forecastnet.training.provenance import describe_run
from pretraining.recipes import Recipe
from pretraining.series import Pool, Series
from pretraining.sources import Source, open_data
from pretraining.stream import Stream

Corpus = dict[Source, list[Series]]

_CALIBRATION_STEPS = 60_000  # windows times their horizon
_CALIBRATION_LEVEL = 80
_STEADY_WINDOWS = 50_000


def pretrain(
    recipe: Recipe,
    folder: Path,
    until: str | None,
    hold_out: bool,
    seed: int,
    hardware: Hardware,
    size: float,
    progress: Path,
) -> Checkpoint:
    """`hold_out` leaves out the regions of validation, and `size` scales the steps and the windows of a round."""
    frequency = Frequency(recipe.model)
    data = open_data(recipe.sources, frequency, folder, until or recipe.until)
    data = _regions(data, lambda code: not (hold_out and is_held_out(code)))
    options = recipe.options | {"steps": max(int(recipe.options["steps"] * size), 1)}
    model = build_model(recipe.model, options, frequency, seed)
    config = replace(model.training_config(tuning=False), batch_size=recipe.batch_size)
    module = ForecastModule(model, seed=seed, config=config)
    with muted_notes():
        trained_on = _regions(data, lambda code: code not in recipe.calibration_regions)
        stream = Stream(recipe, model, trained_on, int(recipe.windows_per_round * min(size, 1)), seed)
        run_trainer(module, DemandDataModule(stream, module, passes=recipe.passes), hardware, progress)
        if isinstance(model, Monthly) and (
            regions := _unaltered(model, trained_on, _STEADY_WINDOWS, frequency.year, seed)
        ):
            model.fit_steady(regions)
        calibration = _calibration(model, _regions(data, recipe.calibration_regions.__contains__), size, seed)
    progress.unlink(missing_ok=True)
    return Checkpoint(recipe.model, model, calibration, _provenance(data, frequency, seed))


def _regions(data: Corpus, wanted: Callable[[str], bool]) -> Corpus:
    kept = {source: [series for series in many if wanted(series.country)] for source, many in data.items()}
    return {source: many for source, many in kept.items() if many}


def _unaltered(model: Model, data: Corpus, most: int, horizon: int, seed: int) -> WindowSet | None:
    """A sample of the regions' own windows; None if there are only sites."""
    many = [series for source, some in data.items() if not source.sites for series in some]
    if not many:
        return None
    panel = _panel(many, model.frequency)
    series, origin = origins_between(panel.start + model.min_history, panel.end)
    good = usable(model, panel, series, origin)
    return window_set(model, panel, *sample_pairs(series[good], origin[good], most, seed), horizon)


def _calibration(model: Model, unseen: Corpus, size: float, seed: int) -> Calibration:
    """The network's own quantiles, widened if they prove too narrow on regions that it never saw.

    They are never narrowed: those regions share their years with the others, which makes them easier than the future.
    """
    nominal, horizon = Calibration.nominal(model.max_horizon), model.frequency.traits.holdout_horizon
    windows = _unaltered(model, unseen, int(_CALIBRATION_STEPS * min(size, 1)) // horizon + 1, horizon, seed)
    if windows is None:  # after an early cut-off; forecasts then say so
        return nominal
    measured = Calibration.fit([run_model(model, windows)])
    widening = max(measured.multiplier(_CALIBRATION_LEVEL, horizon).mean(), 1)
    return replace(measured, growth=nominal.growth * widening, quantiles=nominal.quantiles)


def _provenance(data: Corpus, frequency: Frequency, seed: int) -> dict[str, Any]:
    panel = _panel([series for many in data.values() for series in many], frequency)
    last = pd.Series(panel.end - 1).groupby(np.array(panel.countries)[panel.country]).max()
    return {
        "training": describe_run(panel, seed),
        "sources": [*sorted({source.credit for source in data}), "simulated series"],
        "regions": {code: frequency.label(period) for code, period in last.items() if code},
    }


def _panel(many: list[Series], frequency: Frequency) -> Panel:
    pool = Pool.of(many)
    country, codes = pd.factorize(pool.countries)
    end = pool.demand.start + pool.demand.length
    return Panel(pd.RangeIndex(len(many)), frequency, pool.demand, end, np.ones_like(end), country, tuple(codes))

"""Pretraining of the monthly and the daily model."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from benchmarks.regions import is_held_out

from forecastnet.data.frequency import Frequency
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.registry import build_model
from forecastnet.notes import muted_notes
from forecastnet.training import DemandDataModule, ForecastModule
from forecastnet.training.fitting import run_trainer
from forecastnet.training.hardware import Hardware
from forecastnet.version import __version__
from pretraining.recipes import Recipe
from pretraining.series import Series
from pretraining.sources import Source, open_data
from pretraining.stream import Stream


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
    if hold_out:
        kept = {source: [one for one in many if not is_held_out(one.country)] for source, many in data.items()}
        data = {source: many for source, many in kept.items() if many}
    options = recipe.options | {"steps": max(int(recipe.options["steps"] * size), 1)}
    model = build_model(recipe.model, options, frequency, seed)
    module = ForecastModule(
        model, seed=seed, config=replace(model.training_config(False), batch_size=recipe.batch_size)
    )
    with muted_notes():
        stream = Stream(recipe, model, data, int(recipe.windows_per_round * min(size, 1)), seed)
        run_trainer(module, DemandDataModule(stream, module, passes=recipe.passes), hardware, progress)
    progress.unlink(missing_ok=True)
    return Checkpoint(recipe.model, model, Calibration.nominal(model.max_horizon), _provenance(data, frequency, seed))


def _provenance(data: dict[Source, list[Series]], frequency: Frequency, seed: int) -> dict[str, Any]:
    everything = sorted((series for many in data.values() for series in many), key=_last_period)
    training = {
        "series": len(everything),
        "values": int(sum(np.isfinite(series.values).sum() for series in everything)),
        "first": frequency.label(min(series.start for series in everything)),
        "last": frequency.label(_last_period(everything[-1])),
        "seed": seed,
        "version": __version__,
    }
    regions = {series.country: frequency.label(_last_period(series)) for series in everything if series.country}
    sources = [*sorted({source.credit for source in data}), "simulated series"]
    return {"training": training, "sources": sources, "regions": dict(sorted(regions.items()))}


def _last_period(series: Series) -> int:
    return series.start + len(series.values) - 1

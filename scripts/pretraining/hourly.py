"""Pretrain `hourly`: first without some regions, whose errors calibrate the intervals, and then on all of them."""

import shutil
from base64 import b64decode, b64encode
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.torch
import torch
from benchmarks.regions import is_held_out

from forecastnet.atomic import atomic_path
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.running import run_model
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import Examples, Model, TrainingConfig
from forecastnet.models.registry import build_model
from forecastnet.progress import track
from forecastnet.training import DemandDataModule, ForecastModule
from forecastnet.training.datamodule import training_windows
from forecastnet.training.fitting import run_trainer
from forecastnet.training.hardware import Hardware
from forecastnet.training.provenance import describe_run
from pretraining.hourly_corpus import SOURCES, draw_windows, open_source
from pretraining.sources import Source

UNTIL = "2022-12-31"
OPTIONS = {"width": 64, "members": 4, "steps": 3000, "learning_rate": 0.004, "weight_decay": 0.5}
_SECOND_STAGE_RATE = 0.5  # of the first stage's
_BATCH_SIZE = 512
_WINDOWS = 14_000
_WINDOWS_PER_LOT = 1000  # a lot is the unit in which an interrupted run resumes
_CALIBRATION_WINDOWS = 300
_STEP_TRUST = 0.25  # so few windows tell the errors' overall size well, and each step's own poorly

Panels = dict[Source, Panel]


def pretrain(
    folder: Path, until: str | None, hold_out: bool, seed: int, hardware: Hardware, size: float, progress: Path
) -> Checkpoint:
    """Train the hourly model from nothing.

    Args:
        folder: the open data.
        until: the last date to use; by default the shipped cut-off.
        hold_out: stop before the regions that validation uses are added.
        size: share of the usual windows and steps.
        progress: a name beside which a folder keeps the work so far. It is removed at the end.
    """
    until = until or UNTIL
    panels = {source: panel for source in SOURCES if (panel := open_source(source, folder, until))}
    kept, aside = (_regions(panels, held_out) for held_out in (False, True))
    if not kept:
        raise ForecastnetError(f"The open data has no region with a year of hours up to {until}. Give a later --until.")
    work = progress.with_name(f"{progress.name}-{until}-{seed}-{size}")
    work.mkdir(exist_ok=True)
    options = OPTIONS | {"steps": max(int(OPTIONS["steps"] * size), 1)}
    model = build_model("hourly", options, Frequency.HOURLY, seed)
    examples = prepare(model, panels, max(int(_WINDOWS * size), len(SOURCES)), seed, work)
    held_out = examples.pop("held_out")

    fit(model, {name: rows[~held_out] for name, rows in examples.items()}, 1.0, seed, hardware, work / "first.ckpt")
    calibration = calibrate(model, kept if hold_out or not aside else aside, size, seed)
    if not hold_out:
        fit(model, examples, _SECOND_STAGE_RATE, seed + 1, hardware, work / "second.ckpt")
    shutil.rmtree(work)
    seen = kept | {source: panel for source, panel in panels.items() if source.sites} if hold_out else panels
    return Checkpoint("hourly", model, calibration, provenance(seen, seed))


def prepare(model: Model, panels: Panels, windows: int, seed: int, work: Path) -> Examples:
    """The examples of all `windows`, and whether each is of a held-out region."""
    lots = []
    for first in track(range(0, windows, _WINDOWS_PER_LOT), "Preparing windows", -(-windows // _WINDOWS_PER_LOT)):
        path = work / f"{first}.safetensors"
        if not path.exists():
            lot = _lot(model, panels, min(_WINDOWS_PER_LOT, windows - first), np.random.default_rng([seed, first]))
            with atomic_path(path) as scratch:
                safetensors.torch.save_file(lot, scratch)
        lots.append(safetensors.torch.load_file(path))
    return _joined(lots)


@torch.no_grad()
def _lot(model: Model, panels: Panels, count: int, generator: np.random.Generator) -> Examples:
    shares = np.array([source.share for source in panels])
    lot = []
    for (source, panel), some in zip(panels.items(), generator.multinomial(count, shares / shares.sum()), strict=True):
        held_out = _held_out(panel) & (not source.sites)
        for series, windows, outcome in draw_windows(source, panel, some, generator):
            examples = model.examples(windows, outcome)
            lot.append(examples | {"held_out": torch.full(examples["target"].shape, bool(held_out[series]))})
    return _joined(lot)


def _joined(lots: list[Examples]) -> Examples:
    return {name: torch.cat([lot[name] for lot in lots]) for name in lots[0]}


def _held_out(panel: Panel) -> np.ndarray:
    return np.array([is_held_out(country) for country in panel.countries])[panel.country]


def _regions(panels: Panels, held_out: bool) -> Panels:
    chosen = {source: np.flatnonzero(_held_out(panel) == held_out) for source, panel in panels.items()}
    return {
        source: panels[source].take(series) for source, series in chosen.items() if len(series) and not source.sites
    }


def _every_epoch(examples: Examples, epoch: int) -> Examples:
    """Unlike a lambda, it can be sent to other processes."""
    return examples


def fit(model: Model, examples: Examples, rate: float, seed: int, hardware: Hardware, progress: Path) -> None:
    """One stage, at `rate` times the model's learning rate."""
    config = model.training_config(tuning=False)
    usual: Any = config.optimizer
    optimizer = partial(usual, lr=rate * model.options.learning_rate)
    module = ForecastModule(model, seed=seed, config=replace(config, optimizer=optimizer, batch_size=_BATCH_SIZE))
    run_trainer(module, DemandDataModule(partial(_every_epoch, examples), module), hardware, progress)


def calibrate(model: Model, panels: Panels, size: float, seed: int) -> Calibration:
    """From unvaried windows, out to the longest horizon."""
    forecasts, series = [], sum(map(len, panels.values()))
    for panel in panels.values():
        count = max(int(_CALIBRATION_WINDOWS * size * len(panel) / series), 2)
        config = TrainingConfig("loss", horizon=model.max_horizon, max_examples=count)
        if windows := training_windows(model, config, panel, seed):
            forecasts.append(run_model(model, windows))
    measured = Calibration.fit(forecasts)
    mean = measured.growth.mean()
    return replace(measured, growth=mean + _STEP_TRUST * (measured.growth - mean))


def provenance(panels: Panels, seed: int) -> dict[str, Any]:
    """What `describe_run` would say of all the panels as one, with the credits and each calendar's last date."""
    runs = [describe_run(panel, seed) for panel in panels.values()]
    joins: dict[str, Callable[..., Any]] = {"series": sum, "values": sum, "first": min, "last": max}
    training = runs[0] | {name: join(run[name] for run in runs) for name, join in joins.items()}
    training["fingerprints"] = b64encode(b"".join(b64decode(run["fingerprints"]) for run in runs)).decode()
    ends = [
        (panel.label(series, end - 1).partition(" ")[0], panel.countries[panel.country[series]])
        for panel in panels.values()
        for series, end in enumerate(panel.end)
    ]
    return {
        "training": training,
        "regions": {code: last for last, code in sorted(ends)},
        "sources": [*sorted(source.credit for source in panels), "simulated changes, faults, plants and solar"],
    }

"""N-HiTS's side of the speed benchmark, with the same intervals as ours."""

from functools import partial

import pandas as pd
from neuralforecast import NeuralForecast
from neuralforecast.losses.pytorch import MQLoss
from neuralforecast.models import NHITS

from benchmarks.simulated import monthly_table
from benchmarks.stopwatch import seconds

_BATCH = 4096


def _forecaster(steps: int, **batches: int) -> NeuralForecast:
    quiet = dict.fromkeys(["logger", "enable_checkpointing", "enable_progress_bar"], False)
    loss = MQLoss(level=[80, 95])
    return NeuralForecast([NHITS(12, 24, loss=loss, max_steps=steps, accelerator="cpu", **quiet, **batches)], "MS")


def _barely_trained() -> NeuralForecast:
    """The weights have no bearing on how long a forecast takes."""
    forecaster = _forecaster(1, batch_size=_BATCH, valid_batch_size=_BATCH, inference_windows_batch_size=_BATCH)
    forecaster.fit(monthly_table(10))
    return forecaster


def _read(path: str) -> pd.DataFrame:
    return pd.read_csv(path, usecols=["unique_id", "ds", "y"], parse_dates=["ds"], keep_default_na=False)


def save(folder: str) -> None:
    _barely_trained().save(folder, save_dataset=False, overwrite=True)


def forecast_file(folder: str, path: str) -> None:
    print(NeuralForecast.load(folder).predict(_read(path)).to_csv(index=False))


def monthly(series: int) -> float:
    return seconds(partial(_barely_trained().predict, monthly_table(series)))


def train(path: str, steps: int) -> float:
    _barely_trained()  # imports what a first fit does
    return seconds(partial(_forecaster(steps).fit, _read(path)))

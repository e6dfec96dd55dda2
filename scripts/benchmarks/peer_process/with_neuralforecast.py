"""N-HiTS on quantile loss, 256 wide, for all series, stopped early on the end of their histories."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from neuralforecast import NeuralForecast
from neuralforecast.losses.pytorch import MQLoss
from neuralforecast.models import NHITS

from benchmarks.peer_process.job import Job, Origin

WIDTH = 256


@dataclass(frozen=True)
class Lengths:
    """In periods."""

    inputs: int
    validation: int


LENGTHS = {"MS": Lengths(24, 24), "D": Lengths(112, 91), "h": Lengths(168, 28 * 24)}


def nhits(job: Job) -> pd.DataFrame:
    horizon = max(len(origin.dates) for origin in job.origins())
    return pd.concat(
        _forecast(job, _trained(job, cutoff, horizon), origins, horizon) for cutoff, origins in job.training_rounds()
    )


def _trained(job: Job, cutoff: pd.Timestamp, horizon: int) -> NeuralForecast:
    lengths = LENGTHS[job.frequency]
    histories = [job.origin(name, cutoff, cutoff).history for name in job.series]
    histories = [history for history in histories if len(history) >= lengths.inputs + horizon + lengths.validation]
    table = pd.concat([_with_future_inputs(job, history) for history in histories], ignore_index=True)
    model = NHITS(
        h=horizon,
        input_size=lengths.inputs,
        futr_exog_list=list(table.columns.drop(["unique_id", "ds", "y"])),
        mlp_units=3 * [[WIDTH, WIDTH]],
        loss=MQLoss(level=job.levels),
        max_steps=1000,
        val_check_steps=50,
        early_stop_patience_steps=3,
        windows_batch_size=128,
        scaler_type="standard",
        alias="yhat",
        accelerator="cpu",
        logger=False,
        enable_checkpointing=False,
        enable_progress_bar=False,
    )
    forecaster = NeuralForecast([model], freq=job.frequency)
    forecaster.fit(table, val_size=lengths.validation)
    return forecaster


def _forecast(job: Job, forecaster: NeuralForecast, origins: list[Origin], horizon: int) -> pd.DataFrame:
    """Each origin poses as a series of its own, so that one call forecasts them all."""
    pasts, futures = [], []
    for number, origin in enumerate(origins):
        past = origin.history.tail(LENGTHS[job.frequency].inputs)
        future = pd.DataFrame({"ds": pd.date_range(origin.dates[0], periods=horizon, freq=job.frequency)})
        both = _with_future_inputs(job, pd.concat([past, future]).assign(unique_id=origin.name)).assign(
            unique_id=number
        )
        pasts.append(both.head(len(past)))
        futures.append(both.tail(horizon).drop(columns="y"))
    forecasts = forecaster.predict(
        pd.concat(pasts, ignore_index=True), futr_df=pd.concat(futures, ignore_index=True)
    ).rename(columns={"yhat-median": "yhat"})
    asked = [origins[number] for number in forecasts["unique_id"]]
    return forecasts.assign(unique_id=[origin.name for origin in asked], cutoff=[origin.cutoff for origin in asked])


def _with_future_inputs(job: Job, frame: pd.DataFrame) -> pd.DataFrame:
    """One series' rows with the season, holidays, weekdays and any given temperatures."""
    name, dates = frame["unique_id"].iloc[0], frame["ds"].dt
    angle = 2 * np.pi * dates.day_of_year / 365.25
    frame = frame.assign(season_sine=np.sin(angle), season_cosine=np.cos(angle))
    if job.frequency != "MS":
        frame["holiday"] = dates.normalize().isin(job.holidays_of(name)["ds"]).astype(float)
        frame["weekday"] = dates.day_of_week.astype(float)
    if job.temperatures_given:
        frame["temperature"] = job.series[name]["temperature"].reindex(frame["ds"]).ffill().bfill().to_numpy()
    return frame

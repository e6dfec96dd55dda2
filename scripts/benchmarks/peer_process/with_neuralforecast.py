"""N-HiTS on quantile loss, trained once across the series on what precedes their first origins."""

import pandas as pd
from neuralforecast import NeuralForecast
from neuralforecast.losses.pytorch import MQLoss
from neuralforecast.models import NHITS

from benchmarks.peer_process.job import Job

INPUT_SIZE = {"MS": 24, "D": 112}


def nhits(job: Job) -> pd.DataFrame:
    origins = list(job.origins())
    horizon = max(len(origin.dates) for origin in origins)
    model = NHITS(
        h=horizon,
        input_size=INPUT_SIZE[job.frequency],
        futr_exog_list=["holiday"] if job.frequency == "D" else None,
        loss=MQLoss(level=job.levels),
        max_steps=500,
        scaler_type="robust",
        alias="yhat",
        accelerator="cpu",
        logger=False,
        enable_checkpointing=False,
        enable_progress_bar=False,
    )
    forecaster = NeuralForecast([model], freq=job.frequency)
    earliest = {origin.name: origin.history for origin in reversed(origins)}
    forecaster.fit(job.with_holiday_flags(pd.concat(earliest.values(), ignore_index=True)))

    # Each origin poses as a series of its own, so that one call forecasts them all.
    pasts, futures = [], []
    for number, origin in enumerate(origins):
        dates = pd.date_range(origin.dates[0], periods=horizon, freq=job.frequency)
        future = pd.DataFrame({"unique_id": origin.name, "ds": dates})
        pasts.append(job.with_holiday_flags(origin.history).assign(unique_id=number))
        futures.append(job.with_holiday_flags(future).assign(unique_id=number))
    forecasts = forecaster.predict(
        pd.concat(pasts, ignore_index=True), futr_df=pd.concat(futures, ignore_index=True)
    ).rename(columns={"yhat-median": "yhat"})
    asked = [origins[number] for number in forecasts["unique_id"]]
    return forecasts.assign(unique_id=[origin.name for origin in asked], cutoff=[origin.cutoff for origin in asked])

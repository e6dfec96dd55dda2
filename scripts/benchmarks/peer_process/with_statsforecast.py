"""statsforecast's models, fitted to each series at each origin."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from statsforecast.models import AutoARIMA, AutoETS, AutoTheta, SeasonalNaive

from benchmarks.peer_process.job import Job

SEASON_LENGTH = {"MS": 12, "D": 7}
LAST_PERIODS = 180


def seasonal_naive(job: Job) -> pd.DataFrame:
    return _forecast(job, SeasonalNaive)


def auto_ets(job: Job) -> pd.DataFrame:
    return _forecast(job, AutoETS)


def auto_theta(job: Job) -> pd.DataFrame:
    return _forecast(job, AutoTheta)


def auto_arima(job: Job) -> pd.DataFrame:
    return _forecast(job, AutoARIMA, fit_once=job.fit_once)


def _forecast(job: Job, model_class: Callable[..., Any], fit_once: bool = False) -> pd.DataFrame:
    fitted, parts = {}, []
    for origin in job.origins():
        demand = origin.history["y"].to_numpy(float)[-LAST_PERIODS:]
        request = {"h": len(origin.dates), "level": job.levels}
        if fit_once and origin.name in fitted:
            result = fitted[origin.name].forward(demand, **request)
        else:
            fitted[origin.name] = model_class(season_length=SEASON_LENGTH[job.frequency]).fit(demand)
            result = fitted[origin.name].predict(**request)
        columns = {"yhat" if key == "mean" else f"yhat-{key}": list(values) for key, values in result.items()}
        parts.append(origin.label(columns))
    return pd.concat(parts)

"""statsforecast's models, fitted to each series at each origin."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from statsforecast.models import MSTL, AutoARIMA, AutoETS, AutoTheta

from benchmarks.peer_process.job import Job

LAST_MONTHS = 180
LAST_HOURS = 6 * 168


def auto_ets(job: Job) -> pd.DataFrame:
    return _forecast(job, lambda: AutoETS(season_length=12), LAST_MONTHS)


def auto_theta(job: Job) -> pd.DataFrame:
    return _forecast(job, lambda: AutoTheta(season_length=12), LAST_MONTHS)


def auto_arima(job: Job) -> pd.DataFrame:
    return _forecast(job, lambda: AutoARIMA(season_length=12), LAST_MONTHS, fit_once=job.fit_once)


def mstl(job: Job) -> pd.DataFrame:
    return _forecast(job, lambda: MSTL(season_length=[24, 168]), LAST_HOURS)


def _forecast(job: Job, new_model: Callable[[], Any], periods: int, fit_once: bool = False) -> pd.DataFrame:
    fitted, parts = {}, []
    for origin in job.origins():
        demand = origin.history["y"].to_numpy(float)[-periods:]
        request = {"h": len(origin.dates), "level": job.levels}
        if fit_once and origin.name in fitted:
            result = fitted[origin.name].forward(demand, **request)
        else:
            fitted[origin.name] = new_model().fit(demand)
            result = fitted[origin.name].predict(**request)
        columns = {"yhat" if key == "mean" else f"yhat-{key}": list(values) for key, values in result.items()}
        parts.append(origin.label(columns))
    return pd.concat(parts)

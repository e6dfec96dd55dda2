"""Recursive LightGBM on lags, the calendar and holidays, fitted to each series at each origin.

It gives no intervals: conformal ones would multiply the number of fits.
"""

import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast

from benchmarks.peer_process.job import Job


def lightgbm(job: Job) -> pd.DataFrame:
    parts = []
    for origin in job.origins():
        model = MLForecast(
            models={"yhat": LGBMRegressor(n_jobs=1, random_state=0, verbosity=-1)},
            freq=job.frequency,
            lags=[1, 2, 7, 14, 21, 28, 364],
            date_features=["dayofweek", "dayofyear", "month"],
        ).fit(job.with_holiday_flags(origin.history), static_features=[])
        future = job.with_holiday_flags(pd.DataFrame({"unique_id": origin.name, "ds": origin.dates}))
        parts.append(origin.label({"yhat": model.predict(len(future), X_df=future)["yhat"].to_numpy()}))
    return pd.concat(parts)

"""Prophet: multiplicative, with named holidays and a day either side, fitted at each origin."""

import numpy as np
import pandas as pd
from prophet import Prophet

from benchmarks.peer_process.job import Job


def prophet(job: Job) -> pd.DataFrame:
    np.random.seed(0)  # the intervals are sampled
    parts = []
    for origin in job.origins():
        model = Prophet(
            seasonality_mode="multiplicative",
            yearly_seasonality=True,  # by default it is off up to two years of history
            holidays=job.holidays_of(origin.name).assign(lower_window=-1, upper_window=1),
        ).fit(origin.history[["ds", "y"]])
        future = pd.DataFrame({"ds": origin.dates})
        samples = model.predictive_samples(future)["yhat"]
        model.uncertainty_samples = 0  # these samples serve every level; predict need not draw more
        columns = {"yhat": model.predict(future)["yhat"].to_numpy()}
        for level in job.levels:
            bounds = np.percentile(samples, [50 - level / 2, 50 + level / 2], axis=1)
            columns[f"yhat-lo-{level}"], columns[f"yhat-hi-{level}"] = bounds
        parts.append(origin.label(columns))
    return pd.concat(parts)

"""One LightGBM model for all series, on L1 loss, that forecasts every step directly. It gives no intervals."""

import numpy as np
import pandas as pd
from lightgbm import Booster, Dataset, early_stopping, train

from benchmarks.peer_process.job import CONTEXT_YEARS, Job, Origin
from benchmarks.peer_process.lag_features import LAGS, examples

MOST_EXAMPLES = 80_000
VALIDATION_SHARE = 0.2  # the latest examples, which choose the number of trees
FEWEST_TREES, MOST_TREES = 50, 600
SETTINGS = {
    "objective": "l1",
    "learning_rate": 0.06,
    "num_leaves": 40,
    "min_data_in_leaf": 40,
    "feature_fraction": 0.6,
    "max_bin": 127,
    "num_threads": 1,
    "force_col_wise": True,
    "seed": 0,
    "verbosity": -1,
}


def lightgbm(job: Job) -> pd.DataFrame:
    parts = []
    for cutoff, origins in job.training_rounds():
        model = _trained(job, cutoff, horizon=max(len(origin.dates) for origin in origins))
        for name in dict.fromkeys(origin.name for origin in origins):
            parts.append(_forecast(job, model, name, [origin for origin in origins if origin.name == name]))
    return pd.concat(parts)


def _forecast(job: Job, model: Booster, name: str, origins: list[Origin]) -> pd.DataFrame:
    rows = pd.concat([origin.label({}) for origin in origins])
    dates = job.series[name].index
    first = dates.get_indexer(rows["cutoff"]) + 1
    asked = examples(job, name, first, dates.get_indexer(rows["ds"]) - first)
    return rows.assign(yhat=asked.scale * (asked.profile + model.predict(asked.features.to_numpy())))


def _trained(job: Job, cutoff: pd.Timestamp, horizon: int) -> Booster:
    """Stopped early on the latest examples, then trained with that many trees on all."""
    random = np.random.default_rng(0)
    parts = [_training_examples(job, name, cutoff, horizon, random) for name in job.series]
    table = pd.concat([part for part in parts if part is not None]).sort_values("ds")
    features, target = table.drop(columns=["ds", "target"]).to_numpy(), table["target"].to_numpy()
    split = round(len(table) * (1 - VALIDATION_SHARE))
    trial = train(
        SETTINGS,
        Dataset(features[:split], target[:split]),
        MOST_TREES,
        valid_sets=[Dataset(features[split:], target[split:])],
        callbacks=[early_stopping(30, verbose=False)],
    )
    return train(SETTINGS, Dataset(features, target), max(trial.best_iteration, FEWEST_TREES))


def _training_examples(
    job: Job, name: str, cutoff: pd.Timestamp, horizon: int, random: np.random.Generator
) -> pd.DataFrame | None:
    """A sample of the series' past forecasts whose outcome is known at `cutoff`. Hours are forecast from midnight."""
    demand, lags = job.series[name]["y"], LAGS[job.frequency]
    known = demand.index.searchsorted(cutoff, "right")
    oldest = demand.index.searchsorted(cutoff - pd.DateOffset(years=CONTEXT_YEARS[job.frequency]))
    starts = np.arange(max(oldest, lags.level), known)
    starts = starts[demand.index.hour[starts] == 0]
    origins, steps = np.repeat(starts, horizon), np.tile(np.arange(horizon), len(starts))
    chosen = random.permutation(np.flatnonzero(origins + steps < known))[: MOST_EXAMPLES // len(job.series)]
    if not len(chosen):
        return None
    found, outcome = examples(job, name, origins[chosen], steps[chosen]), demand.iloc[(origins + steps)[chosen]]
    target = outcome.to_numpy() / np.where(found.scale > 0, found.scale, np.nan) - found.profile
    return found.features.assign(ds=outcome.index, target=target).dropna(subset="target")

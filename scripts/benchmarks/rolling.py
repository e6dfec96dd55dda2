"""Our models' forecasts of a protocol's rows, through the public interface alone."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from benchmarks.peer_process.job import refit_cutoffs
from benchmarks.protocol import Protocol

if TYPE_CHECKING:
    from forecastnet import Forecaster

_TABLE_COLUMNS = ["unique_id", "ds", "y", "country", "holiday", "temperature", "timezone"]


def rolling_forecasts(
    protocol: Protocol, base: "Forecaster", finetune: "Callable[[Forecaster, pd.DataFrame], Forecaster] | None" = None
) -> pd.DataFrame:
    """Forecast from each cutoff in turn. `finetune` starts from `base` as often as the peers are trained anew."""
    forecaster, parts = base, []
    refits = refit_cutoffs(protocol.rows["cutoff"])
    began = time.process_time()
    for cutoff in sorted(protocol.rows["cutoff"].unique()):
        if finetune and cutoff in refits:
            forecaster = finetune(base, protocol.history(cutoff).filter(_TABLE_COLUMNS))
        parts.append(forecast_from(cutoff, protocol, forecaster))
    return protocol.align(pd.concat(parts)).assign(cpu_seconds=time.process_time() - began)


def forecast_from(
    cutoff: pd.Timestamp, protocol: Protocol, forecaster: "Forecaster", **options: object
) -> pd.DataFrame:
    """Holidays are known in advance; the weather only where the protocol gives it."""
    history, dates = protocol.history(cutoff).filter(_TABLE_COLUMNS), protocol.dates(cutoff)
    known = ["holiday"] * ("holiday" in history) + ["temperature"] * protocol.temperatures_given
    future = None
    if known:
        ahead = protocol.table[protocol.table["ds"].between(dates[0], dates[-1])]
        future = ahead.loc[ahead["unique_id"].isin(history["unique_id"].unique()), ["unique_id", "ds", *known]]
    forecasts = forecaster.predict(history, h=len(dates), level=protocol.levels, future=future, **options)
    return forecasts.copy().assign(cutoff=cutoff)  # the copy joins the columns of 99 quantiles, or pandas warns

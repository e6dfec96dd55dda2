"""The rivals that need no environment of their own."""

import numpy as np
import pandas as pd

import forecastnet as fn
from benchmarks.protocol import PANDAS_FREQUENCY, Protocol
from benchmarks.rolling import rolling_forecasts


def seasonal_naive(protocol: Protocol) -> pd.DataFrame:
    """The last season again; a gap in it takes the value before."""
    demand = protocol.table.pivot(index="ds", columns="unique_id", values="y")
    demand = demand.asfreq(PANDAS_FREQUENCY[protocol.frequency]).ffill()
    parts = []
    for cutoff in protocol.rows["cutoff"].unique():
        season, dates = demand.loc[:cutoff].tail(protocol.season), protocol.dates(cutoff)
        repeated = season.iloc[np.arange(len(dates)) % len(season)].set_axis(dates.rename("ds"))
        parts.append(repeated.melt(value_name="yhat", ignore_index=False).reset_index().assign(cutoff=cutoff))
    return pd.concat(parts)


def operator(protocol: Protocol) -> pd.DataFrame:
    """The grid operator's own forecast, which the file holds."""
    return protocol.rows.merge(protocol.table[["unique_id", "ds", "operator_forecast"]]).rename(
        columns={"operator_forecast": "yhat"}
    )


def sarima(protocol: Protocol) -> pd.DataFrame:
    """Our own seasonal ARIMA with trading days, fitted before the first origin."""
    return rolling_forecasts(
        protocol, fn.train(protocol.history(protocol.rows["cutoff"].min()), "sarima", trading_days=True)
    )


def first_generation(protocol: Protocol) -> pd.DataFrame:
    return rolling_forecasts(protocol, fn.load(f"{protocol.frequency}-1"))

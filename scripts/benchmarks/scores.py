"""Scores in percent, over all points. They share no code with the package that they judge."""

from statistics import geometric_mean

import pandas as pd


def percentage_errors(forecasts: pd.DataFrame) -> pd.Series:
    return 100 * ((forecasts["yhat"] - forecasts["y"]) / forecasts["y"]).abs()


def mape(forecasts: pd.DataFrame) -> float:
    return float(percentage_errors(forecasts).mean())


def typical_mape(forecasts: pd.DataFrame) -> float:
    """The geometric mean of each series' MAPE, which one erratic series cannot dominate."""
    return geometric_mean(percentage_errors(forecasts).groupby(forecasts["unique_id"]).mean())


def holiday_mape(forecasts: pd.DataFrame, holidays: pd.DataFrame) -> float:
    return mape(forecasts.merge(holidays[["unique_id", "ds"]]))


def coverage(forecasts: pd.DataFrame, level: int) -> float:
    """NaN for a model without intervals; otherwise a missing bound counts as a miss."""
    low, high = forecasts[f"yhat-lo-{level}"], forecasts[f"yhat-hi-{level}"]
    return float("nan") if low.isna().all() else 100 * float(forecasts["y"].between(low, high).mean())

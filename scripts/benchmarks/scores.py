"""Error measures, pinball loss and coverage. They share no code with the package that they judge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.protocol import Protocol

SITE_ERROR_CAP = 100  # percent


@dataclass(frozen=True)
class Measure:
    """How the losses of single rows, in the demand's unit, become one figure."""

    error_name: str
    pinball_name: str
    average: Callable[[pd.Series, Protocol], float]
    decimals: int = 2
    pinball_factor: int = 2  # doubled, the pinball loss of a median is its absolute error
    ranked_by_pinball: bool = False

    def error(self, forecasts: pd.DataFrame, protocol: Protocol) -> float:
        return self.average((forecasts["yhat"] - forecasts["y"]).abs(), protocol)

    def pinball(self, forecasts: pd.DataFrame, protocol: Protocol) -> float:
        """NaN for a model without intervals."""
        if f"yhat-lo-{protocol.pinball_levels[0]}" not in forecasts:
            return float("nan")
        return self.average(self.pinball_factor * pinball_losses(forecasts, protocol.pinball_levels), protocol)

    def score(self, forecasts: pd.DataFrame, protocol: Protocol) -> float:
        """The figure by which models are ranked. A lone point forecast stands for each of its quantiles."""
        error, pinball = self.error(forecasts, protocol), self.pinball(forecasts, protocol)
        if not self.ranked_by_pinball:
            return error
        return self.pinball_factor * error / 2 if np.isnan(pinball) else pinball

    @property
    def score_name(self) -> str:
        return self.pinball_name if self.ranked_by_pinball else self.error_name


def pinball_losses(forecasts: pd.DataFrame, levels: Sequence[int]) -> pd.Series:
    """Each row's mean of max(q e, (q - 1) e), e = y - quantile, over the median and the bounds of `levels`."""
    columns = {0.5: "yhat"}
    for level in levels:
        columns |= {0.5 - level / 200: f"yhat-lo-{level}", 0.5 + level / 200: f"yhat-hi-{level}"}
    quantiles = np.array(list(columns))
    errors = forecasts[["y"]].to_numpy() - forecasts[list(columns.values())].to_numpy()
    return pd.Series(np.maximum(quantiles * errors, (quantiles - 1) * errors).mean(axis=1), forecasts.index)


def coverage(forecasts: pd.DataFrame, level: int) -> float:
    """In percent. NaN for a model without intervals; otherwise a missing bound counts as a miss."""
    if f"yhat-lo-{level}" not in forecasts:
        return float("nan")
    return 100 * float(forecasts["y"].between(forecasts[f"yhat-lo-{level}"], forecasts[f"yhat-hi-{level}"]).mean())


def _percent_of_each_value(losses: pd.Series, protocol: Protocol) -> float:
    return 100 * float((losses / protocol.rows["y"].abs()).mean())


def _percent_of_each_series(losses: pd.Series, protocol: Protocol) -> float:
    names = protocol.rows["unique_id"]
    percent = 100 * losses.groupby(names).sum() / protocol.rows["y"].abs().groupby(names).sum()
    return float(percent.fillna(0).clip(upper=SITE_ERROR_CAP).mean())  # 0 / 0: no demand, and none forecast


def _scaled_by_seasonal_difference(losses: pd.Series, protocol: Protocol) -> float:
    """Each window of each series is scaled by the mean absolute seasonal difference before it."""
    table = protocol.table.sort_values(["unique_id", "ds"])
    differences = table.groupby("unique_id")["y"].diff(protocol.season).abs()
    running = pd.DataFrame({"sum": differences.fillna(0), "count": differences.notna()})
    running = running.groupby(table["unique_id"]).cumsum().set_index([table["unique_id"], table["ds"]])
    by_window = losses.groupby([protocol.rows["unique_id"], protocol.rows["cutoff"]]).mean()
    at_cutoff = running.loc[by_window.index]
    return float((by_window.to_numpy() / (at_cutoff["sum"] / at_cutoff["count"])).mean())


def _mean_of_origins(losses: pd.Series, protocol: Protocol) -> float:
    return float(losses.groupby(protocol.rows["cutoff"]).mean().mean())


MAPE = Measure("MAPE", "Pinball, %", _percent_of_each_value)
SITE_ERROR = Measure("Site error", "Pinball, %", _percent_of_each_series)
FEV = Measure("MASE", "SQL", _scaled_by_seasonal_difference, decimals=3, ranked_by_pinball=True)
GEFCOM = Measure("MAE", "Pinball loss", _mean_of_origins, pinball_factor=1, ranked_by_pinball=True)

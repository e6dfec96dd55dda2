"""Sums of forecasts, with intervals that respect how their errors move together."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.rows import bound_names


def check_total(total: bool, frequency: Frequency) -> None:
    if total and frequency is not Frequency.DAILY:
        raise ForecastnetError("--total sums days into months, and this history is monthly already. Leave it out.")


def summed(arrays: ForecastArrays, included: np.ndarray, calibration: Calibration, levels: list[float]) -> pd.DataFrame:
    """One row per window: yhat, bounds and components of the sum over its `included` steps."""
    horizon = arrays.windows.horizon
    correlation = calibration.correlation_matrix(horizon)

    def half_width(side: np.ndarray, level: float) -> np.ndarray:
        widths = np.where(included, arrays.distance(side, calibration.multiplier(level, horizon)), 0)
        unit = widths.max(1, initial=1.0)  # so that no square overflows
        widths /= unit[:, None]
        return unit * np.sqrt(((widths @ correlation) * widths).sum(1))

    total = arrays.point.sum(1, where=included)
    columns = {"yhat": total}
    for level in levels:
        low, high = bound_names(level)
        columns[low] = np.maximum(total - half_width(arrays.below, level), arrays.floor[:, 0])
        columns[high] = total + half_width(arrays.above, level)
    columns |= {name: values.sum(1, where=included) for name, values in arrays.components.items()}
    return pd.DataFrame(columns)

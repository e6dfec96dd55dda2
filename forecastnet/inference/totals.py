"""Sums of forecasts, with intervals that respect how their errors move together."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import places
from forecastnet.errors import ForecastnetError
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.rows import bound_names
from forecastnet.notes import note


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


def month_totals(
    arrays: ForecastArrays, wanted: np.ndarray, calibration: Calibration, levels: list[float]
) -> pd.DataFrame:
    """Each calendar month's energy from a daily forecast.

    Days of the first month that are past count with their actual values, which column `actual` gives.
    """
    windows, months = arrays.windows, Frequency.MONTHLY
    month_of_step = months.periods(windows.origin[:, None] + np.arange(windows.horizon))
    first_days = months.first_days(month_of_step[:, 0])
    elapsed = np.arange(31) < (windows.origin - first_days)[:, None]
    so_far = windows.panel.target.window(windows.series, first_days, 31).sum(1, where=elapsed)  # NaN with a gap
    tables, cut_series, cut_months = [], [], []
    for ahead in range(int((month_of_step[:, -1] - month_of_step[:, 0]).max()) + 1):
        month = month_of_step[:, 0] + ahead
        included = wanted & (month_of_step == month[:, None])
        actual = so_far if ahead == 0 else np.zeros_like(so_far)
        table = summed(arrays, included, calibration, levels)
        for name in ["yhat", *(name for level in levels for name in bound_names(level))]:
            table[name] += actual
        table["actual"] = actual
        table.insert(0, "unique_id", windows.panel.ids.array.take(windows.series))
        table.insert(1, "ds", months.first_days(month).astype("datetime64[D]").astype("datetime64[us]"))
        whole = (windows.origin + wanted.sum(1) >= months.first_days(month + 1)) & ~np.isnan(actual)
        tables.append(table[whole & included.any(1)])
        cut_short = ~whole & included.any(1)
        cut_series.append(windows.series[cut_short])
        cut_months.append(month[cut_short])
    totals = pd.concat(tables).sort_index(kind="stable")
    if any(map(len, cut_series)):
        where = places(windows.panel.ids, months, np.concatenate(cut_series), np.concatenate(cut_months))
        reason = (
            f"No total for {where}: the history has a gap in that month, or the horizon ends before the month does."
        )
        if totals.empty:
            raise ForecastnetError(f"{reason} Leave --horizon out, or make it longer.")
        note(reason)
    return totals.reset_index(drop=True)

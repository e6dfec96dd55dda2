"""Forecast arrays as the rows that users get."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calibration import Calibration, values_needed
from forecastnet.inference.selection import MAX_NAMED_SERIES
from forecastnet.notes import Topic, counted, listing, note

Levels = float | Iterable[float] | None


def checked_levels(level: Levels) -> list[float]:
    if level is None:
        return []
    try:
        given = level if isinstance(level, Iterable) and not isinstance(level, str) else [level]
        levels = sorted({float(item) for item in given})
    except (TypeError, ValueError):
        levels = [np.nan]
    if not all(1 <= item < 100 for item in levels):
        raise ForecastnetError(f"A level is a percentage from 1 to below 100, such as 80 or 95; got {level}.")
    return levels


def bound_names(level: float | str) -> tuple[str, str]:
    """The columns of a level's lower and upper bound."""
    spelled = level if isinstance(level, str) else f"{level:.10g}"
    return f"yhat-lo-{spelled}", f"yhat-hi-{spelled}"


def interval_levels(rows: pd.DataFrame) -> list[str]:
    """The levels that have both bounds, as the column names spell them."""
    lows = [str(name).removeprefix("yhat-lo-") for name in rows if str(name).startswith("yhat-lo-")]
    return [level for level in lows if f"yhat-hi-{level}" in rows]


def bounds_of(rows: pd.DataFrame, level: str) -> tuple[np.ndarray, np.ndarray]:
    low, high = bound_names(level)
    return rows[low].to_numpy(float), rows[high].to_numpy(float)


def note_uncalibrated(calibration: Calibration, levels: list[float]) -> None:
    for level in levels:
        if not calibration.supports(level):
            note(
                f"Too little history to calibrate the {level:.10g}% interval: it takes {values_needed(level)} "
                f"held-out values and this model had {calibration.count}. Its width is extrapolated."
            )


def note_extrapolated(calibration: Calibration, horizon: int, unit: str) -> None:
    if 0 < calibration.measured_steps < horizon:
        note(
            f"This model's ranges were measured up to {counted(calibration.measured_steps, unit)} ahead; "
            "further ahead they are extrapolated."
        )


def wanted_steps(arrays: ForecastArrays, steps: np.ndarray) -> np.ndarray:
    """[window, horizon] the first `steps` of each window, but none of a window that the model failed on."""
    wanted = np.arange(arrays.windows.horizon) < steps[:, None]
    failed = (wanted & np.isnan(arrays.point)).any(1)
    if failed.any():
        names = listing(arrays.windows.panel.ids[np.unique(arrays.windows.series[failed])], MAX_NAMED_SERIES)
        reason = f"The model gave no finite forecast for {names}. Look for extreme values, or try another model."
        if failed.all():
            raise ForecastnetError(reason)
        note(f"Skipped. {reason}", Topic.SKIPPED)
    return wanted & ~failed[:, None]


def step_rows(
    panel: Panel, series: np.ndarray, origin: np.ndarray, wanted: np.ndarray, values: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """unique_id, ds, and a column for each of the [window, step] `values`."""
    periods = origin[:, None] + np.arange(wanted.shape[1])
    series = series.repeat(wanted.sum(1))
    columns = {"unique_id": panel.ids.array.take(series), "ds": panel.stamps(series, periods[wanted])}
    return pd.DataFrame(columns | {name: column[wanted] for name, column in values.items()}, copy=False)


def forecast_rows(
    arrays: ForecastArrays, wanted: np.ndarray, calibration: Calibration, levels: list[float]
) -> pd.DataFrame:
    """unique_id, ds, yhat, two bounds per level, and the components if they were asked for."""
    windows, values = arrays.windows, {"yhat": arrays.point}
    for level in levels:
        score = calibration.multiplier(level, windows.horizon)
        low, high = bound_names(level)
        values[low], values[high] = arrays.lower(score), arrays.upper(score)
    return step_rows(windows.panel, windows.series, windows.origin, wanted, values | arrays.components)


def backtest_rows(
    arrays: ForecastArrays, steps: np.ndarray, calibration: Calibration, levels: list[float], model: str
) -> pd.DataFrame:
    """Forecast rows that have an actual value, with `model`, `cutoff` (the last date seen) and `y`."""
    windows = arrays.windows
    actual = windows.future_target()
    wanted = wanted_steps(arrays, steps) & ~np.isnan(actual)
    cutoff = windows.panel.stamps(windows.series, windows.origin - 1).repeat(wanted.sum(1))
    return beside_outcomes(forecast_rows(arrays, wanted, calibration, levels), model, cutoff, actual[wanted])


def beside_outcomes(rows: pd.DataFrame, model: str, cutoff: pd.DatetimeIndex, outcome: np.ndarray) -> pd.DataFrame:
    """`rows` with the columns of a backtest put in."""
    rows.insert(2, "model", model)
    rows.insert(3, "cutoff", cutoff)
    rows.insert(4, "y", outcome)
    return rows

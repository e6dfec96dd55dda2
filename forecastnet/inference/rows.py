"""Forecast paths as the rows that users get."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from forecastnet.errors import ForecastnetError
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calibration import Calibration, values_needed
from forecastnet.inference.selection import MAX_NAMED_SERIES
from forecastnet.notes import Topic, listing, note

Levels = float | Iterable[float] | None


def checked_levels(level: Levels) -> list[float]:
    try:
        given = (
            [] if level is None else level if isinstance(level, Iterable) and not isinstance(level, str) else [level]
        )
        levels = sorted({float(item) for item in given})
    except (TypeError, ValueError):
        levels = [np.nan]
    if not all(1 <= item < 100 for item in levels):
        raise ForecastnetError(f"A level is a percentage from 1 to below 100, such as 80 or 95; got {level}.")
    return levels


def bound_names(level: float) -> tuple[str, str]:
    return f"yhat-lo-{level:.10g}", f"yhat-hi-{level:.10g}"


def note_uncalibrated(calibration: Calibration, levels: list[float]) -> None:
    for level in levels:
        if not calibration.supports(level):
            note(
                f"Too little history to calibrate the {level:.10g}% interval: it takes {values_needed(level)} "
                f"held-out values and this model had {calibration.count}. Its width is extrapolated."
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


def forecast_rows(
    arrays: ForecastArrays, wanted: np.ndarray, calibration: Calibration, levels: list[float]
) -> pd.DataFrame:
    """unique_id, ds, yhat, two bounds per level, and the components if they were asked for."""
    windows = arrays.windows
    dates = windows.panel.dates(windows.series[:, None], windows.origin[:, None] + np.arange(windows.horizon))
    columns = {
        "unique_id": windows.panel.ids.array.take(windows.series.repeat(wanted.sum(1))),
        "ds": dates[wanted],
        "yhat": arrays.point[wanted],
    }
    for level in levels:
        score = calibration.multiplier(level, windows.horizon)
        low, high = bound_names(level)
        columns[low], columns[high] = arrays.lower(score)[wanted], arrays.upper(score)[wanted]
    columns |= {name: values[wanted] for name, values in arrays.components.items()}
    return pd.DataFrame(columns, copy=False)


def backtest_rows(
    arrays: ForecastArrays, steps: np.ndarray, calibration: Calibration, levels: list[float], model: str
) -> pd.DataFrame:
    """Forecast rows that have an actual value, with `model`, `cutoff` (the last date seen) and `y`."""
    windows = arrays.windows
    actual = windows.future_target()
    wanted = wanted_steps(arrays, steps) & ~np.isnan(actual)
    rows = forecast_rows(arrays, wanted, calibration, levels)
    window = np.nonzero(wanted)[0]
    rows.insert(2, "model", model)
    rows.insert(3, "cutoff", windows.panel.dates(windows.series, windows.origin - 1)[window])
    rows.insert(4, "y", actual[wanted])
    return rows

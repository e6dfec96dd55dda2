"""The split by time: the latest stretch of each series, on which a model is judged."""

import numpy as np

from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.inference.selection import origins_between, sample_pairs, usable, window_set
from forecastnet.models.base import Model


def held_out_start(model: Model, panel: Panel, longest: int) -> np.ndarray:
    """[series] where the latest stretch begins: a third of the usable history, up to `longest` periods.

    The stretch is counted from each series' own end, and is the same length for all that can afford it.
    """
    spare = np.maximum(panel.end - panel.start - model.min_history, 0)
    return panel.end - np.minimum(-(-spare // 3), longest)


def held_out_windows(model: Model, panel: Panel, start: np.ndarray, limit: int) -> WindowSet | None:
    """About `limit` windows at most whose origins lie in the stretch; None if it is empty."""
    series, origin = origins_between(start, panel.end)
    longest = int((panel.end - start).max())
    stride = max(-(-longest // model.max_calibration_origins), 1)
    stride += stride % panel.frequency.season == 0  # or every origin would fall on one weekday or month
    keep = ((origin - start[series]) % stride == 0) & usable(model, panel, series, origin)
    series, origin = sample_pairs(series[keep], origin[keep], limit, seed=0)
    if not len(series):
        return None
    horizon = min(panel.frequency.traits.holdout_horizon, model.max_horizon, longest)
    return window_set(model, panel, series, origin, horizon)

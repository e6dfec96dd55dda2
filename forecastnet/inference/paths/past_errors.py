"""The errors that a model made on each series before the origin."""

from dataclasses import dataclass

import numpy as np

from forecastnet.data.windows import WindowSet
from forecastnet.inference.paths.marginals import standard_deviations
from forecastnet.inference.paths.time_scales import TIME_SCALES
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import usable, window_set
from forecastnet.inference.trained import Checkpoint
from forecastnet.notes import muted_notes

_MIN_KNOWN = 0.8  # of a past forecast's outcomes, for it to count
_LARGEST_ERROR = 3.0  # in root mean squares; a meter's fault must not decide the dependence
_NO_ERROR = 1e-3  # standard deviations; what is left of an exact forecast is rounding


@dataclass(frozen=True)
class PastErrors:
    """Past origins lie on one grid for all series, so that the same place holds the same dates."""

    error: np.ndarray  # [window, origin, step] in the series' unit; NaN where there is none
    deviations: np.ndarray  # [side, window, origin, step] of the forecasts
    origin: np.ndarray  # [window, origin]

    def standardised(self) -> tuple[np.ndarray, np.ndarray]:
        """Errors in standard deviations, scaled to a mean square of 1 and 0 where unknown, and the origins counted."""
        deviation = np.where(self.error > 0, self.deviations[1], self.deviations[0])
        errors = np.divide(self.error, deviation, out=np.full_like(self.error, np.nan), where=deviation > 0)
        counted = (~np.isnan(errors)).mean(2) >= _MIN_KNOWN
        errors, counts = np.nan_to_num(errors) * counted[..., None], counted.sum(1)

        def size(values: np.ndarray) -> np.ndarray:
            return np.sqrt(np.square(values).mean(2).sum(1) / np.maximum(counts, 1))[:, None, None]

        for _ in range(2):  # the first limit is itself inflated by what it cuts
            limit = _LARGEST_ERROR * size(errors)
            errors = np.clip(errors, -limit, limit)
        erred = size(errors) > _NO_ERROR
        return np.divide(errors, size(errors), out=np.zeros_like(errors), where=erred), counts * erred[:, 0, 0]


def past_errors(checkpoint: Checkpoint, windows: WindowSet) -> PastErrors:
    """From forecasts whose whole horizon lies before each window's origin."""
    model, panel, scales = checkpoint.model, windows.panel, TIME_SCALES[windows.panel.frequency]
    latest = (windows.origin[:, None] - scales.horizon) // scales.stride
    origin = scales.stride * (latest - (latest - np.arange(scales.origins)) % scales.origins)
    series = np.broadcast_to(windows.series[:, None], origin.shape)
    # The windows of a backtest share most of their past origins.
    (series_run, origin_run), run = np.unique([series.ravel(), origin.ravel()], axis=1, return_inverse=True)
    outcomes = panel.target.count(series_run, origin_run, origin_run + scales.horizon)
    good = usable(model, panel, series_run, origin_run) & (outcomes >= _MIN_KNOWN * scales.horizon)
    found = np.full((3, len(good), scales.horizon), np.nan)
    if good.any():
        steps = min(scales.horizon, model.max_horizon)
        with muted_notes():
            arrays = run_model(model, window_set(model, panel, series_run[good], origin_run[good], steps))
        found[0, good, :steps] = arrays.windows.future_target() - arrays.point
        found[1:, good, :steps] = standard_deviations(arrays, checkpoint.calibration)
    found = found[:, run.reshape(origin.shape)]
    return PastErrors(found[0], found[1:], origin)

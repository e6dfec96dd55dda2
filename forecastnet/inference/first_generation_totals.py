"""The range of a month's total as first-generation checkpoints give it: one correlation for all series."""

import numpy as np

from forecastnet.data.frequency import Frequency
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calendar_periods import MONTH
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.stretches import Stretches
from forecastnet.inference.summaries import Ranges
from forecastnet.models.base import QUANTILE_KNOTS


def is_month_of_days(frequency: Frequency, by: str | None) -> bool:
    """Whether these are the totals that the first release had, whose columns stay as they were."""
    return frequency is Frequency.DAILY and by == MONTH.name


def closed_form_ranges(arrays: ForecastArrays, calibration: Calibration, by: str | None) -> Ranges | None:
    """None unless saved files depend on them: for months of days, from a model with no quantiles of its own."""
    horizon = arrays.windows.horizon
    if arrays.knots == QUANTILE_KNOTS or not is_month_of_days(arrays.windows.panel.frequency, by):
        return None

    def ranges(stretches: Stretches, probabilities: np.ndarray) -> np.ndarray:
        quantiles, correlation = np.empty((len(probabilities), len(stretches))), calibration.correlation_matrix(horizon)
        for row, probability in zip(quantiles, probabilities, strict=True):
            sign, side = (1, arrays.above) if probability > 0.5 else (-1, arrays.below)
            distance = arrays.distance(side, calibration.multiplier(200 * abs(probability - 0.5), horizon))
            for group, steps in stretches.runs(arrays.windows.origin):
                widths = distance[stretches.window[group], steps]
                unit = widths.max(1, initial=1.0)  # so that no square overflows
                widths /= unit[:, None]
                half_width = unit * np.sqrt((widths @ correlation[steps, steps] * widths).sum(1))
                row[group] = arrays.point[stretches.window[group], steps].sum(1) + sign * half_width
        return np.maximum(quantiles, arrays.floor[stretches.window, 0])

    return ranges

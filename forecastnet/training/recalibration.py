"""Intervals for new weights or new series: changed only as far as the held-out errors prove them wrong.

    misfit = log(80% quantile of |score| / the calibration's own)
    shift  = misfit · max(0, 1 - (doubt / misfit)²)            the non-negative garrote

Intervals that are about right stay exactly as they are, and those that are far off are put nearly right.
"""

from dataclasses import replace

import numpy as np

from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calibration import Calibration, distinct_values
from forecastnet.models.base import QUANTILE_KNOTS, Model
from forecastnet.training.evidence import Estimate, jackknife

LEVEL = 80  # percent; the interval that is checked
_WIDEST_CHANGE = 5.0  # as a factor either way
_YEARLY_VARIATION = 0.08  # of the misfit from one stretch to the next, however many series there are
_DOUBT = 1.25  # standard errors of misfit that are put down to chance
_DOUBT_OF_ONE = 0.75  # more of them for a network checked on one series; it falls as one over their number
_GROSS_MISFIT = 3.0  # standard errors beyond which the calibration's shape is given up too
_ERRORS_FOR_A_SHAPE = 100  # independent ones, below which a network's own quantiles are better than measured ones


def recalibrated(calibration: Calibration, held_out: ForecastArrays | None) -> Calibration:
    """A base's calibration, checked against forecasts whose outcomes the model has not seen."""
    if held_out is None or (misfit := _misfit(calibration, held_out)) is None:
        return calibration
    count = distinct_values(held_out)
    gross = abs(misfit.value) > _GROSS_MISFIT * misfit.standard_error or not calibration.count
    if gross and count > calibration.count and held_out.knots != QUANTILE_KNOTS:
        return Calibration.fit([held_out])
    doubt = _DOUBT
    if held_out.knots == QUANTILE_KNOTS:
        # A network already follows each series' noise. What it missed in one series was that year's, and seldom recurs.
        doubt += _DOUBT_OF_ONE / len(np.unique(held_out.windows.series))
    return replace(_widened(calibration, _shrunk(misfit, doubt)), count=max(count, calibration.count))


def first_calibration(model: Model, held_out: ForecastArrays | None) -> Calibration:
    """For a model trained from scratch, from however few held-out forecasts there are."""
    if model.knots != QUANTILE_KNOTS:
        return Calibration.assumed() if held_out is None else Calibration.fit([held_out])
    nominal = Calibration.nominal(model.max_horizon)
    if held_out is None or (misfit := _misfit(nominal, held_out)) is None:
        return nominal
    if _independent_errors(nominal, held_out) >= _ERRORS_FOR_A_SHAPE:
        return Calibration.fit([held_out])
    # A network that has seen little is overconfident as a rule, so only narrowing needs proof.
    widened = _widened(nominal, max(misfit.value, _shrunk(misfit, _DOUBT)))
    correlation = nominal.correlation_matrix(held_out.windows.horizon)
    return replace(widened, correlation=correlation, count=distinct_values(held_out))


def _misfit(calibration: Calibration, held_out: ForecastArrays) -> Estimate | None:
    """None where there is no error to measure."""
    windows = held_out.windows
    with np.errstate(divide="ignore", invalid="ignore"):
        sizes = np.abs(held_out.score(windows.future_target())) / calibration.multiplier(LEVEL, windows.horizon)
    known = ~np.isnan(sizes)
    if not sizes[known].any():
        return None
    sizes = np.log(sizes.clip(1 / _WIDEST_CHANGE, _WIDEST_CHANGE))

    def quantile(weights: np.ndarray) -> float:
        return float(np.quantile(sizes[known], LEVEL / 100, method="inverted_cdf", weights=weights[known]))

    value, error = jackknife(quantile, windows, known)
    # The log of that quantile of n logistic errors has a variance of 1 / n.
    sampling = max(error**2, 1 / _independent_errors(calibration, held_out))
    return Estimate(value, float(np.sqrt(sampling + _YEARLY_VARIATION**2)))


def _independent_errors(calibration: Calibration, held_out: ForecastArrays) -> float:
    """The values forecast, over the number of steps whose errors' sizes move as one."""
    moving_together = np.square(calibration.correlation_matrix(held_out.windows.horizon)).sum(1).mean()
    return distinct_values(held_out) / float(moving_together)


def _shrunk(misfit: Estimate, standard_errors: float) -> float:
    doubt = standard_errors * misfit.standard_error
    return misfit.value - doubt**2 / misfit.value if abs(misfit.value) > doubt else 0.0


def _widened(calibration: Calibration, log_factor: float) -> Calibration:
    return replace(calibration, growth=calibration.growth * np.exp(log_factor))

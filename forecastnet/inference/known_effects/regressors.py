"""The user's regressors. Their values ahead are declared known; their effect is that of differing from last year's."""

import numpy as np

from forecastnet.inference.known_effects.stretch import Driver, Kind, Stretch, mean_where

_PRIOR_SPREAD = 0.1  # of log demand, for one standard deviation of a regressor
_ELASTICITY_SPREAD = 1.0  # or less for a count that hardly varies: demand is seldom more than proportional to it
_MIN_PRIOR_SPREAD = 0.01
_MIN_RATIO = 0.01  # to the reference, so that a value of zero ahead has a logarithm
_CONSTANT = 1e-9  # a standard deviation below this share of the mean is rounding
# An amount is the safer guess for a flag or a column with zeros, and a factor for a count, a price or an index.
_EVIDENCE_TO_ADD = 2.0


def regressor_drivers(stretch: Stretch, observed: np.ndarray) -> list[Driver]:
    """`observed` is [batch, fitted]."""
    return [_driver(stretch, name, observed) for name in stretch.panel.regressors]


def _driver(stretch: Stretch, name: str, observed: np.ndarray) -> Driver:
    column = stretch.panel.regressors[name]
    given = np.concatenate([stretch.before(column), stretch.ahead(column)], axis=1)
    known = ~np.isnan(given)
    # The past is filled from itself alone, so that no size depends on the outlook.
    past = _filled(given[:, : stretch.past])
    ahead = _filled(np.concatenate([past[:, -1:], given[:, stretch.past :]], axis=1))[:, 1:]
    values = np.concatenate([past, ahead], axis=1)

    seen, fitted = observed & known[:, stretch.fitted].any(1, keepdims=True), values[:, stretch.fitted]
    mean = mean_where(fitted, seen)
    deviation = np.sqrt(mean_where((fitted - mean) ** 2, seen))
    varies = deviation > _CONSTANT * np.abs(mean)
    deviation = np.where(varies, deviation, 1)
    last_year = seen & (seen[:, ::-1].cumsum(1)[:, ::-1] <= stretch.panel.frequency.year)
    is_flag = (~seen | (fitted == 0) | (fitted == 1)).all(1, keepdims=True) | (mean_where(fitted == 0, seen) > 1 / 2)
    reference = np.where(is_flag, 0, mean_where(fitted, last_year))
    adding = np.where(varies, (values - reference) / deviation, 0)

    # A positive regressor scales demand by a power of itself; near the reference the two forms agree.
    positive = (~seen | (fitted > 0)).all(1, keepdims=True) & varies
    relative = np.where(positive, deviation / np.where(positive, reference, 1), 1)
    scaling = np.where(positive, np.log(np.maximum(1 + adding * relative, _MIN_RATIO)) / relative, adding)
    spread = np.clip(_ELASTICITY_SPREAD * relative[:, 0], _MIN_PRIOR_SPREAD, _PRIOR_SPREAD)
    evidence = np.where(positive[:, 0], _EVIDENCE_TO_ADD, -_EVIDENCE_TO_ADD)
    return Driver(Kind.REGRESSOR, name, name, scaling, adding, spread, 0.0, evidence, deviation[:, 0], known)


def _filled(values: np.ndarray) -> np.ndarray:
    """Straight lines across gaps, and the nearest value at either end; 0 in a row that has none."""
    filled, columns = np.nan_to_num(values), np.arange(values.shape[1])
    missing = np.isnan(values)
    for row in np.flatnonzero(missing.any(1) & ~missing.all(1)):
        filled[row] = np.interp(columns, columns[~missing[row]], values[row, ~missing[row]])
    return filled

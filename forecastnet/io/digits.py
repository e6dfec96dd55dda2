"""How many decimals people are shown, on a terminal, a sheet or a page. Files always hold numbers in full."""

import math
import re
from collections.abc import Iterable, Mapping

import numpy as np

_DIGITS = 4  # of a typical value: a forecast is seldom good to one part in a thousand
_MOST_DECIMALS = 12
# Columns by their names. Those that are in the unit of demand, and so share its decimals:
_DEMAND = re.compile(
    r"y|yhat.*|y-normal|actual|expected|previous|change|trend|fluctuation|season|calendar|weather|correction|changes"
)
# and those that are percentages or ratios, with their decimals:
_FIXED = {
    re.compile(r"mape.*|peak-(mape|hours-off)|p9\d|max-(neg|pos)|bias.*|mase|power|per-degree"): 2,
    re.compile(r"coverage-.*|.*percent|temperature|threshold"): 1,
}


def decimals_for(values: Iterable[float] | np.ndarray) -> int:
    """Enough decimals for four digits of a typical value, whatever the unit."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return min(max(_DIGITS - 1 - math.floor(math.log10(np.median(sizes))), 0), _MOST_DECIMALS) if len(sizes) else 0


def is_demand(name: str) -> bool:
    return bool(_DEMAND.fullmatch(name))


def column_decimals(columns: Mapping[str, np.ndarray]) -> dict[str, int]:
    """The decimals of each column of floats. A component gets no more than the forecast that it is part of."""
    demand = next((columns[name] for name in ("yhat", "y") if name in columns), None)
    shared = None if demand is None else decimals_for(demand)

    def decimals(name: str) -> int:
        if shared is not None and is_demand(name):
            return shared
        fixed = (count for pattern, count in _FIXED.items() if pattern.fullmatch(name))
        return next(fixed, None) or decimals_for(columns[name])

    return {name: decimals(name) for name in columns}

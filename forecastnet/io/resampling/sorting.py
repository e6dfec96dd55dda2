"""Readings in the order of the table, moved as little as their own order allows."""

from collections.abc import Callable
from functools import partial
from operator import itemgetter

import numpy as np
import pandas as pd

from forecastnet.data.frequency import CACHED_ROWS
from forecastnet.data.rows import are_sorted
from forecastnet.io.readings import series_codes

_MIN_BLOCK_ROWS = 100  # on average, for moving whole blocks to pay


def sort_rows(rows: pd.DataFrame, by: str = "day") -> pd.DataFrame:
    """By series, then by a column of whole numbers that fit in 32 bits. Equal rows keep their order."""
    series, days = series_codes(rows), rows[by].to_numpy()
    if are_sorted(series, days):
        return rows
    # Each series is mostly in order already, and often in one block that can be moved whole.
    is_new = series[1:] != series[:-1]
    count = len(rows["unique_id"].cat.categories)
    if np.count_nonzero(is_new) < len(series) / _MIN_BLOCK_ROWS:
        edges = np.concatenate([[0], np.flatnonzero(is_new) + 1, [len(series)]])
        blocks = [slice(edges[at], edges[at + 1]) for at in np.argsort(series[edges[:-1]], kind="stable")]
        ordered = _rearrange(rows, lambda values: np.concatenate([values[block] for block in blocks]))
    elif count and len(series) % count == 0 and np.array_equal(series[count:], series[:-count]):
        ordered = _rearrange(rows, partial(_transposed, order=np.argsort(series[:count])))
    else:
        ordered = _rearrange(rows, itemgetter(np.argsort(series, kind="stable")))
    if are_sorted(series_codes(ordered), ordered[by].to_numpy()):
        return ordered
    return _rearrange(rows, itemgetter(np.argsort((series.astype(np.int64) << 32) + days, kind="stable")))


def _transposed(values: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Rows that list the same series for each date in turn, series by series in the given order."""
    by_date = values.reshape(-1, len(order))
    by_series = np.empty(by_date.shape[::-1], values.dtype)
    places, width = np.argsort(order), max(CACHED_ROWS // len(by_date), 1)
    for first in range(0, len(order), width):
        by_series[places[first : first + width]] = by_date[:, first : first + width].T
    return by_series.ravel()


def _rearrange(rows: pd.DataFrame, move: Callable[[np.ndarray], np.ndarray]) -> pd.DataFrame:
    moved = {
        name: pd.Categorical.from_codes(move(values.array.codes), dtype=values.dtype, validate=False)
        if isinstance(values.dtype, pd.CategoricalDtype)
        else move(values.to_numpy())
        for name, values in rows.items()
    }
    return pd.DataFrame(moved, copy=False)

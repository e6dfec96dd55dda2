"""The scale of MASE: seasonal naive's mean absolute error on each series."""

import numpy as np
import pandas as pd

from forecastnet.data.checking import build_panel
from forecastnet.data.clocks import HOUR_SECONDS
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.saved_forecast import Kind, kind_of
from forecastnet.evaluation.scored_rows import ScoredRows
from forecastnet.notes import muted_notes


def naive_scale(rows: ScoredRows, actual: np.ndarray) -> np.ndarray:
    """[row] from the history before the rows, or else from their own actual values; NaN where neither can tell."""
    panel = rows.history
    if panel is not None and kind_of(rows.frame) is Kind.STEPS:
        series, first = rows.positions_in(panel), panel.end.copy()
        np.minimum.at(first, series, panel.periods_at(series, rows.stamps("ds")))
        return _seasonal_error(panel, first)[series]
    series, ids = rows.series
    scale = np.full(len(ids), np.nan)
    try:
        with muted_notes():
            panel = _panel_of(series, rows.clock_seconds("ds"), actual)
    except ForecastnetError:  # no dates, or none that make a season
        return scale[series]
    scale[panel.ids.astype(int)] = _seasonal_error(panel, panel.end)
    return scale[series]


def _panel_of(series: np.ndarray, seconds: np.ndarray, actual: np.ndarray) -> Panel:
    """The actual values as a panel whose ids are the numbers in `series`."""
    known = np.flatnonzero(~np.isnan(actual))
    if not len(known):
        raise ForecastnetError("There is no actual value.")
    rows = known[~pd.Index((series[known] << 32) + seconds[known] // HOUR_SECONDS).duplicated()]
    ids = pd.Categorical.from_codes(series[rows], np.arange(series.max() + 1).astype(str))
    stamps = seconds[rows].astype("datetime64[s]")
    return build_panel(pd.DataFrame({"unique_id": ids, "ds": stamps, "y": actual[rows]}))


def _seasonal_error(panel: Panel, before: np.ndarray) -> np.ndarray:
    """[series] the mean absolute change from one season to the next."""
    season, values = panel.frequency.season, panel.target.flat
    series, periods = panel.target.coordinates()
    change = np.abs(values[season:] - values[:-season])
    paired = (series[season:] == series[:-season]) & ~np.isnan(change) & (periods[season:] < before[series[season:]])
    owner = series[season:][paired]
    count = np.bincount(owner, minlength=len(panel))
    return np.bincount(owner, change[paired], len(panel)) / np.where(count > 0, count, np.nan)

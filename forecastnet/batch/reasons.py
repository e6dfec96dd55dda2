"""Why a series of a sound panel got no rows."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from forecastnet.data.countries import check_country
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.inference.selection import history_counts
from forecastnet.models.base import Model
from forecastnet.notes import Topic, counted, on_trial


def attempt(make_rows: Callable[[], pd.DataFrame]) -> tuple[pd.DataFrame | None, str | None]:
    """The rows, or else the error: the library raises where no series of a panel will do, as may befall a part."""
    try:
        return on_trial(make_rows, drop=Topic.SKIPPED), None  # the job lists skipped series one by one
    except ForecastnetError as error:
        return None, str(error)


def left_out(
    panel: Panel, rows: pd.DataFrame | None, model: Model, name: str, origin: np.ndarray, otherwise: str
) -> dict[str, str]:
    """The reason for each series that `rows` lack; `origin` is [series] the last one that was tried."""
    absent = np.arange(len(panel)) if rows is None else np.flatnonzero(~panel.ids.isin(rows["unique_id"].unique()))
    needed = counted(model.min_history, panel.frequency.unit)
    reasons = {}
    for series, length in zip(absent, history_counts(model, panel, absent, origin[absent]), strict=True):
        reason = otherwise
        try:
            check_country(panel.countries[panel.country[series]] if model.uses_calendar else "")
        except ForecastnetError as error:
            reason = str(error)
        if length < model.min_history:
            reason = f"Too short: the {name} model needs {needed} of history, and it has {length}."
        reasons[panel.ids[series]] = reason
    return reasons

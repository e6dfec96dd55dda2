"""The picture of a forecast, for notebooks."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import daily_calendars
from forecastnet.data.frames import as_pandas
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.rows import DEFAULT_ID
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.saved_forecast import Kind, kind_of
from forecastnet.inference.inputs import History, Holidays, to_panel
from forecastnet.notes import listing, note
from forecastnet.report import charts
from forecastnet.report.forecast_charts import forecast_figure
from forecastnet.report.timeline import Timeline
from forecastnet.report.wording import plain_label

if TYPE_CHECKING:
    import plotly.graph_objects


def plot(
    history: History,
    forecast: pd.DataFrame,
    *,
    series: str | None = None,
    country: str | None = None,
    holidays: Holidays | None = None,
) -> "plotly.graph_objects.Figure":
    """The report's chart of history, forecast and ranges, as a Plotly figure.

    Args:
        history: the table, or anything that `read` accepts.
        forecast: what `forecast` or `predict` returned for it.
        series: the `unique_id` to draw; by default the forecast's first.
        country, holidays: as in `Forecaster.predict`, to mark holidays among days or hours.
    """
    import plotly.graph_objects

    forecast = _checked(as_pandas(forecast))
    hourly = forecast["ds"].dt.hour.nunique() > 1
    panel = to_panel(history, country, holidays, frequency=Frequency.HOURLY if hourly else None)
    name, rows = _rows_of(forecast, series, panel)
    index = int(panel.ids.get_loc(name))
    ahead = max(int(Timeline(panel, index).periods(rows["ds"]).max()) + 1 - panel.span()[1], 0)
    figure = forecast_figure(Timeline(panel, index, daily_calendars(panel, np.array([index]), ahead)), rows)
    layout = figure["layout"] | {"template": {"layout": charts.STYLE}}
    if name != DEFAULT_ID:
        layout |= {"title": {"text": plain_label(name), "x": 0.01}, "margin": {"t": 80}}
    return plotly.graph_objects.Figure(figure["data"], layout)


def _checked(forecast: pd.DataFrame) -> pd.DataFrame:
    usable = isinstance(forecast, pd.DataFrame) and {"ds", "yhat"} <= set(forecast) and forecast["yhat"].notna().any()
    if not usable or forecast["ds"].dtype.kind != "M" or forecast["yhat"].dtype.kind not in "fiu":
        raise ForecastnetError("plot needs a forecast with dates in ds and numbers in yhat, as `forecast` returns it.")
    if kind_of(forecast) is not Kind.STEPS:
        raise ForecastnetError(
            "plot draws a history with a forecast of like periods. Leave total=True or peak=True out."
        )
    return forecast


def _rows_of(forecast: pd.DataFrame, series: str | None, panel: Panel) -> tuple[str, pd.DataFrame]:
    """One series' name, and its rows in order."""
    owners = forecast["unique_id"].astype(str) if "unique_id" in forecast else pd.Series(panel.ids[0], forecast.index)
    names = list(owners.unique())
    name = names[0] if series is None else str(series)
    for holder, held in (("forecast", names), ("history", list(panel.ids))):
        if name not in held:
            raise ForecastnetError(f"The {holder} has no series '{name}', only {listing(held)}. Name one with series=.")
    if series is None and len(names) > 1:
        note(f"Drawing '{name}', the first of {len(names):,} series. Pick another with series=.")
    rows = forecast[(owners == name).to_numpy()].sort_values("ds", kind="stable")
    if len(np.unique(Timeline(panel, panel.ids.get_loc(name)).periods(rows["ds"]))) < len(rows):
        raise ForecastnetError(f"The forecast of '{name}' repeats a date. Keep the rows of one model and one cutoff.")
    return name, rows

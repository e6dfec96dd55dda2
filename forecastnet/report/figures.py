"""The picture of a forecast, for the report and for notebooks."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import daily_calendars, holiday_names
from forecastnet.data.calendars import Calendars
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.rows import DEFAULT_ID, day_numbers, periods_of
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.scoring import interval_levels
from forecastnet.inference.inputs import History, Holidays, to_panel
from forecastnet.notes import listing, note
from forecastnet.report import charts
from forecastnet.report.charts import Figure
from forecastnet.report.wording import plain_label

if TYPE_CHECKING:
    import plotly.graph_objects

_LEAST_HISTORY_SHOWN = {Frequency.MONTHLY: 48, Frequency.DAILY: 63}
_LABEL_SPACING = 0.04  # of the time axis: one line of upright text on a phone
_LONGEST_LABEL = 24
_LEADER = {"color": charts.ORANGE, "width": 1, "dash": "dot"}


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
        country, holidays: as in `Forecaster.predict`, to mark holidays in daily data.
    """
    import plotly.graph_objects

    panel = to_panel(history, country, holidays)
    name, rows = _rows_of(forecast, series, panel)
    index = int(panel.ids.get_loc(name))
    if "actual" in rows and panel.frequency is Frequency.DAILY:
        raise ForecastnetError("plot draws a daily history with its daily forecast. Leave total=True out.")
    days_ahead = max(int(day_numbers(rows["ds"]).max()) + 1 - panel.span()[1], 0)
    figure = forecast_figure(panel, index, rows, daily_calendars(panel, np.array([index]), days_ahead))
    layout = figure["layout"] | {"template": {"layout": charts.STYLE}}
    if name != DEFAULT_ID:
        layout |= {"title": {"text": plain_label(name), "x": 0.01}, "margin": {"t": 80}}
    return plotly.graph_objects.Figure(figure["data"], layout)


def history_shown(frequency: Frequency, horizon: int) -> int:
    return max(_LEAST_HISTORY_SHOWN[frequency], 2 * horizon)


def forecast_figure(
    panel: Panel, series: int, rows: pd.DataFrame, calendars: Calendars | None, whole_history: bool = True
) -> Figure:
    """The view opens on the latest history. With `whole_history`, zooming out shows the rest."""
    frequency, end = panel.frequency, int(panel.end[series])
    ahead = periods_of(rows["ds"], frequency)
    opening = max(min(end, ahead[0]) - history_shown(frequency, len(rows)), panel.start[series])
    past = np.arange(panel.start[series] if whole_history else opening, end)
    values = panel.target.window(np.array([series]), past[:1], len(past))[0]
    point, x = rows["yhat"].to_numpy(float), charts.stamps(ahead, frequency)

    levels = sorted(interval_levels(rows), key=float, reverse=True)
    bounds = [[rows[f"yhat-{side}-{level}"].to_numpy(float) for side in ("lo", "hi")] for level in levels]
    traces = []
    for rank, (level, (lower, upper)) in enumerate(zip(levels, bounds, strict=True)):
        traces += charts.band(level, x, lower, upper, opacity=0.11 if rank == 0 < len(levels) - 1 else 0.2)
    if ahead[0] == end:  # join the lines, so that the first step shows
        link = charts.line(
            "", charts.stamps(np.array([end - 1, end]), frequency), np.r_[values[-1], point[0]], charts.BLUE
        )
        traces.append(link | {"showlegend": False, "hoverinfo": "skip"})
    traces += [
        charts.line("History", charts.stamps(past, frequency), values, charts.INK, 1.6) | {"legendrank": 1},
        charts.line("Forecast", x, point, charts.BLUE, 2.4) | {"legendrank": 2},
    ]

    layout = charts.time_layout(frequency, point)
    in_view = np.concatenate([values[past >= opening], point, *(side for pair in bounds for side in pair)])
    low, high = np.nanmin(in_view), np.nanmax(in_view)
    margin = 0.06 * (high - low) or 0.05 * abs(high) or 1.0
    layout["xaxis"]["range"] = charts.stamps(np.array([opening - 1, max(ahead[-1], end - 1) + 1]), frequency)
    layout["yaxis"]["range"] = [float(low - margin), float(high + margin)]

    periods, heights = np.r_[past, ahead], np.r_[values, point]
    names = holiday_names(calendars, series, periods)
    marked = names != ""
    if marked.any():
        days = charts.stamps(periods[marked], frequency)
        traces.append(charts.marks("Holiday", days, heights[marked], charts.ORANGE, names[marked], "diamond"))
        labelled = _labelled_days(ahead, names[len(past) :], _LABEL_SPACING * (ahead[-1] - opening))
        if labelled:
            layout["yaxis"]["range"][0] = floor = float(low - 5 * margin)  # room for the names
            layout["annotations"] = [
                _holiday_label(x[step], names[len(past) + step], anchor) for step, anchor in labelled.items()
            ]
            layout["shapes"] = [
                {"type": "line", "x0": x[step], "x1": x[step], "y0": floor, "y1": float(point[step]), "line": _LEADER}
                for step in labelled
            ]
    return {"data": traces, "layout": layout}


def components_figure(frequency: Frequency, rows: pd.DataFrame, parts: list[str]) -> Figure:
    """What each of `parts` adds to the trend, stacked."""
    x = charts.stamps(periods_of(rows["ds"], frequency), frequency)
    colours = dict(zip(("season", "calendar", "weather", "correction"), charts.PALETTE, strict=False))
    traces = [charts.bars(part.capitalize(), x, rows[part].to_numpy(), colours[part]) for part in parts]
    layout = charts.time_layout(frequency, rows["yhat"].to_numpy())
    if len(x) < 5:  # or Plotly would label the hours between them
        layout["xaxis"] |= {"tickvals": x, "tickformat": layout["xaxis"]["hoverformat"]}
    return {"data": traces, "layout": layout | {"barmode": "relative", "showlegend": True}}


def _labelled_days(days: np.ndarray, names: np.ndarray, spacing: float) -> dict[int, str]:
    """The step on which each holiday begins, and which edge of its name touches the line there.

    A name stands left of its line, or else right; with room on neither side it shows under the pointer only.
    """
    anchors, taken_until = {}, -np.inf
    for step in np.flatnonzero((names != "") & (names != np.r_[[""], names[:-1]])).tolist():
        if days[step] - spacing >= taken_until:
            anchors[step], taken_until = "right", days[step]
        elif days[step] >= taken_until:
            anchors[step], taken_until = "left", days[step] + spacing
    return anchors


def _holiday_label(day: str, name: str, anchor: str) -> dict[str, Any]:
    return {
        "text": plain_label(name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"),
        "textangle": -90,
        "x": day,
        "xanchor": anchor,
        "y": 0.01,
        "yref": "paper",
        "yanchor": "bottom",
        "showarrow": False,
        "font": {"size": 11, "color": "#a35200"},
    }


def _rows_of(forecast: pd.DataFrame, series: str | None, panel: Panel) -> tuple[str, pd.DataFrame]:
    """One series' name, and its rows in order."""
    usable = isinstance(forecast, pd.DataFrame) and {"ds", "yhat"} <= set(forecast) and forecast["yhat"].notna().any()
    if not usable or forecast["ds"].dtype.kind != "M" or forecast["yhat"].dtype.kind not in "fiu":
        raise ForecastnetError("plot needs a forecast with dates in ds and numbers in yhat, as `forecast` returns it.")
    owners = forecast["unique_id"].astype(str) if "unique_id" in forecast else pd.Series(panel.ids[0], forecast.index)
    names = list(owners.unique())
    name = names[0] if series is None else str(series)
    for holder, held in (("forecast", names), ("history", list(panel.ids))):
        if name not in held:
            raise ForecastnetError(f"The {holder} has no series '{name}', only {listing(held)}. Name one with series=.")
    if series is None and len(names) > 1:
        note(f"Drawing '{name}', the first of {len(names):,} series. Pick another with series=.")
    rows = forecast[(owners == name).to_numpy()].sort_values("ds")
    if rows["ds"].duplicated().any():
        raise ForecastnetError(f"The forecast of '{name}' repeats a date. Keep the rows of one model and one cutoff.")
    return name, rows

"""Load against temperature."""

import numpy as np

from forecastnet.data.dates import SATURDAY, weekday
from forecastnet.report import charts
from forecastnet.report.blocks import Block, Chart, Text
from forecastnet.report.charts import Trace
from forecastnet.report.timeline import Timeline

_MOST_POINTS = 1500
_YEARS_SHOWN = 10
_FEWEST_POINTS = 12


def weather_blocks(timeline: Timeline, ahead: np.ndarray | None = None, point: np.ndarray | None = None) -> list[Block]:
    """The latest history, and the forecast `point` of the periods `ahead` whose temperatures were given."""
    panel, frequency = timeline.panel, timeline.frequency
    if panel.temperature is None:
        return []
    span = max(min(_YEARS_SHOWN * frequency.year, _MOST_POINTS), frequency.year)
    past = np.arange(max(timeline.end - span, timeline.start), timeline.end)
    degrees, values = panel.temperature.at(np.full(len(past), timeline.series), past), timeline.values(past)
    known = np.flatnonzero(~np.isnan(degrees + values))
    if len(known) < _FEWEST_POINTS:
        return []
    # A seeded sample, since every sixth hour would show only four hours of the day.
    shown = np.sort(np.random.default_rng(0).permutation(known)[:_MOST_POINTS])
    kinds = {"History": (shown, charts.INK)}
    if not frequency.traits.many_days:
        rest = (_is_weekend(timeline, past) | (timeline.holidays(past) != ""))[shown]
        kinds = {"Working days": (shown[~rest], charts.INK), "Rest days": (shown[rest], charts.ORANGE)}
    traces = [_dots(name, degrees[own], values[own], colour, 0.3) for name, (own, colour) in kinds.items()]
    if ahead is not None and point is not None and panel.expected_temperature is not None:
        given = panel.expected_temperature.at(np.full(len(ahead), timeline.series), ahead)
        if np.isfinite(given).any():
            traces.append(_dots("Forecast", given[np.isfinite(given)], point[np.isfinite(given)], charts.BLUE, 0.9))
    layout = {
        "xaxis": {"title": {"text": "Temperature, °C"}, "hoverformat": ".1f", "zeroline": False},
        "yaxis": charts.demand_axis(values, timeline.unit),
        "hovermode": "closest",
        "showlegend": True,
    }
    sample = "" if len(shown) == len(known) else f", in a sample of {len(shown):,}"
    meaning = f"Each dot is one {frequency.unit} from {timeline.span(past[known[0]], past[known[-1]])}{sample}."
    return [Chart("Load against temperature", {"data": traces, "layout": layout}), Text(meaning, "aside")]


def _is_weekend(timeline: Timeline, periods: np.ndarray) -> np.ndarray:
    calendars, days = timeline.calendars, timeline.days(periods)
    if calendars is None:
        return weekday(days) >= SATURDAY
    return calendars.weekend[calendars.row[timeline.series], days - calendars.first_day]


def _dots(name: str, degrees: np.ndarray, values: np.ndarray, colour: str, opacity: float) -> Trace:
    marker = {"color": colour, "size": 5, "opacity": opacity}
    x, y = degrees.round(1).tolist(), charts.rounded(values)
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker}

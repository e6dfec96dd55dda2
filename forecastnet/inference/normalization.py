"""The history as it would have been at normal weather."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.calendars import build_calendars
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.inference.calendar_periods import CALENDAR_PERIODS, WHOLE_HORIZON
from forecastnet.inference.question import check_period
from forecastnet.inference.stretches import Stretches, observed
from forecastnet.inference.weather.climate import Climate
from forecastnet.inference.weather.response import (
    SETTINGS,
    demand_level,
    fit_response,
    has_record,
    values_of,
    weather_span,
)
from forecastnet.notes import Topic, counted, listing, note

_FEWEST_YEARS = 2  # of weather, to tell a year from the normal
_FITS_PER_CONTEXT = 3  # a response is fitted anew for each such part of its context, centred on it
_STEADY_NORMAL_YEARS = 10
_NAMED_SERIES = 5


def normalize_panel(panel: Panel, by: str | None = None) -> pd.DataFrame:
    """unique_id, ds, y, weather and y-normal = y - weather; with `by`, their sums, shares and growth."""
    check_period(by, panel.frequency)
    if not panel.has_weather:
        raise ForecastnetError(
            "The history has no temperature, so the weather's share is unknown. Add a temperature column "
            "(or hdd and cdd), or give a record with --weather."
        )
    ordinary, weather = _without_holidays(panel), np.full(len(panel.target.flat), np.nan)
    normals: dict[int, tuple[int, int]] = {}
    for one, (offset, length) in enumerate(zip(panel.target.offset, panel.target.length, strict=True)):
        if found := _weather_share(panel, ordinary, one):
            weather[offset : offset + length], normals[one] = found
    done = np.array(list(normals), dtype=int)
    _report(panel, done, normals)
    series, periods = panel.target.coordinates()
    shown = np.isin(series, done) & ~np.isnan(panel.target.flat)
    if (unknown := shown & np.isnan(weather)).any():
        note(
            f"No weather is known for {panel.places(series[unknown], periods[unknown])}: y-normal is left empty there."
        )
    shares = replace(panel, target=replace(panel.target, flat=weather))
    _note_growth(panel, shares, done)
    if by is not None:
        return _summed_rows(panel, shares, done, by)
    return _rows(panel, series[shown], periods[shown], panel.target.flat[shown], weather[shown])


def _rows(panel: Panel, series: np.ndarray, periods: np.ndarray, y: np.ndarray, weather: np.ndarray) -> pd.DataFrame:
    place = {"unique_id": panel.ids.array.take(series), "ds": panel.stamps(series, periods)}
    return pd.DataFrame(place | {"y": y, "weather": weather, "y-normal": y - weather})


def _without_holidays(panel: Panel) -> Panel:
    """With a gap on each holiday, so that a cold Christmas does not seem to lower demand."""
    if panel.frequency.traits.many_days or not (panel.holidays or any(panel.countries)):
        return panel
    series, periods = panel.target.coordinates()
    days = panel.local_days(series, periods)
    calendars = build_calendars(panel, np.flatnonzero(panel.target.length), int(days.min()), int(days.max()))
    holiday = calendars.holiday[calendars.row[series], days - calendars.first_day] > 0
    return replace(panel, target=panel.target.blank(holiday))


def _weather_share(panel: Panel, ordinary: Panel, series: int) -> tuple[np.ndarray, tuple[int, int]] | None:
    """[period] of the series' history, and the span of periods that defines normal; None with too little weather."""
    start, end = int(panel.start[series]), int(panel.start[series] + panel.target.length[series])
    record = has_record(panel, series, end)
    normal_span, (first, stop) = weather_span(panel, series, end, record), weather_span(panel, series, end)
    first, context = max(first, start), SETTINGS[panel.frequency].context
    if stop <= first or normal_span[1] - normal_span[0] < _FEWEST_YEARS * panel.frequency.year:
        return None
    effect = np.full(end - start, np.nan)
    fits = 1 if stop - first <= context else -(-(stop - first) * _FITS_PER_CONTEXT // context)
    for periods in np.array_split(np.arange(first, stop), fits):
        begins = max(min(int(periods.mean()) - context // 2, stop - context), first)
        if response := fit_response(ordinary, series, begins, min(begins + context, stop)):
            normal = Climate.of(response, *normal_span, record).normal(periods)
            effect[periods - start] = response.effect(first, stop)[periods - first] - normal
    if np.isnan(effect).all():
        return None
    demand = values_of(panel.target, series, start, end)
    weather = effect * demand_level(demand, panel.frequency)
    if not (demand < 0).any():  # a closed site does not feel the weather, and none uses less than nothing
        weather = np.minimum(weather * (demand != 0), demand)
    return weather, normal_span


def _report(panel: Panel, done: np.ndarray, normals: dict[int, tuple[int, int]]) -> None:
    """Name the series that were left out, and say which years define normal."""
    if len(done) < len(panel):
        fewest = counted(SETTINGS[panel.frequency].fewest, panel.frequency.unit)
        reason = (
            f"Too little weather to normalize {listing(panel.ids.delete(done))}: it takes {_FEWEST_YEARS} years of "
            f"temperatures, and {fewest} of demand beside them."
        )
        if not len(done):
            raise ForecastnetError(f"{reason} Give a longer history, or a longer record with --weather.")
        note(f"Skipped. {reason}", Topic.SKIPPED)
    groups: dict[str, list[str]] = {}
    for series, (first, stop) in normals.items():
        since, until = (panel.label(series, period)[:7] for period in (first, stop - 1))
        years = round((stop - first) / panel.frequency.year)
        groups.setdefault(f"{since} to {until} ({years} years)", []).append(panel.ids[series])
    spans = [span + (f" for {listing(names)}" if len(groups) > 1 else "") for span, names in groups.items()]
    few = min(stop - first for first, stop in normals.values()) < _STEADY_NORMAL_YEARS * panel.frequency.year
    advice = (
        f" A steady normal takes {_STEADY_NORMAL_YEARS} years or more: give a record with --weather." if few else ""
    )
    note(f"Normal weather is the mean over {listing(spans)}.{advice}")


def _totals(panel: Panel, series: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    return observed(panel, series, Stretches(series, first, stop), stop).total


def _growth(now: np.ndarray, before: np.ndarray) -> np.ndarray:
    """In percent; NaN unless `before` is positive."""
    return 100 * np.divide(now - before, before, out=np.full_like(now, np.nan), where=before > 0)


def _note_growth(panel: Panel, shares: Panel, done: np.ndarray) -> None:
    series, year = done[:_NAMED_SERIES], panel.frequency.year
    (y, y_before), (weather, weather_before) = (
        [_totals(values, series, stop - year, stop) for stop in (panel.end[series], panel.end[series] - year)]
        for values in (panel, shares)
    )
    growth = zip(panel.ids[series], _growth(y, y_before), _growth(y - weather, y_before - weather_before), strict=True)
    told = [f"'{name}' {raw:+.1f}% ({normal:+.1f}%)" for name, raw, normal in growth if np.isfinite(raw + normal)]
    if told:
        note(
            f"Growth in the last twelve months on the twelve before (and at normal weather): {listing(told)}. "
            "--by month or --by year gives it for each period."
        )


def _summed_rows(panel: Panel, shares: Panel, done: np.ndarray, by: str) -> pd.DataFrame:
    """Whole calendar periods only. Growth is on the same period a year earlier, and for a day on the same weekday."""
    if by == WHOLE_HORIZON:
        series, spans = done, [(panel.start[done], panel.end[done])]
    else:
        period = CALENDAR_PERIODS[by]
        row, numbers = period.touched(panel, done, panel.start[done], panel.end[done])
        series, lag = done[row], period.unit.traits.year_lag // period.size
        edges = [[period.first_periods(panel, series, numbers - back + edge) for edge in (0, 1)] for back in (0, lag)]
        spans = [(begins, ends) for begins, ends in edges]
    y, weather = ([_totals(values, series, *span) for span in spans] for values in (panel, shares))
    rows = _rows(panel, series, spans[0][0], y[0], weather[0])
    rows["weather-percent"] = _growth(y[0], y[0] - weather[0])
    if len(spans) > 1:
        rows["growth-percent"] = _growth(*y)
        rows["growth-normal-percent"] = _growth(y[0] - weather[0], y[1] - weather[1])
    whole = ~np.isnan(y[0])
    if not whole.any():
        raise ForecastnetError(f"Gaps leave the history no whole stretch for --by {by}. Choose a shorter period.")
    if not whole.all():
        note(f"Left out, as the history holds only part of each: {panel.places(series[~whole], spans[0][0][~whole])}.")
    return rows[whole].reset_index(drop=True)

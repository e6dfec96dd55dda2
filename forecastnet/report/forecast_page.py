"""The forecast report."""

import os
from contextlib import suppress

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import daily_calendars, inspect_series
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.inference.forecast import Forecast
from forecastnet.inference.rows import bound_names
from forecastnet.models.base import COMPONENTS
from forecastnet.notes import counted, muted_notes
from forecastnet.progress import track
from forecastnet.report import wording
from forecastnet.report.about import describe_checkpoint
from forecastnet.report.attention import Signs, reasons
from forecastnet.report.blocks import Block, Card, Cards, Chart, Section, Table, Text
from forecastnet.report.figures import components_figure, forecast_figure
from forecastnet.report.forecast_tables import month_total_blocks, period_table
from forecastnet.report.headline import Totals, headline_cards, headline_totals
from forecastnet.report.page import MAX_SERIES, Page, describe_history, left_out, write_page
from forecastnet.report.quality_blocks import quality_blocks
from forecastnet.report.score_blocks import by_series
from forecastnet.report.track_record import TrackRecord, track_records

_WHOLE_HISTORIES = 20  # with more series, a chart holds only the history that it opens on
_PART_MEANINGS = {
    "season": "Season: the regular cycle.",
    "calendar": "Calendar: working days and holidays.",
    "weather": "Weather: the effect of temperature.",
    "correction": "Correction: what the model adds beyond these.",
}


def write_forecast_report(
    path: str | os.PathLike[str], title: str, forecast: Forecast, source: str | os.PathLike[str] | None
) -> None:
    """`forecast` has components. `source` is where its checkpoint came from; None for the shipped one."""
    checkpoint, windows, levels = forecast.checkpoint, forecast.arrays.windows, forecast.levels
    panel, totals = windows.panel, headline_totals(forecast)
    compared = totals[1]  # the next year or, if shorter, the horizon
    signs, with_rows = Signs.of(panel, windows.series, compared, levels), np.flatnonzero(forecast.wanted.any(1))
    shown = with_rows[np.argsort(-signs.concern()[with_rows], kind="stable")[:MAX_SERIES]]
    series = windows.series[shown]
    with muted_notes():
        calendars = daily_calendars(panel, series, windows.horizon)
    records = track_records(checkpoint, panel, series, windows.horizon, levels)
    rows = by_series(forecast.rows(components=True), panel.ids[series])
    months = by_series(_month_totals(forecast), panel.ids[series])

    views, why = [], []
    for window, index, record in track(zip(shown, series, records, strict=True), "Writing the report", len(shown)):
        name, unit = panel.ids[index], panel.frequency.unit
        own, found = rows[name], inspect_series(panel, index, calendars)
        figure = forecast_figure(panel, index, own, calendars, len(shown) <= _WHOLE_HISTORIES)
        answer = Cards([*headline_cards(totals, window, panel.frequency, levels), *record.cards()])
        views.append(
            [
                Section("", [answer, Chart("History and forecast", figure, "tall"), *_range_meaning(levels)]),
                Section("What the forecast is made of", _components(own, panel.frequency)),
                Section("Totals by calendar month", month_total_blocks(months[name], levels)),
                Section(f"{unit.capitalize()} by {unit}", [period_table(panel, index, own, levels, calendars)]),
                record.section(),
                Section("Gaps and outliers", quality_blocks(found, panel.frequency, calendars is not None)),
            ]
        )
        why.append(reasons(panel, signs, window, record, found))

    order = np.argsort([-len(texts) for texts in why], kind="stable")
    names = list(panel.ids[series[order]])
    overview = []
    if len(with_rows) > 1:
        table = _ranking(names, shown[order], compared, levels, [records[i] for i in order], [why[i] for i in order])
        overview = _overview(panel, len(with_rows), records, why, table)
    by_name = {name: views[position] for name, position in zip(names, order, strict=True)}
    about = describe_checkpoint(checkpoint, source)
    write_page(path, Page("Demand forecast", title, describe_history(panel), overview, by_name, about))


def _month_totals(forecast: Forecast) -> pd.DataFrame:
    if forecast.checkpoint.model.frequency is Frequency.DAILY:
        with muted_notes(), suppress(ForecastnetError):  # raised when no month is whole
            return forecast.rows(total=True)
    return pd.DataFrame(columns=["unique_id"])


def _range_meaning(levels: list[float]) -> list[Block]:
    meaning = f" Demand should fall inside the {levels[0]:.10g}% range {levels[0]:.10g} times in 100." if levels else ""
    return [Text(f"Figures are in the unit of the history.{meaning}", "aside")]


def _components(rows: pd.DataFrame, frequency: Frequency) -> list[Block]:
    negligible = 1e-6 * np.abs(rows["yhat"].to_numpy()).max()
    parts = [part for part in COMPONENTS[1:] if np.abs(rows[part].to_numpy()).max() > negligible]
    trend = rows["trend"].to_numpy()
    if not parts or not trend.any():
        return []
    first, last = wording.numbers(trend[[0, -1]])
    course = f"is {first}" if first == last else f"goes from {first} to {last}"
    meanings = " ".join(_PART_MEANINGS[part] for part in parts)
    return [
        Text(f"The trend {course}. The bars show what is added to it or taken from it."),
        Chart("The parts of the forecast", components_figure(frequency, rows, parts), "short"),
        Text(meanings, "aside"),
    ]


def _ranking(
    names: list[str],
    windows: np.ndarray,
    totals: Totals,
    levels: list[float],
    records: list[TrackRecord],
    why: list[list[str]],
) -> Table:
    def own_scale(column: str) -> list[str]:
        pairs = zip(totals.sums[column][windows], totals.sums["yhat"][windows], strict=True)
        return [wording.number(value, wording.decimals_for([total])) for value, total in pairs]

    columns = {"Series": names, "Why look": ["; ".join(texts) for texts in why], "Forecast total": own_scale("yhat")}
    for level in levels[:1]:
        pairs = zip(*map(own_scale, bound_names(level)), strict=True)
        columns[f"{level:.10g}% range"] = [" to ".join(pair) for pair in pairs]
    columns |= {
        "On a year earlier": wording.percents(totals.change[windows], sign="+"),
        "Recent MAPE": wording.percents(record.mape for record in records),
        "Seasonal naive": wording.percents(record.naive_mape for record in records),
    }
    return Table(columns, words=["Why look"], picks_series=True)


def _overview(
    panel: Panel, count: int, records: list[TrackRecord], why: list[list[str]], table: Table
) -> list[Section]:
    skipped = [f"{len(panel) - count:,} skipped: see the notes"] if count < len(panel) else []
    cards = [
        Card("Series forecast", f"{count:,}", skipped),
        Card("Worth a look", f"{sum(map(bool, why)):,}", [f"Of the {len(why):,} below, where they come first"]),
    ]
    tested = np.array([(record.mape, record.naive_mape) for record in records if np.isfinite(record.mape)])
    if len(tested):
        own, naive = wording.percents(np.median(tested, axis=0))
        details = [f"The median of {counted(len(tested), 'series')}", f"Seasonal naive missed by {naive}"]
        cards.append(Card("Average miss in the recent past", own, details))
    hint = Text(
        "Totals cover the horizon, or its first year if it is longer. Choose a name to see that series.", "aside"
    )
    return [Section("", [Cards(cards), *left_out(count, "that most need attention"), table, hint])]

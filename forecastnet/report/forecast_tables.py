"""A forecast's rows as tables of text."""

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_HOURS
from forecastnet.data.frequency import Frequency
from forecastnet.inference.rows import bounds_of, interval_levels
from forecastnet.io.digits import decimals_for
from forecastnet.notes import counted
from forecastnet.report import wording
from forecastnet.report.answers import SeriesAnswer
from forecastnet.report.blocks import Block, Table, Text
from forecastnet.report.display import DISPLAY, LONGEST_TABLE
from forecastnet.report.subject import Measure, total_unit
from forecastnet.report.timeline import Timeline

_DAYS_OF_PEAKS = 31
_DAYS_ACROSS = 8  # a week that begins in mid-day touches eight


def forecast_columns(rows: pd.DataFrame, heading: str, unit: str, levels: slice = slice(None)) -> dict[str, list[str]]:
    decimals = decimals_for(rows["yhat"])
    columns = {wording.headed(heading, unit): wording.numbers(rows["yhat"], decimals)}
    for level in interval_levels(rows)[levels]:
        columns[f"{level}% range"] = wording.ranges(*bounds_of(rows, level), decimals)
    return columns


def period_blocks(timeline: Timeline, rows: pd.DataFrame) -> list[Block]:
    """A row for each month or day, or a column of hours for each day."""
    if timeline.frequency.within_day:
        return _hour_blocks(timeline, rows)
    shown, display = rows.head(LONGEST_TABLE), DISPLAY[timeline.frequency]
    point, periods = shown["yhat"].to_numpy(), timeline.periods(shown["ds"])
    columns = {timeline.frequency.unit.capitalize(): timeline.dates(periods)}
    columns |= forecast_columns(shown, "Forecast", timeline.unit)
    for heading, change, other in (
        ("Previous forecast", "Moved by", shown.get("previous", np.nan * point)),
        (display.lag_name.capitalize(), "Change", timeline.values(periods - display.lag)),
    ):
        if not np.isnan(other).all():
            columns[heading] = wording.numbers(other, decimals_for(point))
            columns[change] = wording.percents(wording.change(point, np.asarray(other)), sign="+")
    return [with_holidays(columns, timeline.holidays(periods)), *_rest(len(rows) - len(shown), timeline.frequency.unit)]


def daily_peak_blocks(answer: SeriesAnswer, measure: Measure) -> list[Block]:
    """For hours."""
    timeline, peaks = answer.timeline, answer.peaks["day"]
    if not peaks or not timeline.frequency.within_day:
        return []
    shown = pd.DataFrame(peaks[:_DAYS_OF_PEAKS])
    first, likely = shown["first"].to_numpy(), shown["peak-at"].to_numpy()
    columns = {"Day": wording.dates(timeline.days(first), Frequency.DAILY)}
    columns |= forecast_columns(shown, "Peak", timeline.unit, slice(1))
    columns["Likely hour"] = [hour[-len("00:00") :] for hour in timeline.axis(likely)]
    week_before = timeline.days(first) - DISPLAY[timeline.frequency].lag // DAY_HOURS
    begins, stops = (timeline.panel.first_periods(timeline.series, week_before + more) for more in (0, 1))
    earlier = np.array([timeline.values(np.arange(*span)).max() for span in zip(begins, stops, strict=True)])
    if not np.isnan(earlier).all():
        columns["Peak a week earlier"] = wording.numbers(earlier, decimals_for(shown["yhat"]))
    if measure is Measure.ENERGY:
        energy = [day["yhat"] for day in answer.totals["day"][:_DAYS_OF_PEAKS]]
        columns[wording.headed("Energy", total_unit(timeline.panel))] = wording.numbers(energy)
    meaning = "A day's peak is as likely to be above this as below. It exceeds the highest forecast hour, since any of"
    return [
        with_holidays(columns, timeline.holidays(first)),
        Text(f"{meaning} several hours may turn out high.", "aside"),
        *([Text("--peak --by day gives the later days too.", "aside")] if len(shown) < len(peaks) else []),
    ]


def with_holidays(columns: dict[str, list[str]], names: np.ndarray) -> Table:
    named = {"Holiday": names.tolist()} if names.any() else {}
    return Table(columns | named, words=["Holiday"], emphasised=np.flatnonzero(names != "").tolist())


def _hour_blocks(timeline: Timeline, rows: pd.DataFrame) -> list[Block]:
    day, hour = np.divmod(timeline.panel.local_hours(timeline.series, timeline.periods(rows["ds"])), DAY_HOURS)
    hours = pd.DataFrame({"day": day, "hour": hour, "yhat": rows["yhat"].to_numpy()})[day < day[0] + _DAYS_ACROSS]
    hours["again"] = hours.duplicated(["day", "hour"])  # when the clock goes back
    grid = hours.pivot(index=["hour", "again"], columns="day", values="yhat")
    headings = [text.rpartition(" ")[0] for text in wording.dates(grid.columns, Frequency.DAILY)]
    columns = {"Hour": [f"{hour:02}:00" + (" again" if again else "") for hour, again in grid.index]}
    highest, decimals = [], decimals_for(rows["yhat"])
    for heading, (_, values) in zip(headings, grid.items(), strict=True):
        columns[heading] = wording.numbers(values, decimals)
        highest.append((int(np.nanargmax(values)), heading))
    meaning = wording.headed("The forecast of the hour that begins at each time", timeline.unit)
    return [
        Table(columns, marked=highest),
        Text(f"{meaning}. Each day's highest is marked.", "aside"),
        *_rest(len(rows) - len(hours), "hour"),
    ]


def _rest(count: int, unit: str) -> list[Block]:
    return [Text(f"The forecast's file has {counted(count, 'more ' + unit)}.", "aside")] if count else []

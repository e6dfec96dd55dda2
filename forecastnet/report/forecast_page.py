"""The forecast report."""

import os

import numpy as np

from forecastnet.analysis.quality import inspect_series
from forecastnet.inference.forecast import Forecast
from forecastnet.notes import Topic
from forecastnet.progress import track
from forecastnet.report import planning_blocks, wording
from forecastnet.report.answers import Answers, SeriesAnswer
from forecastnet.report.attention import reasons
from forecastnet.report.blocks import Block, Cards, Chart, Section, Text
from forecastnet.report.forecast_charts import components_figure, forecast_figure
from forecastnet.report.forecast_overview import overview
from forecastnet.report.forecast_tables import daily_peak_blocks, period_blocks
from forecastnet.report.headline import Headline, headlines, revision_cards
from forecastnet.report.page import Page, warnings_on, write_page
from forecastnet.report.quality_blocks import quality_blocks
from forecastnet.report.subject import Measure, Subject, describe_history
from forecastnet.report.track_record import TrackRecord, track_records
from forecastnet.report.weather_chart import weather_blocks

_FEW_SERIES = 20  # with more, a chart holds only the history that it opens on, few paths, and no weather
_PATHS, _PATHS_OF_MANY = 20, 6
_NEGLIGIBLE = 1e-6  # of the forecast
_PART_MEANINGS = {
    "season": "Season: the regular cycle.",
    "calendar": "Calendar: working days and holidays.",
    "weather": "Weather: the effect of temperature.",
    "correction": "Correction: what the model adds beyond these.",
    "changes": "Changes: the steps that were declared.",
}


def write_forecast_report(path: str | os.PathLike[str], subject: Subject, answers: Answers) -> None:
    forecast, panel, shown = answers.forecast, answers.panel, answers.series
    few, own = len(shown) <= _FEW_SERIES, np.array([one.timeline.series for one in shown if not one.is_sum], dtype=int)
    tested = track_records(forecast.checkpoint, forecast.own.panel, own, forecast.wanted.shape[1], forecast.levels)
    records = dict(zip(panel.ids[own], tested, strict=True))
    paths = dict(answers.paths(_PATHS if few else _PATHS_OF_MANY))
    views, why, heads, unit = {}, {}, {}, panel.frequency.unit
    for answer in track(shown, "Writing the report", len(shown)):
        name, timeline, record = answer.name, answer.timeline, records.get(answer.name)
        measure = subject.measure(panel, timeline.series)
        found = inspect_series(panel, timeline.series, timeline.calendars)
        heads[name] = headlines(answer, measure, forecast.levels, forecast.question.peak)
        why[name] = reasons(panel, answers.signs, timeline.series, record, found)
        ahead, point = timeline.periods(answer.steps["ds"]), answer.steps["yhat"].to_numpy()
        views[name] = [
            _opening(answer, forecast, measure, heads[name], record, few),
            Section("Each day's peak", daily_peak_blocks(answer, measure)),
            Section("Since the previous forecast", planning_blocks.revision_blocks(answer, forecast.question)),
            Section("For planning", planning_blocks.planning_blocks(answer, answers.periods, measure, paths[name])),
            Section(f"{unit.capitalize()} by {unit}", period_blocks(timeline, answer.steps)),
            Section("Load against temperature", weather_blocks(timeline, ahead, point) if few and record else []),
            Section("What the forecast is made of", _components(answer, list(forecast.arrays.components))),
            *([record.section()] if record else []),
            Section("Gaps and outliers", quality_blocks(found, timeline)),
        ]
    ranked = sorted(shown, key=lambda one: (not one.is_sum, 0 if one.is_sum else -len(why[one.name])))
    top = [Section("", warnings_on(Topic.FINDING))]
    if len(shown) > 1:
        top.append(overview(answers, ranked, heads, records, why))
    by_name = {one.name: views[one.name] for one in ranked}
    write_page(path, Page("Demand forecast", subject, describe_history(forecast.own.panel), top, by_name))


def _opening(
    answer: SeriesAnswer,
    forecast: Forecast,
    measure: Measure,
    heads: list[Headline],
    record: TrackRecord | None,
    whole_history: bool,
) -> Section:
    frequency, level = answer.timeline.frequency, f"{forecast.levels[0]:.10g}"
    moved = revision_cards(answer, forecast.question.period(frequency) or frequency.unit)
    cards = Cards([*(head.card() for head in heads), *moved, *(record.cards() if record else [])])
    chart = Chart("History and forecast", forecast_figure(answer.timeline, answer.steps, whole_history), "tall")
    unit = "" if answer.timeline.unit else "Figures are in the unit of the history. "
    meaning = f"{unit}Demand should fall inside the {level}% range {level} times in 100."
    if measure is Measure.UNKNOWN and not forecast.question.peak:
        meaning += " Totals take the values for energy. If they are peaks, which do not add up, use --peak."
    return Section("", [cards, chart, Text(meaning, "aside")])


def _components(answer: SeriesAnswer, names: list[str]) -> list[Block]:
    rows = answer.steps
    negligible = _NEGLIGIBLE * np.abs(rows["yhat"].to_numpy()).max()
    parts = [name for name in names if name != "trend" and np.abs(rows[name].to_numpy()).max() > negligible]
    trend = rows["trend"].to_numpy()
    if not parts or not trend.any():
        return []
    first, last = wording.numbers(trend[[0, -1]])
    course = f"is {first}" if first == last else f"goes from {first} to {last}"
    course = f"{course} {answer.timeline.unit}".strip()
    meanings = " ".join(_PART_MEANINGS.get(part, f"{part}: the effect of that column.") for part in parts)
    return [
        Text(f"The trend {course}. The bars show what is added to it or taken off."),
        Chart("The parts of the forecast", components_figure(answer.timeline, rows, parts), "short"),
        Text(meanings, "aside"),
    ]

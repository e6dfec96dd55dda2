"""The report of `score`: a saved forecast against what came."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.panel import Panel
from forecastnet.evaluation.actuals import WEATHER_MISS
from forecastnet.inference.rows import bounds_of, interval_levels
from forecastnet.io.digits import decimals_for
from forecastnet.notes import counted
from forecastnet.report import score_blocks, wording
from forecastnet.report.blocks import Block, Card, Cards, Section, Table, Text
from forecastnet.report.display import LONGEST_TABLE, MAX_SERIES
from forecastnet.report.page import Page, left_out, write_page
from forecastnet.report.subject import Subject, describe_history, unit_of
from forecastnet.report.timeline import Timeline


def write_score_report(
    path: str | os.PathLike[str],
    subject: Subject,
    panel: Panel,
    rows: pd.DataFrame,
    overall: pd.DataFrame,
    by_series: pd.DataFrame,
) -> None:
    """`rows` are those of `beside_actuals`; the others are their scores, the second by `unique_id`."""
    rows = rows if "model" in rows else rows.assign(model="Forecast")
    ranked = by_series.sort_values("mape", ascending=False, kind="stable").drop_duplicates("unique_id").head(MAX_SERIES)
    names, count, unit = ranked["unique_id"].tolist(), by_series["unique_id"].nunique(), unit_of(rows, panel)
    lead: list[Block] = [
        Cards(_cards(overall.iloc[0], interval_levels(rows))),
        score_blocks.scores_table(overall, unit),
    ]
    overview = [
        Section("", [*lead, Text(score_blocks.ERROR_MEANING, "aside")]),
        Section("Each day's peak", score_blocks.peak_blocks(overall)),
    ]
    if count > 1:
        table = _ranking(ranked, interval_levels(rows))
        overview.append(Section("Series by series", [*left_out(count, "with the largest errors"), table]))
    colours, views = score_blocks.model_colours(rows["model"].unique()), {}
    for name, own in score_blocks.by_series(rows, names).items():
        timeline = Timeline(replace(panel, unit=unit), panel.ids.get_loc(name))
        chart = score_blocks.comparison_chart(own, timeline, colours, "tall", bands="cutoff" not in own)
        views[name] = [Section("Actual against forecast", [chart]), _outcomes(own, timeline)]
    write_page(path, Page("Forecast score", subject, describe_history(panel), overview, views))


def _cards(scores: pd.Series, levels: list[str]) -> list[Card]:
    lean = f"The forecast was too {'low' if scores['bias'] > 0 else 'high'} on average"
    cards = [
        Card("Average miss (MAPE)", wording.percent(scores["mape"]), [f"Over {counted(scores['n'], 'value')}"]),
        Card("Bias", wording.percent(scores["bias"], sign="+"), [lean] if abs(scores["bias"]) > 0 else []),
    ]
    for level in levels[:1]:
        cards.append(Card(f"Inside the {level}% range", wording.percent(scores[f"coverage-{level}"], 0)))
    if "bias-weather" in scores:
        known = f"Had the weather been known, the average miss would be {wording.percent(scores['mape-ex-weather'])}"
        cards.append(Card("The weather's part of the bias", wording.percent(scores["bias-weather"], sign="+"), [known]))
    return cards


def _ranking(ranked: pd.DataFrame, levels: list[str]) -> Table:
    columns = {
        "Series": ranked["unique_id"].tolist(),
        "MAPE": wording.percents(ranked["mape"]),
        "Bias": wording.percents(ranked["bias"], sign="+"),
    }
    if "bias-weather" in ranked:
        columns["Of which weather"] = wording.percents(ranked["bias-weather"], sign="+")
    columns |= {f"Inside {level}% range": wording.percents(ranked[f"coverage-{level}"], 0) for level in levels}
    return Table(columns, picks_series=True)


def _outcomes(rows: pd.DataFrame, timeline: Timeline) -> Section:
    """Every row or, of many, those that missed by most."""
    heading = "Row by row"
    if len(rows) > LONGEST_TABLE:
        heading, miss = f"The {LONGEST_TABLE} largest misses", (rows["y"] - rows["yhat"]).abs().to_numpy()
        rows = rows.iloc[np.sort(np.argsort(-miss, kind="stable")[:LONGEST_TABLE])]
    columns = {
        "Date": timeline.dates(timeline.periods(rows["ds"])),
        **score_blocks.outcome_columns(rows, timeline.unit),
    }
    if WEATHER_MISS in rows:
        share = 100 * rows[WEATHER_MISS] / rows["y"].abs().replace(0, np.nan)
        columns["Of the error, weather"] = wording.percents(share, sign="+")
    outside = []
    for level in interval_levels(rows)[:1]:
        low, high = bounds_of(rows, level)
        columns[f"{level}% range"] = wording.ranges(low, high, decimals_for(rows["y"]))
        outside = np.flatnonzero(~rows["y"].between(low, high)).tolist()
    legend = [Text("Marked rows fell outside the range.", "aside")] if outside else []
    return Section(heading, [Table(columns, emphasised=outside), *legend])

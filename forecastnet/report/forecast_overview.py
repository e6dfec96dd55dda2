"""The top of a page of many forecasts: a row for each, with the reasons to look at it."""

import numpy as np

from forecastnet.notes import counted
from forecastnet.report import wording
from forecastnet.report.answers import NEXT_YEAR, Answers, SeriesAnswer
from forecastnet.report.blocks import Card, Cards, Section, Table, Text
from forecastnet.report.headline import Headline, revision
from forecastnet.report.page import left_out
from forecastnet.report.track_record import TrackRecord


def overview(
    answers: Answers,
    ranked: list[SeriesAnswer],
    heads: dict[str, list[Headline]],
    records: dict[str, TrackRecord],
    why: dict[str, list[str]],
) -> Section:
    """The last three are by the series' name."""
    count, given, flagged = int(answers.signs.forecast.sum()), len(answers.panel), sum(map(bool, why.values()))
    cards = [
        Card("Series forecast", f"{count:,}", [f"{given - count:,} skipped: see the notes"] if count < given else []),
        Card("Worth a look", f"{flagged:,}", [f"Of the {len(why):,} below, where they come first"] if flagged else []),
    ]
    tested = np.array([(record.mape, record.naive_mape) for record in records.values() if np.isfinite(record.mape)])
    if len(tested):
        own, naive = wording.percents(np.median(tested, axis=0))
        details = [f"The median of {counted(len(tested), 'series')}", f"Seasonal naive missed by {naive}"]
        cards.append(Card("Average miss in the recent past", own, details))
    hint = "Figures cover the horizon, or its first year if it is longer. Choose a name to see that series."
    table = _ranking(ranked, heads, records, why)
    return Section("", [Cards(cards), *left_out(count, "that most need attention"), table, Text(hint, "aside")])


def _ranking(
    ranked: list[SeriesAnswer],
    heads: dict[str, list[Headline]],
    records: dict[str, TrackRecord],
    why: dict[str, list[str]],
) -> Table:
    names = [one.name for one in ranked]
    last = [max(reversed(heads[name]), key=lambda head: head.stretch == NEXT_YEAR) for name in names]
    words = [head.measure.value for head in last]
    mixed = len(set(words)) > 1
    figures = [head.text(head.value) + (f" ({word})" if mixed else "") for head, word in zip(last, words, strict=True)]
    columns = {
        "Series": names,
        "Why look": ["; ".join(["a sum of series"] * one.is_sum + why[one.name]) for one in ranked],
        wording.headed("Forecast" if mixed else f"Forecast {words[0]}", last[0].unit): figures,
    }
    level = min(last[0].bounds)
    columns[f"{level:.10g}% range"] = [" to ".join(map(head.text, head.bounds[level])) for head in last]
    columns[f"On {last[0].earlier_name}"] = wording.percents((head.change for head in last), sign="+")
    if "previous" in ranked[0].asked:
        columns["Since the previous forecast"] = wording.percents((revision(one)[0] for one in ranked), sign="+")
    for heading, measure in (("Recent MAPE", "mape"), ("Seasonal naive", "naive_mape")):
        columns[heading] = wording.percents(getattr(records.get(name), measure, np.nan) for name in names)
    return Table(columns, words=["Why look"], picks_series=True)

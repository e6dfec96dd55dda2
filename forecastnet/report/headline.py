"""A forecast's answer: the total or the peak of the stretches that people ask about, against an earlier one."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from forecastnet.data.frequency import Frequency
from forecastnet.inference.calendar_periods import WHOLE_HORIZON
from forecastnet.inference.rows import bound_names
from forecastnet.io.digits import decimals_for
from forecastnet.notes import counted
from forecastnet.report import wording
from forecastnet.report.answers import NEXT_PERIOD, NEXT_YEAR, Row, SeriesAnswer
from forecastnet.report.blocks import Card
from forecastnet.report.display import DISPLAY
from forecastnet.report.subject import Measure, total_unit
from forecastnet.report.timeline import Timeline, years_on

_COMBINED: dict[Measure, Callable] = {Measure.ENERGY: np.sum, Measure.POWER: np.mean, Measure.PEAK: np.max}


@dataclass(frozen=True)
class Headline:
    stretch: str  # as in `SeriesAnswer`
    measure: Measure
    label: str
    value: float
    unit: str
    bounds: dict[float, tuple[float, float]]  # by level
    earlier: float  # NaN unless every value of that stretch is known
    earlier_name: str
    when: str = ""  # of a peak

    @property
    def change(self) -> float:
        return float(wording.change(np.array(self.value), np.array(self.earlier)))

    def text(self, value: float) -> str:
        return wording.number(value, decimals_for([self.value]))

    def card(self) -> Card:
        details = [
            f"{level:.10g}% range: {self.text(low)} to {self.text(high)}" for level, (low, high) in self.bounds.items()
        ]
        if np.isfinite(self.change):
            details.append(
                f"{wording.percent(self.change, sign='+')} on {self.earlier_name} ({self.text(self.earlier)})"
            )
        elif np.isfinite(self.earlier):
            details.append(f"{self.earlier_name.capitalize()}: {self.text(self.earlier)}")
        return Card(self.label, self.text(self.value), [*filter(None, [self.when]), *details], self.unit)


def headlines(answer: SeriesAnswer, measure: Measure, levels: list[float], peaks_asked: bool) -> list[Headline]:
    """Values that do not add up are never summed. Hours have both a peak and a total."""
    measures = [Measure.PEAK if peaks_asked else Measure.ENERGY if measure is Measure.UNKNOWN else measure]
    if answer.timeline.frequency.within_day:
        measures = list(dict.fromkeys([Measure.PEAK, *measures]))
    found: dict[str, Headline] = {}
    for stretch, one in product((NEXT_PERIOD, NEXT_YEAR, WHOLE_HORIZON), measures):
        for row in (answer.peaks if one is Measure.PEAK else answer.totals)[stretch]:
            if row["first"] == row["last"]:  # a single period keeps its own range, which the paths only approach
                row = row | answer.steps.filter(like="yhat").iloc[0].to_dict()
            head = _headline(answer.timeline, stretch, row, one, levels)
            found.setdefault(head.label, head)  # the horizon may be just the next period
    return list(found.values())


def revision(answer: SeriesAnswer) -> tuple[float, int]:
    """The percent by which the rows that the previous forecast shares have moved, and how many those are."""
    if "previous" not in answer.asked:
        return np.nan, 0
    shared = answer.asked.dropna(subset="previous")
    return float(wording.change(np.array(shared["yhat"].sum()), np.array(shared["previous"].sum()))), len(shared)


def revision_cards(answer: SeriesAnswer, period: str) -> list[Card]:
    percent, count = revision(answer)
    details = [f"Over the {counted(count, period)} that both cover"]
    return [Card("Since the previous forecast", wording.percent(percent, sign="+"), details)] if count else []


def _headline(timeline: Timeline, stretch: str, row: Row, measure: Measure, levels: list[float]) -> Headline:
    frequency, display = timeline.frequency, DISPLAY[timeline.frequency]
    first, last = row["first"], row["last"]
    then, name = years_on(timeline.panel, timeline.series, np.array([first, last + 1]), -1), "a year earlier"
    if frequency.within_day and last - first < display.lag:
        then, name = np.array([first, last + 1]) - display.lag, display.lag_name
    earlier = timeline.values(np.arange(*then))
    divisor = last + 1 - first if measure is Measure.POWER else 1
    low_high = {level: tuple(row[bound] / divisor for bound in bound_names(level)) for level in levels}
    word = "peak" if measure is Measure.PEAK and frequency.within_day else measure.value
    label = _label(timeline, first, last) + (f", {word}" if last > first else "")
    when = timeline.dates([row["peak-at"]])[0] if "peak-at" in row and last > first else ""
    if frequency.within_day:
        when = re.sub(r" \d{4}(?= )", ",", when)  # the label has the year
    return Headline(
        stretch,
        measure,
        label,
        row["yhat"] / divisor,
        total_unit(timeline.panel) if measure is Measure.ENERGY else timeline.unit,
        low_high,
        float(_COMBINED[measure](earlier)) if len(earlier) else np.nan,
        name,
        when and f"Most likely {when}",
    )


def _label(timeline: Timeline, first: int, last: int) -> str:
    months = Frequency.MONTHLY
    month = months.period_of(int(timeline.days(np.array(first))))
    edges = timeline.panel.first_periods(timeline.series, months.first_days(np.array([month, month + 1])))
    if edges.tolist() == [first, last + 1]:
        return f"{wording.MONTHS[month % months.year]} {months.label(month)[:4]}"
    return timeline.span(first, last)

"""A series' gaps and bad readings, in words."""

import numpy as np

from forecastnet.analysis.quality import Inspection
from forecastnet.io.digits import decimals_for
from forecastnet.notes import counted, listing
from forecastnet.report import wording
from forecastnet.report.blocks import Block, Bullets, Text
from forecastnet.report.timeline import Timeline

_LISTED = 6


def quality_blocks(found: Inspection, timeline: Timeline) -> list[Block]:
    """The latest of each kind come first, since they weigh most on a forecast."""
    values, gaps, frequency = found.values, found.gaps(), timeline.frequency
    decimals, items = decimals_for(values), []
    if len(gaps):
        spans = [timeline.span(first, last) for first, last in gaps[::-1][:_LISTED]]
        missing = counted(np.isnan(values).sum(), frequency.unit)
        items.append(f"{missing} missing or excluded: {listing(spans, _LISTED, len(gaps))}.")
    outliers = np.flatnonzero(found.outlier)[::-1]
    for index in outliers[:_LISTED]:
        value, expected = wording.numbers([values[index], found.expected[index]], decimals)
        when = timeline.dates(found.periods[[index]])[0]
        items.append(f"Outlier: {when} is {value}, where about {expected} was expected.")
    if len(outliers) > _LISTED:
        items.append(f"{counted(len(outliers) - _LISTED, 'earlier outlier')}.")
    if found.stuck.any():
        runs = [timeline.span(first, last) for first, last in found.stuck_runs()[::-1]]
        items.append(f"One value repeats, as from a stuck meter: {listing(runs, _LISTED)}.")
    for description, count in (("zero", (values == 0).sum()), ("negative", (values < 0).sum())):
        if count:
            items.append(f"Demand is {description} in {counted(count, frequency.unit)}.")
    extent = f"{counted(len(values), frequency.unit)}, {timeline.span(found.periods[0], found.periods[-1])}"
    if np.isnan(found.expected).all():
        verdict = ", too few to look for outliers" + ("" if len(gaps) else "; no gaps")
    else:
        verdict = "" if items else ", with no gaps and no outliers"
    blocks: list[Block] = [Text(f"The history spans {extent}{verdict}.")]
    if items:
        blocks.append(Bullets(items))
    if len(outliers):
        advice = "If an outlier is a fault or will not recur, leave it out with --exclude."
        if not frequency.traits.many_days and timeline.calendars is None:
            advice += " Without --country or --holidays, a holiday can pass for one."
        blocks.append(Text(advice, "aside"))
    return blocks

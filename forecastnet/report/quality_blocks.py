"""A series' gaps and outliers, in words."""

import numpy as np

from forecastnet.analysis.quality import Inspection
from forecastnet.data.frequency import Frequency
from forecastnet.notes import counted, listing
from forecastnet.report import wording
from forecastnet.report.blocks import Block, Bullets, Text

_LISTED = 6


def quality_blocks(found: Inspection, frequency: Frequency, has_calendar: bool) -> list[Block]:
    """The latest of each kind come first, since they weigh most on a forecast."""
    values, gaps = found.values, found.gaps()
    decimals, items = wording.decimals_for(values), []
    if len(gaps):
        spans = [wording.span(first, last, frequency) for first, last in gaps[::-1][:_LISTED]]
        missing = counted(np.isnan(values).sum(), frequency.unit)
        items.append(f"{missing} missing or excluded: {listing(spans, _LISTED, len(gaps))}.")
    outliers = np.flatnonzero(found.outlier)[::-1]
    for index in outliers[:_LISTED]:
        value, expected = wording.numbers([values[index], found.expected[index]], decimals)
        when = wording.date(found.periods[index], frequency, weekday=True)
        items.append(f"Outlier: {when} is {value}, where about {expected} was expected.")
    if len(outliers) > _LISTED:
        items.append(f"{counted(len(outliers) - _LISTED, 'earlier outlier')}.")
    for description, count in (("zero", (values == 0).sum()), ("negative", (values < 0).sum())):
        if count:
            items.append(f"Demand is {description} in {counted(count, frequency.unit)}.")
    extent = f"{counted(len(values), frequency.unit)}, {wording.span(found.periods[0], found.periods[-1], frequency)}"
    if np.isnan(found.expected).all():
        verdict = ", too few to look for outliers" + ("" if len(gaps) else "; no gaps")
    else:
        verdict = "" if items else ", with no gaps and no outliers"
    blocks: list[Block] = [Text(f"The history spans {extent}{verdict}.")]
    if items:
        blocks.append(Bullets(items))
    if len(outliers):
        advice = "Outliers are reported, not removed. If one is a fault or will not recur, leave it out with --exclude."
        if frequency is Frequency.DAILY and not has_calendar:
            advice += " Without --country or --holidays, a holiday can pass for one."
        blocks.append(Text(advice, "aside"))
    return blocks

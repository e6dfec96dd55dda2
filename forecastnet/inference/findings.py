"""What a model found in the histories, as notes that name the series, the date, the size and the remedy."""

import numpy as np

from forecastnet.inference.arrays import ForecastArrays
from forecastnet.models.base import Oddity
from forecastnet.notes import Topic, counted, listing, note

_NAMED_SERIES = 20

_SETTLE = "If it lasts, give its date with --changes FILE; if it is over, leave it out with --exclude {span}."
# What is said of each series, and of them all.
_WORDING: dict[Oddity, tuple[str, str]] = {
    Oddity.CHANGE: (
        "{name} {moved} from {first}",
        "A recent change: {cases}. The range allows for it to last and, less with age, to pass. " + _SETTLE,
    ),
    Oddity.CLOSURE: (
        "{name} for {periods} from {first}",
        "Demand has fallen by 100%, to zero: {cases}. The range allows for a lasting closure. " + _SETTLE,
    ),
    Oddity.STUCK: (
        "{name} for {periods} from {first}",
        "One value repeats, as from a stuck meter, and counts as a gap: {cases}. Correct the readings if you can.",
    ),
    Oddity.CATCH_UP: (
        "{name} over {periods} from {first}",
        "A late reading that follows empty ones was spread over them: {cases}. To drop them, use --exclude {span}.",
    ),
    Oddity.SET_ASIDE: (
        "{name} {periods} from {first}",
        "Readings that look like meter faults were set aside: {cases}.",
    ),
    Oddity.UNSEEN: (
        "{name} {periods} from {first}",
        "The history has no value at this time of year, so the season there is a guess: {cases}.",
    ),
}


def note_findings(arrays: ForecastArrays) -> None:
    """One note per kind of oddity, with the largest cases first."""
    for oddity, (case, sentence) in _WORDING.items():
        found = [(each.window, each.period, each.size) for each in arrays.findings if each.oddity is oddity]
        if not any(len(window) for window, _, _ in found):
            continue
        window, period, size = map(np.concatenate, zip(*found, strict=True))
        named = np.lexsort((window, -np.abs(size)))[:_NAMED_SERIES]
        facts = [_facts(arrays, oddity, window[one], period[one], size[one]) for one in named]
        cases = listing([case.format(**each) for each in facts], _NAMED_SERIES, len(window))
        note(sentence.format(cases=cases, span=facts[0]["span"]), Topic.FINDING)


def _facts(arrays: ForecastArrays, oddity: Oddity, window: int, period: int, size: float) -> dict[str, str]:
    panel, series = arrays.windows.panel, arrays.windows.series[window]
    last = arrays.windows.origin[window] - 1 if oddity is Oddity.CHANGE else period + int(size) - 1
    labels = panel.label(series, period), panel.label(series, last)
    return {
        "name": f"'{panel.ids[series]}'",
        "first": labels[0],
        "span": ":".join(label.partition(" ")[0] for label in labels),  # a span is given in whole days
        "moved": f"{'rose' if size > 0 else 'fell'} by {abs(size):.0%}",
        "periods": counted(int(size), panel.frequency.unit),
    }

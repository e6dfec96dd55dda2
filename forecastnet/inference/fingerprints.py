"""Marks by which a checkpoint can tell a series that it was trained on, without holding its name or its values.

A mark is a short one-way hash of a year's first twelve values, each rounded as a share of their sum. So it survives
a change of name or unit, and a history that has since grown, or been revised in other years.
"""

import base64
import hashlib
from typing import Any

import numpy as np

from forecastnet.data.panel import Panel
from forecastnet.inference.calendar_periods import YEAR

_VALUES = 12
_RESOLUTION = 2000  # steps into which their sum is divided
_MOST_MARKS = 8192  # 44 kB of text
_MARK = np.dtype("<u4")


def fingerprints(panel: Panel) -> str:
    """The marks of the panel as text, thinned to each series' latest years; empty if one each is still too many."""
    if len(panel) > _MOST_MARKS:
        return ""
    series, _, marks = _marks(panel)
    years_back = np.searchsorted(series, series, side="right") - np.arange(len(series))
    kept = marks[np.argsort(years_back, kind="stable")[:_MOST_MARKS]]
    return base64.b64encode(np.unique(kept).astype(_MARK).tobytes()).decode()


def recognised(panel: Panel, run: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Two of [series]: whether it has a mark of this training run, and whether it has any from the run's dates."""
    matched, marked = np.zeros((2, len(panel)), bool)
    try:
        known = np.frombuffer(base64.b64decode(run["fingerprints"]), _MARK)
        first, last = (
            np.datetime64(run[edge]).astype(panel.frequency.traits.dtype).astype(int) for edge in ("first", "last")
        )
    except (KeyError, TypeError, ValueError):
        return matched, marked
    if len(known):
        series, start, marks = _marks(panel)
        matched[series[np.isin(marks, known)]] = True
        marked[series[(first <= start) & (start + _VALUES - 1 <= last)]] = True
    return matched, marked


def without_fingerprints(provenance: Any) -> Any:
    """A copy for people to read."""
    if isinstance(provenance, dict):
        return {key: without_fingerprints(value) for key, value in provenance.items() if key != "fingerprints"}
    return [*map(without_fingerprints, provenance)] if isinstance(provenance, list) else provenance


def _marks(panel: Panel) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The series, first period and mark of each year that begins with twelve known values, not all alike."""
    present = np.flatnonzero(panel.target.length)
    row, years = YEAR.touched(panel, present, panel.start[present], panel.end[present])
    series = present[row]
    start = YEAR.first_periods(panel, series, years)
    values = panel.target.window(series, start, _VALUES)
    telling = np.ptp(values, axis=1) > 0
    shares = np.round(_RESOLUTION * (values[telling] / np.abs(values[telling]).sum(1, keepdims=True)))
    keys = np.column_stack([years[telling], shares]).astype("<i2")
    digests = b"".join(hashlib.blake2s(key.tobytes(), digest_size=_MARK.itemsize).digest() for key in keys)
    return series[telling], start[telling], np.frombuffer(digests, _MARK)

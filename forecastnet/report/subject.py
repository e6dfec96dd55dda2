"""What a page or a workbook is about: its title, its files, what was assumed, and whether its values add up."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
import pandas as pd

from forecastnet.data.panel import Panel
from forecastnet.data.rows import DEFAULT_ID
from forecastnet.evaluation.saved_forecast import Kind, kind_of
from forecastnet.io.parsing.units import units_in
from forecastnet.notes import counted, notes_so_far
from forecastnet.report.timeline import Timeline

_POWER_UNIT = re.compile(r"(.*\b)?[kmgt]?(w|va|watts?)|.*(kilo|mega|giga)watts?", re.IGNORECASE)
_PEAK_NAME = re.compile(r"(?<![a-z])(?<!off.)(?<!on.)(peaks?|maximum)(?![a-z])", re.IGNORECASE)


class Measure(Enum):
    """What a series' values are. The value is the word for many periods taken together."""

    ENERGY = "total"
    POWER = "average"
    PEAK = "highest"
    UNKNOWN = ""  # taken for energy, and the page says so


@dataclass(frozen=True)
class Subject:
    title: str
    files: Sequence[str] = ()  # every input's name, without its folder
    aggregate: str | None = None  # how the reader combined finer readings
    assumptions: Sequence[tuple[str, str]] = ()

    def assuming(self, *more: tuple[str, str]) -> "Subject":
        return replace(self, assumptions=[*self.assumptions, *more])

    def measure(self, panel: Panel, series: int) -> Measure:
        """An hour's mean power is its energy too, so hours add up unless they are maxima."""
        if self.aggregate == "max":
            return Measure.PEAK
        if panel.frequency.within_day:
            return Measure.ENERGY
        in_energy_unit = any(unit.is_energy for unit in units_in(panel.unit or ""))
        if not in_energy_unit and any(_PEAK_NAME.search(name) for name in (panel.ids[series], *self.files[:1])):
            return Measure.PEAK
        if self.aggregate == "mean" or _POWER_UNIT.fullmatch(panel.unit or ""):
            return Measure.POWER
        return Measure.ENERGY if in_energy_unit or self.aggregate in ("sum", "energy") else Measure.UNKNOWN

    def notes(self) -> list[str]:
        """The command's notes so far. Where its files lie is no business of those who are handed them."""
        notes = list(notes_so_far())
        for name in self.files:
            folder = re.compile(rf"(?:^(Read )?(?:\w:)?[^:,]*|\S*)[/\\](?={re.escape(name)})")
            notes = [folder.sub(r"\1", note) for note in notes]
        return notes


def total_unit(panel: Panel) -> str:
    """That of a sum of periods: hours of MW make MWh."""
    unit = panel.unit or ""
    if panel.frequency.within_day and _POWER_UNIT.fullmatch(unit):
        return unit.removesuffix("s") + ("-hours" if "watt" in unit.lower() else "h")
    return unit


def unit_of(rows: pd.DataFrame, panel: Panel) -> str:
    """That of forecast rows, which may be totals of the panel's periods."""
    return total_unit(panel) if kind_of(rows) is Kind.TOTALS else panel.unit or ""


def describe_history(panel: Panel) -> str:
    whose = counted(len(panel), "series") if len(panel) > 1 else "" if panel.ids[0] == DEFAULT_ID else panel.ids[0]
    first, stop = panel.span()
    span = Timeline(panel, int(np.argmax(panel.end))).span(first, stop - 1)
    return " · ".join(filter(None, (whose, f"{panel.frequency} history, {span}", panel.unit)))

"""Which series add up to which sums."""

import os
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastnet.data.frames import as_pandas
from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged
from forecastnet.errors import ForecastnetError
from forecastnet.inference.inputs import History
from forecastnet.notes import listing, note

TOTAL = "total"

_SAME_AS_SUM = 0.005  # a series this close to the sum of the others is that sum, rounded
_FEWEST_WITH_A_SUM = 3  # of two equal series, neither is a sum


@dataclass(frozen=True, eq=False)
class Hierarchy:
    levels: pd.DataFrame | None = None  # `unique_id` and a column for each level above it; None for one total

    def members(self, ids: pd.Index) -> dict[str, np.ndarray]:
        """The positions in `ids` of the series behind each sum, level by level."""
        levels = pd.DataFrame({TOTAL: TOTAL}, index=ids) if self.levels is None else _matched(self.levels, ids)
        sums: dict[str, np.ndarray] = {}
        for level, column in levels.items():
            if column.isna().any():
                note(f"The hierarchy gives no '{level}' for {listing(ids[column.isna()])}: no such sum holds them.")
            for name, positions in column.groupby(column.to_numpy(), sort=False).indices.items():
                known = np.array([ids.get_loc(name)]) if name in ids else sums.setdefault(name, positions)
                if not np.array_equal(known, positions):
                    other = "a series of the history" if name in ids else "a sum at another level"
                    raise ForecastnetError(
                        f"The sum '{name}' has the name of {other}. Rename one, or remove it if it is the same sum."
                    )
        return sums


def to_hierarchy(source: History) -> Hierarchy:
    if isinstance(source, str | os.PathLike) and os.fspath(source) == TOTAL:
        return Hierarchy()
    from forecastnet.io.side_files.hierarchy import read_hierarchy

    return Hierarchy(read_hierarchy(as_pandas(source)))


def summed_panel(panel: Panel, hierarchy: Hierarchy) -> Panel:
    """The history of each sum, with a gap wherever a member has one. A sum keeps the clock of its first member."""
    members = hierarchy.members(panel.ids)
    histories = [_summed_history(panel, name, series) for name, series in members.items()]
    start = np.array([first for first, _ in histories], dtype=np.int64)
    length = np.array([len(values) for _, values in histories], dtype=np.int64)
    leaders = np.array([series[0] for series in members.values()], dtype=np.int64)
    return Panel(
        ids=pd.Index(list(members), dtype=panel.ids.dtype),
        frequency=panel.frequency,
        target=Ragged(start, length, np.concatenate([np.empty(0), *(values for _, values in histories)])),
        end=start + length,
        day_of_month=panel.day_of_month[leaders],
        country=panel.country[leaders],
        countries=panel.countries,
        clocks=panel.clocks and panel.clocks.take(leaders),
        unit=panel.unit,
    )


def with_sums(panel: Panel, hierarchy: Hierarchy | None) -> Panel:
    """The panel followed by its sums, to score or draw. A sum has its first member's calendar and weather."""
    if hierarchy is None:
        return panel
    sums, own = summed_panel(panel, hierarchy), panel.target
    leaders = [series[0] for series in hierarchy.members(panel.ids).values()]
    parts = ((own.start, sums.start), (own.length, sums.target.length), (own.flat, sums.target.flat))
    return replace(
        panel.take(np.array([*range(len(panel)), *leaders])),
        ids=panel.ids.append(sums.ids),
        target=Ragged(*map(np.concatenate, parts)),
        end=np.concatenate([panel.end, sums.end]),
    )


def _matched(levels: pd.DataFrame, ids: pd.Index) -> pd.DataFrame:
    """The levels in the order of `ids`. The two must name the same series, or some sum would fall short."""
    levels = levels.set_index("unique_id")
    if len(unlisted := ids.difference(levels.index)):
        raise ForecastnetError(
            f"The hierarchy lacks the series {listing(unlisted)}. Add a row for each, or remove them from the history."
        )
    if len(absent := levels.index.difference(ids)):
        raise ForecastnetError(
            f"The hierarchy lists {listing(absent)}, which the history lacks, so the sums would fall short. "
            "Add them to the history, or remove their rows."
        )
    return levels.loc[ids]


def _summed_history(panel: Panel, name: str, series: np.ndarray) -> tuple[int, np.ndarray]:
    """The first period that all members have, and the sums from there to the last."""
    first, stop = int(panel.start[series].max()), int(panel.end[series].min())
    if stop <= first:
        return stop, np.empty(0)
    if panel.clocks and len(np.unique(panel.clocks.zone[series])) > 1:
        note(f"The series of '{name}' lie in several time zones. Its days are those of '{panel.ids[series[0]]}'.")
    values = panel.target.window(series, np.full(len(series), first), stop - first)
    total = values.sum(0)
    whole = ~np.isnan(total)
    if len(series) >= _FEWEST_WITH_A_SUM and total[whole].any():
        largest = np.abs(values[:, whole]).sum(1).argmax()
        if np.allclose(2 * values[largest, whole], total[whole], rtol=_SAME_AS_SUM, atol=0):
            note(
                f"'{panel.ids[series[largest]]}' is already the sum of the other series, so '{name}' counts "
                "them twice. Remove it from the history."
            )
    return first, total

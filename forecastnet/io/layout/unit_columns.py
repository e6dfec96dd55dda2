"""The unit of the values: from their column's name, a column of units, their own cells, or the titles above."""

import re

import numpy as np
import pandas as pd

from forecastnet.io.grid import Cells, Table
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import Kind, column_kind
from forecastnet.io.parsing.units import Unit, is_foreign_unit, only_unit, units_in
from forecastnet.notes import counted, listing

_MOST_LABELS = 40
_RATING = re.compile(r"(?i)(?<![\d.,])(?!1 ?000)\d[\d.,]* ?[kmg](w|va)p?\b")  # "5 MW" in a title is a size


def drop_foreign_rows(table: Table) -> Table:
    """Beside rows of demand, those of prices, or in kVArh, percent or therms, are left out."""
    for column in table.columns:
        if column.name == "unique_id" or not _has_few_labels(column):
            continue
        texts, codes = column.distinct()
        is_demand = [bool(units_in(text)) or words.is_named(text, words.DEMAND) for text in texts]
        foreign = [
            code
            for code, text in enumerate(texts)
            if not is_demand[code] and (is_foreign_unit(text) or words.is_named(text, words.UNRELATED))
        ]
        if foreign and any(is_demand):
            is_foreign, labels = np.isin(codes, foreign), listing([repr(texts[code]) for code in foreign])
            table.remark(f"left out {counted(int(is_foreign.sum()), 'row')} of other measures than demand: {labels}.")
            return drop_foreign_rows(table.take(np.flatnonzero(~is_foreign)))
    return table


def _has_few_labels(column: Cells) -> bool:
    return column_kind(column) is Kind.TEXT and len(column.text.unique()) <= _MOST_LABELS


def _units_by_label(column: Cells) -> list[Unit | None] | None:
    """For each distinct text its unit, if every one that is filled names a unit."""
    if not _has_few_labels(column):
        return None
    texts = column.distinct()[0]
    found = [only_unit(units_in(text)) for text in texts]
    return found if all(unit or not text for unit, text in zip(found, texts, strict=True)) else None


def units_of_columns(values: list[Cells]) -> frozenset[Unit]:
    """What the values' columns say in their names, or after their numbers."""
    texts = (text for column in values for text in (column.heading, *column.sample(3)))
    return frozenset().union(*map(units_in, texts))


def units_of_rows(rows: pd.DataFrame, kept: np.ndarray, table: Table) -> tuple[pd.DataFrame, frozenset[Unit]]:
    """The units that a column gives row by row, or else the titles. A series that changes its unit is converted.

    `kept` is the table's row for each of `rows`.
    """
    for column in table.columns:
        if found := _units_by_label(column):
            return _in_one_unit(rows, found, column.distinct()[1][kept], table)
    in_titles = only_unit(units_in(_RATING.sub("", table.titles)))
    return rows, frozenset([in_titles] if in_titles else [])


def _in_one_unit(
    rows: pd.DataFrame, units: list[Unit | None], codes: np.ndarray, table: Table
) -> tuple[pd.DataFrame, frozenset[Unit]]:
    if unit := only_unit(filter(None, units)):
        return rows, frozenset([unit])
    own = pd.Series(codes).where(np.array([unit is not None for unit in units])[codes])
    last = own.groupby(rows["unique_id"].array.codes).transform("last").fillna(pd.Series(codes)).to_numpy(int)
    sizes = np.array([unit.size if unit else np.nan for unit in units])
    is_energy = np.array([bool(unit and unit.is_energy) for unit in units])
    if (clash := own.notna().to_numpy() & (is_energy[codes] != is_energy[last])).any():
        name = rows["unique_id"].iloc[clash.argmax()]
        raise table.error(
            f"series {name!r} has rows of power and rows of energy. Name the units' column with --id-col."
        )
    factors = np.nan_to_num(sizes[codes] / sizes[last], nan=1)
    if (factors != 1).any():
        table.remark(f"{counted(int((factors != 1).sum()), 'row')} converted to the unit in which their series ends.")
    return rows.assign(y=rows["y"] * factors), frozenset(filter(None, (units[code] for code in np.unique(last))))

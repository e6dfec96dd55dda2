"""What the columns beside the time are: series names, demand, or what goes with it."""

import re

import numpy as np
import pandas as pd

from forecastnet.io.grid import Cells, NoTableError, Table
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import Kind, column_kind, kind_of
from forecastnet.io.parsing.numbers import whole_numbers
from forecastnet.io.parsing.words import is_named, words_of
from forecastnet.notes import listing

_SERIES_NAME = words.SERIES | {"unique", "label", "labels"}
_LOOSE_SERIES_WORDS = {"id", "name", "code", "state", "estado", "item"}  # may as well be a status or a remark
_DEMAND_NAME = words.DEMAND | words.VALUE | words.UNITS


def find_ids(columns: list[Cells], dated: np.ndarray, moments: np.ndarray) -> list[Cells]:
    """The columns that name the series: one that says so, or else those it takes to tell equal times apart."""
    for column in columns:
        if words_of(column.name) == {"unique", "id"}:
            return [column] if column.filled().any() else []
    codes = {}
    for column in columns:
        if _may_name_series(column):
            found = column.filled_down().text.filter(dated).dictionary_encode()
            if len(found.dictionary) <= max(len(moments) / 2, 1):
                codes[column] = found.indices.to_numpy()
    named = [column for column in codes if is_named(column.name, _SERIES_NAME)]
    chosen: list[Cells] = []
    keys = pd.factorize(moments)[0]
    while codes and keys.max() + 1 < len(keys):
        joined = {column: pd.factorize(keys * (code.max() + 1) + code)[0] for column, code in codes.items()}
        best = max(joined, key=lambda column: (joined[column].max(), column in named))
        # A column that separates only a few rows is a status, and those rows are duplicates.
        if joined[best].max() - keys.max() <= (0 if best in named else len(keys) / 20):
            break
        chosen.append(best)
        keys = joined[best]
    sure = [
        column
        for column in named
        if column.filled()[dated].all() and (not codes[column].any() or words_of(column.name) - _LOOSE_SERIES_WORDS)
    ]
    return sorted(chosen, key=columns.index) or [column for column in sure if column_kind(column) is Kind.TEXT][:1]


def _may_name_series(column: Cells) -> bool:
    said = words_of(column.name)
    if said & (words.HOLIDAY | words.TEMPERATURE) or not column.filled().any():
        return False
    if column_kind(column) in (Kind.NUMBER, Kind.DATE, Kind.CLOCK):
        return bool(said & words.SERIES) and not said & _DEMAND_NAME
    # Hours or demand that could not be read must end in an error, not in a series for each value.
    is_misread = is_named(column.name, _DEMAND_NAME | words.CALENDAR)
    return not (is_misread and column.matches(r"^\W*\d").mean() > 0.5)


def find_values(columns: list[Cells], table: Table, ids: list[Cells]) -> list[Cells]:
    """The column of demand, or one for each series where `ids` do not tell series apart already."""
    if exact := [column for column in columns if column.name.lower() == "y"]:
        return [table.find("y") or exact[0]]
    numeric = [column for column in columns if _holds_numbers(column)]
    measures = [column for column in numeric if not words_of(column.name) & words.UNRELATED]
    candidates = [column for column in measures if not _is_bookkeeping(column)] or measures[-1:]
    if not candidates:
        names = listing([repr(column.name) for column in table.columns if column.name], 12)
        raise NoTableError(f"{table.place} has no column of demand among {names}. Name one with --value-col.")
    if (is_long := are_several(ids)) and len(candidates) > 1:
        candidates = [column for column in candidates if not _is_fixed_by(ids, column)] or candidates
    chosen = candidates if len(candidates) == 1 else _choose_among(candidates, is_long=is_long)
    if not chosen:
        raise table.error(
            f"several columns could be the demand: {listing([repr(column.name) for column in candidates], 30)}. "
            "Choose with --value-col NAME, or give --value-col all if each is a series."
        )
    return chosen


def note_unused(columns: list[Cells], table: Table) -> None:
    """Name the columns of measurements that play no part."""
    if unused := [repr(column.name) for column in all_values(columns) if column.name]:
        table.remark(f"{listing(unused)} not used; --value-col chooses the demand, and --regressor what explains it.")


def are_several(ids: list[Cells]) -> bool:
    """Whether these columns name more than one series."""
    return any(len(column.text.unique()) > 1 for column in ids)


def _is_fixed_by(ids: list[Cells], column: Cells) -> bool:
    """Whether each series has one value throughout, as with its code or its capacity."""
    codes = pd.DataFrame({at: cells.text.dictionary_encode().indices for at, cells in enumerate([column, *ids])})
    is_demand = words_of(column.name) & _DEMAND_NAME
    return not is_demand and len(codes.drop_duplicates()) == len(codes.drop(columns=0).drop_duplicates())


def all_values(columns: list[Cells]) -> list[Cells]:
    """Every column of measurements."""
    return [column for column in columns if _holds_numbers(column) and not _is_bookkeeping(column)]


def _holds_numbers(column: Cells) -> bool:
    kinds = [kind for kind in map(kind_of, column.sample()) if kind is not Kind.EMPTY]
    if kinds.count(Kind.NUMBER) > len(kinds) / 5:  # the rest may be words such as "withheld"
        return True
    # A column called "load" must be read or refused, not passed over for some other column of numbers.
    return is_named(column.name, _DEMAND_NAME) and any(re.search(r"\d", cell) for cell in column.sample())


def _is_bookkeeping(column: Cells) -> bool:
    """Row counters, codes and parts of the date. The values must agree, since ID and NO are also places."""
    said = words_of(column.name)
    if said & _DEMAND_NAME or (said and not said & (words.CALENDAR | words.COUNTER | {"id", "code"})):
        return False
    numbers = whole_numbers(column.take(slice(0, 5000)))
    if (numbers < 0).mean() > 0.1:
        return False
    is_counter = (np.diff(numbers) == 1).mean() > 0.9 if len(numbers) > 1 else False
    if not said:
        return bool(is_counter and numbers[0] <= 1) or (
            not column.name and len(set(numbers)) == len(numbers) > numbers.max() / 2
        )
    is_part = said & words.CALENDAR and (numbers.max() <= 366 or said & words.YEAR)
    return bool(is_counter or is_part or len(set(numbers)) <= len(numbers) / 3)


def _choose_among(candidates: list[Cells], *, is_long: bool) -> list[Cells]:
    """One column that is plainly the demand, all of them if they are plainly series, and otherwise none."""
    names = [column.name for column in candidates]
    are_codes = len(names) > 2 and all(re.fullmatch(r"[A-Z]{2}", name) for name in names)  # MW is also Malawi
    bare = [column for column in candidates if is_named(column.name, _DEMAND_NAME) and not are_codes]
    rivals = [column for column in candidates if words_of(column.name) & words.RIVALS]
    rest = [column for column in candidates if column not in rivals]
    about_demand = [column for column in rest if words_of(column.name) & words.DEMAND]
    if len(rest) == 1 and rest == about_demand:
        return rest
    if len(bare) == 1 and about_demand in ([], bare) and (about_demand or not rivals):
        return bare
    units = {words_of(f"{column.name} {column.unit}") & words.UNITS for column in candidates} - {frozenset()}
    are_unnamed = any(re.fullmatch(r"(column \d+)?", name) for name in names)
    are_mixed = len(units) > 1 and not are_codes
    if rivals or bare or is_long or are_mixed or are_unnamed or len(set(names)) < len(names):
        return []
    return candidates

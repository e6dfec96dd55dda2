"""Which columns hold demand. Several are series only if they are the same measure."""

import re

import numpy as np
import pandas as pd

from forecastnet.io.grid import Cells, NoTableError, Table
from forecastnet.io.layout.series_columns import are_several, is_identifier
from forecastnet.io.layout.status_columns import is_status
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import Kind, kind_of
from forecastnet.io.parsing.numbers import whole_numbers
from forecastnet.io.parsing.units import is_foreign_unit, units_in
from forecastnet.io.parsing.words import is_named, says, words_of
from forecastnet.notes import listing

_COUNTED_ROWS = 5000
_CONSTANT_ROWS = 12
_LONGEST_YEAR = 366
_NUMBER_SHARE = 0.2  # of a column of values; the rest may be words such as "withheld"
_STRAY_SHARE = 0.1  # of a column of counts, that may be something else


def find_values(columns: list[Cells], table: Table, ids: list[Cells]) -> list[Cells]:
    """The column of demand, or one for each series where `ids` do not tell series apart already."""
    if exact := [column for column in columns if column.name.lower() == "y"]:
        return [table.find("y") or exact[0]]
    numeric = [column for column in columns if _holds_numbers(column)]
    measures = _may_be_demand(numeric)
    candidates = [column for column in measures if not _is_bookkeeping(column)] or measures[-1:]
    if not candidates:
        names = listing([repr(column.name) for column in table.columns if column.name], 12)
        raise NoTableError(f"{table.place} has no column of demand among {names}. Name one with --value-col.")
    if (is_long := are_several(ids)) and len(candidates) > 1:
        candidates = [column for column in candidates if not _is_fixed_by(ids, column)] or candidates
    candidates = _without_constants(candidates)
    if len(candidates) == 1 and says(candidates[0].name, words.SUPPLY) and not says(candidates[0].name, words.DEMAND):
        # Generation must not win only because the demand goes by a name such as "Billed to customers".
        candidates += [column for column in numeric if column not in candidates and _may_be_sold(column)]
    chosen = candidates if len(candidates) == 1 else _choose_among(candidates, is_long=is_long)
    if not chosen:
        raise table.error(
            f"several columns could be the demand: {listing([repr(column.name) for column in candidates], 30)}. "
            "Choose with --value-col NAME, or give --value-col all if each is a series.",
            value_col=next((column.name for column in candidates if says(column.name, words.DEMAND)), "all"),
        )
    return chosen


def all_values(columns: list[Cells]) -> list[Cells]:
    """Every column of measurements."""
    return [column for column in columns if _holds_numbers(column) and not _is_bookkeeping(column)]


def _is_foreign(column: Cells) -> bool:
    is_other = is_foreign_unit(column.heading) or is_named(column.name, words.ELECTRICAL)
    return is_other and not units_in(column.heading)


def _may_be_demand(numeric: list[Cells]) -> list[Cells]:
    """Without prices, weather, counts and other units. 'Sales to customers (GWh)' is demand despite its customers."""
    numeric = [column for column in numeric if not _is_foreign(column)] or numeric[: len(numeric) == 1]
    plain = [column for column in numeric if not says(column.name, words.UNRELATED | words.CIRCUMSTANCES)]
    if any(is_named(column.name, words.DEMAND) for column in plain):
        return [column for column in plain if "per" not in words.tokens_of(column.name)[1:]]

    def is_energy(column: Cells) -> bool:
        has_unit, is_demand = bool(units_in(column.heading)), says(column.name, words.DEMAND)
        if says(column.name, words.RATIO):
            return False
        return (has_unit and is_demand) if says(column.name, words.UNRELATED) else (has_unit or is_demand)

    return [column for column in numeric if column in plain or is_energy(column)]


def _may_be_sold(column: Cells) -> bool:
    is_plain = not says(column.name, words.UNRELATED | words.RATIO) and not _is_foreign(column)
    return is_plain and says(column.name, words.CIRCUMSTANCES) and len(words_of(column.name)) > 1


def _without_constants(candidates: list[Cells]) -> list[Cells]:
    """A whole number in every row is a code if the columns that vary are of another size, or have decimals."""
    constant = [
        column
        for column in candidates
        if len(set(column.sample())) == 1 and len(column) >= _CONSTANT_ROWS and len(column.text.unique()) == 1
        if re.fullmatch(r"[1-9]\d*", column[0]) and not says(column.name, words.DEMAND_NAME)
    ]
    cells = [cell for column in candidates if column not in constant for cell in column.sample()] if constant else []
    digits = {len(cell) for cell in cells if cell.isdigit()}
    return [column for column in candidates if column not in constant or not cells or len(column[0]) in digits]


def _is_fixed_by(ids: list[Cells], column: Cells) -> bool:
    """Whether each series has one value throughout, as with its code or its capacity."""
    codes = pd.DataFrame({at: cells.text.dictionary_encode().indices for at, cells in enumerate([column, *ids])})
    is_demand = says(column.name, words.DEMAND_NAME)
    return not is_demand and len(codes.drop_duplicates()) == len(codes.drop(columns=0).drop_duplicates())


def _holds_numbers(column: Cells) -> bool:
    kinds = [kind for kind in map(kind_of, column.sample()) if kind is not Kind.EMPTY]
    if kinds.count(Kind.NUMBER) > _NUMBER_SHARE * len(kinds):
        return True
    # A column called "load" must be read or refused, not passed over for some other column of numbers.
    return is_named(column.name, words.DEMAND_NAME) and any(re.search(r"\d", cell) for cell in column.sample())


def _is_bookkeeping(column: Cells) -> bool:
    """Row counters, codes, flags and parts of the date. The values must agree, since ID and NO are also places."""
    said = words_of(column.name)
    if is_identifier(column) or is_status(column):
        return True
    if said & words.DEMAND_NAME or (said and not said & (words.CALENDAR | words.DAYS | words.COUNTER | {"id", "code"})):
        return False
    numbers = whole_numbers(column.take(slice(0, _COUNTED_ROWS)))
    if (numbers < 0).mean() > _STRAY_SHARE:
        return False
    is_counter = (np.diff(numbers) == 1).mean() > 1 - _STRAY_SHARE if len(numbers) > 1 else False
    if not said:
        return bool(is_counter and numbers[0] <= 1) or (
            not column.name and len(set(numbers)) == len(numbers) > numbers.max() / 2
        )
    is_part = said & (words.CALENDAR | words.DAYS) and (numbers.max() <= _LONGEST_YEAR or said & words.YEAR)
    return bool(is_counter or is_part or len(set(numbers)) <= len(numbers) / 3)


def _choose_among(candidates: list[Cells], *, is_long: bool) -> list[Cells]:
    """One column that is plainly the demand, all of them if they are plainly series, and otherwise none."""
    names = [column.name for column in candidates]
    are_codes = len(names) > 2 and all(re.fullmatch(r"[A-Z]{2}", name) for name in names)  # MW is also Malawi
    bare = [column for column in candidates if is_named(column.name, words.DEMAND_NAME) and not are_codes]
    rivals = [column for column in candidates if says(column.name, words.RIVALS)]
    rest = [column for column in candidates if column not in rivals]
    about_demand = [column for column in rest if says(column.name, words.DEMAND)]
    if len(rest) == 1 and rest == about_demand:
        return rest
    if len(bare) == 1 and about_demand in ([], bare) and (about_demand or not rivals):
        return bare
    units = [frozenset(unit[1:] for unit in units_in(column.heading)) for column in candidates]
    # A row of units may give one for all, over the first column.
    are_mixed = len(set(units) - {frozenset()}) > 1 or len({bool(units_in(name)) for name in names}) > 1
    are_unnamed = any(re.fullmatch(r"(column \d+)?", name) for name in names)
    is_part_register = len({says(name, words.REGISTER) for name in names}) > 1
    if rivals or bare or is_long or is_part_register or are_unnamed or len(set(names)) < len(names):
        return []
    return [] if are_mixed and not are_codes else candidates

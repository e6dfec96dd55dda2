"""Which columns name the series."""

import re

import numpy as np
import pandas as pd

from forecastnet.io.grid import Cells
from forecastnet.io.layout.status_columns import is_status
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import Kind, column_kind
from forecastnet.io.parsing.words import is_named, says, words_of

_SERIES_NAME = words.SERIES | {"unique", "label", "labels"}
_LOOSE_SERIES_WORDS = {"id", "name", "code", "state", "estado", "item"}  # may as well be a status or a remark
# The share of the rows that a column must tell apart. One that separates fewer marks revisions, which are duplicates.
_SHARE_SEPARATED, _SHARE_IF_DOUBTFUL = 1 / 20, 1 / 4
_MOST_DIRECTIONS = 12  # labels in a column of reading types
_SERIAL_DIGITS = 7  # a number this long that comes again and again is no measurement


def find_ids(columns: list[Cells], dated: np.ndarray, moments: np.ndarray, *, are_rough: bool = False) -> list[Cells]:
    """The columns that name the series: one that says so, or else those it takes to tell equal times apart.

    `are_rough` says that the `moments` of one series may coincide now and then, as the months of bills do.
    """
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
    chosen = _separating(codes, moments, named, are_rough)
    # Series need not share a time: accounts are read on different days, and a meter may list only the flow it had.
    for column, code in codes.items():
        is_account = says(column.name, words.ACCOUNT) and column.filled()[dated].all() and _take_turns(code, moments)
        if (is_account or _has_both_directions(column)) and _adds_to(code, [codes[other] for other in chosen]):
            chosen.append(column)
    sure = [
        column
        for column in named
        if column.filled()[dated].all() and (not codes[column].any() or words_of(column.name) - _LOOSE_SERIES_WORDS)
    ]
    chosen = chosen or [column for column in sure if column_kind(column) is Kind.TEXT][:1]
    return sorted(_in_words(chosen, codes), key=columns.index)


def _separating(
    codes: dict[Cells, np.ndarray], moments: np.ndarray, named: list[Cells], are_rough: bool
) -> list[Cells]:
    chosen: list[Cells] = []
    keys = pd.factorize(moments)[0]
    while codes and keys.max() + 1 < len(keys):
        joined = {column: pd.factorize(keys * (code.max() + 1) + code)[0] for column, code in codes.items()}
        best = max(joined, key=lambda column: (joined[column].max(), column in named))
        is_doubtful = are_rough or (best not in named and is_status(best))
        share = _SHARE_IF_DOUBTFUL if is_doubtful else 0 if best in named else _SHARE_SEPARATED
        if joined[best].max() - keys.max() <= share * len(keys):
            break
        chosen.append(best)
        keys = joined[best]
    return chosen


def _may_name_series(column: Cells) -> bool:
    said = words_of(column.name)
    if said & (words.HOLIDAY | words.TEMPERATURE) or not column.filled().any():
        return False
    if column_kind(column) in (Kind.NUMBER, Kind.DATE, Kind.CLOCK):
        is_reading = said & (words.DEMAND_NAME | words.READING | words.REGISTER)
        return (bool(said & words.SERIES) and not is_reading) or is_identifier(column)
    # Hours or demand that could not be read must end in an error, not in a series for each value.
    is_misread = is_named(column.name, words.DEMAND_NAME | words.CALENDAR)
    is_amount = column.matches(r"^-?[$€£¥]|[%$€£]$").mean() > 0.5
    return not (is_amount or (is_misread and column.matches(r"^\W*\d").mean() > 0.5))


def is_identifier(column: Cells) -> bool:
    """Whether a column of numbers holds the numbers of meters, accounts, products or invoices."""
    sample = column.sample()
    if not sample or says(column.name, words.DEMAND_NAME) or not all(map(str.isdigit, sample)):
        return False
    lengths, distinct = {len(cell) for cell in sample}, len(set(sample))
    repeats = distinct <= max(len(sample) / 3, 1)
    # "Meter ID 7" stands over that meter's values, "Key accounts" are customers, and ID and NO alone are countries.
    if says(column.name, words.IDENTIFIER) and not re.search(r"\d", column.name) and len(column.name) > 2:
        is_called_so = not words.NUMBER.isdisjoint(words.tokens_of(column.name)[-1:])
        return repeats or (len(lengths) == 1 and (is_called_so or min(lengths) >= _SERIAL_DIGITS))
    is_padded = len(lengths) == 1 and min(lengths) > 1 and all(cell[0] == "0" for cell in sample)
    return len(sample) > 1 and repeats and (is_padded or min(lengths) >= _SERIAL_DIGITS)


def _has_both_directions(column: Cells) -> bool:
    labels = column.text.unique()[: _MOST_DIRECTIONS + 1].to_pylist()
    return len(labels) <= _MOST_DIRECTIONS and all(
        any(says(label, way) for label in labels) for way in (words.IMPORT, words.EXPORT)
    )


def _take_turns(codes: np.ndarray, moments: np.ndarray) -> bool:
    """Whether the labels alternate in time, where those of a renamed account would follow one another."""
    return np.count_nonzero(np.diff(codes[np.argsort(moments, kind="stable")])) > 2 * codes.max()


def _groups(codes: list[np.ndarray]) -> int:
    return len(pd.DataFrame(dict(enumerate(codes))).drop_duplicates()) if codes else 1


def _adds_to(code: np.ndarray, others: list[np.ndarray]) -> bool:
    return _groups([code, *others]) > _groups(others)


def _in_words(chosen: list[Cells], codes: dict[Cells, np.ndarray]) -> list[Cells]:
    """In place of a code such as v9000, the fewest columns of words that tell the same series apart."""
    for coded in [column for column in chosen if _holds_codes(column) and codes[column].any()]:
        kept = [column for column in chosen if column is not coded]
        series = [codes[column] for column in chosen]
        wordy = [
            column
            for column in codes
            if column not in chosen and column_kind(column) is Kind.TEXT and not _holds_codes(column)
            if not is_status(column) and not _adds_to(codes[column], series)
        ]
        while wordy and _adds_to(codes[coded], [codes[column] for column in kept]):
            kept.append(max(wordy, key=lambda column: _groups([codes[other] for other in (*kept, column)])))
            wordy.remove(kept[-1])
        if not _adds_to(codes[coded], [codes[column] for column in kept]):
            chosen = kept
    return chosen


def _holds_codes(column: Cells) -> bool:
    """Abbreviations of up to three letters, such as TX or NE, are names that people use."""
    sample = column.sample()
    is_called_code = says(column.name, words.IDENTIFIER)
    return all(
        " " not in cell
        and (bool(re.search(r"\d", cell)) or (len(cell) > 3 and cell.isupper() and (is_called_code or "_" in cell)))
        for cell in sample
    )


def are_several(ids: list[Cells]) -> bool:
    """Whether these columns name more than one series."""
    return any(len(column.text.unique()) > 1 for column in ids)


def find_exchanged_meter(
    columns: list[Cells], ids: list[Cells], dated: np.ndarray, moments: np.ndarray
) -> Cells | None:
    """A column of meters' numbers in which one meter follows another at the same site."""
    for column in columns:
        if not says(column.name, words.METER) or not (column in ids or _may_name_series(column)):
            continue
        keys = [
            other.filled_down().distinct()[1][dated] for other in (column, *(one for one in ids if one is not column))
        ]
        spans = (
            pd.Series(moments)
            .groupby([np.zeros(len(moments)), *keys[1:], keys[0]])
            .agg(["min", "max"])
            .sort_values("min")
        )
        before = spans["max"].groupby(level=list(range(len(keys)))).shift()
        if before.notna().any() and not (spans["min"] < before).any() and 2 * len(spans) <= len(moments):
            return column
    return None

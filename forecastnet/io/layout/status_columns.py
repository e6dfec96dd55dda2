"""Columns that say how good each reading is. Invalid and missing readings are gaps; estimated ones count."""

from enum import Enum, auto

import numpy as np

from forecastnet.data.yes_no import NO, YES
from forecastnet.io.grid import Cells, Table
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import Kind, column_kind
from forecastnet.io.parsing.words import fold, says, words_of
from forecastnet.notes import counted, listing

_MOST_STATES = 12
_STATE_WORDS = words.INVALID | words.VALID | words.PRESENT | words.NOT | words.METER


class Quality(Enum):
    GOOD = auto()
    ESTIMATED = auto()
    INVALID = auto()
    UNKNOWN = auto()


def is_status(column: Cells) -> bool:
    """Whether a column holds a few states: by its name, or because they are words for the quality of a reading."""
    states = set(column.sample())
    if not 0 < len(states) <= _MOST_STATES or says(column.name, words.HOLIDAY):
        return False
    is_brief = all(_switch(state) is not None or (len(state) == 1 and state.isalpha()) for state in states)
    if is_brief and _is_question(column.name):
        return True
    if says(column.name, words.STATUS):  # "Power quality lab (kWh)" is a building
        return not says(column.name, words.UNITS) and all(len(state) <= 3 or not state[0].isdigit() for state in states)
    # Under any name. "Bad Homburg" is a place, so a state that rejects must say nothing else.
    return column_kind(column) is Kind.TEXT and any(
        _asserted(state) is Quality.ESTIMATED
        or (_asserted(state) is Quality.INVALID and words_of(state) <= _STATE_WORDS)
        for state in _states(column)
    )


def apply_statuses(y: np.ndarray, values: list[Cells], statuses: list[Cells], table: Table) -> None:
    """Blank the readings in `y`, [value column, row], that a status column rejects, and remark on them."""
    for status in statuses:
        owner = _owner(status, statuses, table)
        own = [at for at, column in enumerate(values) if owner in (None, column)]
        if not own:
            continue
        texts, codes = status.distinct()
        qualities = [_quality(text, status.name) for text in texts]
        readings = y[own]
        for code, quality in enumerate(qualities if len(texts) <= 4 * _MOST_STATES else []):
            # In any language or code, a state that only ever comes with zeros marks readings that are not there.
            if quality is Quality.UNKNOWN and _are_fillers(readings[:, codes == code]) and (readings > 0).any():
                qualities[code] = Quality.INVALID
        usual = np.bincount(codes).argmax()
        for quality, fate in (
            (Quality.INVALID, "read as gaps"),
            (Quality.ESTIMATED, "counted, although estimated"),
            (Quality.UNKNOWN, "counted, since the meaning of that is not known"),
        ):
            marked = [code for code, found in enumerate(qualities) if found is quality]
            marked = [code for code in marked if quality is not Quality.UNKNOWN or code != usual]
            hit = np.isin(codes, marked) & ~np.isnan(readings)
            if hit.any():
                states = listing([repr(texts[code]) for code in marked], 3)
                count, first = counted(int(hit.sum()), "reading"), table.rows[hit.any(axis=0).argmax()]
                table.remark(f"{count} marked {states} in {status.name!r} {fate}, first in row {first}.")
            if quality is Quality.INVALID:
                y[own] = np.where(hit, np.nan, readings)


def _are_fillers(readings: np.ndarray) -> bool:
    """Whether all are zero, or one number such as -999."""
    distinct = np.unique(readings[~np.isnan(readings)])
    return len(distinct) == 1 and distinct[0] <= 0


def _states(column: Cells) -> list[str]:
    """All of them, since the few bad readings would escape a sample."""
    states = column.text.unique()
    return states.to_pylist() if len(states) <= _MOST_STATES else []


def _owner(status: Cells, statuses: list[Cells], table: Table) -> Cells | None:
    """The column of numbers that a status is about: the one it names, or the one before it. None stands for all."""
    numeric = [column for column in table.columns if column not in statuses and column_kind(column) is Kind.NUMBER]
    said = set(words.tokens_of(status.name)) - words.STATUS - words.READING - words.METER
    shared = {column: len(said.intersection(words.tokens_of(column.name))) for column in numeric}
    best = [column for column in numeric if shared[column] == max(shared.values()) > 0]
    if len(best) == 1:
        return best[0]
    before = {column: table.columns[table.columns.index(column) - 1] for column in statuses}
    return before[status] if len(statuses) > 1 and all(column in numeric for column in before.values()) else None


def _is_question(name: str) -> bool:
    """Whether a name such as 'is_valid' or 'Estimated' can stand over yes and no."""
    return says(name, words.VALID | words.INVALID | words.ESTIMATED) and not says(name, words.DEMAND | words.UNITS)


def _switch(state: str) -> bool | None:
    folded = fold(state).removesuffix(".0")
    return True if folded in YES | {"1", "*"} else False if folded in NO | {"0"} else None


def _asserted(text: str) -> Quality:
    """What a state, or the name of a column of yes and no, says of a reading."""
    said = words_of(text)
    is_denied = not said.isdisjoint(words.NOT)
    if says(text, words.ESTIMATED):
        return Quality.GOOD if is_denied else Quality.ESTIMATED
    if says(text, words.INVALID):
        return Quality.GOOD if is_denied else Quality.INVALID
    if says(text, words.VALID) or (is_denied and said & words.PRESENT):
        return Quality.INVALID if is_denied else Quality.GOOD
    return Quality.GOOD if says(text, words.ACTUAL) else Quality.UNKNOWN


def _quality(state: str, name: str) -> Quality:
    if not state:
        return Quality.GOOD
    if (is_set := _switch(state)) is not None and _is_question(name):
        asserted = _asserted(name)
        if is_set:
            return asserted
        return Quality.INVALID if says(name, words.VALID) and asserted is Quality.GOOD else Quality.GOOD
    letter = fold(state).rstrip("0123456789.").replace("est", "e")  # market codes add the method: E52, S14
    if len(letter) == 1:
        return Quality.ESTIMATED if letter in "es" else Quality.GOOD if letter in "arp" else Quality.UNKNOWN
    return _asserted(state)

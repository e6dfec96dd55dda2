"""Cells to numbers: decimal and thousands marks, signs, flags, units and missing values."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.data.yes_no import MISSING
from forecastnet.io.grid import Cells, Table
from forecastnet.io.parsing.words import fold
from forecastnet.notes import counted, listing

# The patterns and replacements here serve both Python's `re` and Arrow's RE2.
_UNIT = r"(?i) ?([kmgt]wh?|°[cf])$"
_TIDYING = (
    ("[\u2212\u2013]", "-"),
    (r"(\d) ?(\*+|\[[^\]]*\]|\([a-zA-Z]\)| [bdeprsuEPR]{1,3}|[eprEPR])$", r"\1"),  # "provisional" and the like
    (_UNIT, ""),
    (r"^\((.*)\)$", r"-\1"),
    (r"^([\d., ]*\d)-$", r"-\1"),
    (r"^[+']", ""),
    ("(\\d)[ '\u2019](\\d{3})", r"\1\2"),
    ("(\\d)[ '\u2019](\\d{3})", r"\1\2"),  # again, since neighbouring groups overlap
)
# A number under each decimal mark. Groups of two allow for the Indian 12,34,567.
_FORM = {
    mark: rf"^-?((\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+|[1-9]\d?([{group}]\d\d)+,\d{{3}})([{mark}]\d*)?|[{mark}]\d+)"
    r"([eE][-+]?\d+)?$"
    for mark, group in (".,", ",.")
}
_ANY_FORM = re.compile("|".join(_FORM.values()))
_CLOSE_DECADES = 0.5  # sizes within about three times of one another are alike
_INFINITE = r"(?i)^[-+]?(inf|infinity|∞)$"


@lru_cache(maxsize=2**15)
def looks_numeric(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    if _ANY_FORM.match(text):
        return True
    text = unicodedata.normalize("NFKC", text)
    for pattern, replacement in _TIDYING:
        text = re.sub(pattern, replacement, text)
    return bool(_ANY_FORM.match(text) or re.match(_INFINITE, text))


def whole_numbers(column: Cells) -> np.ndarray:
    """Each cell as a count such as a year or an hour, and -1 where it is anything else."""
    digits = pc.struct_field(pc.extract_regex(column.text, r"^(?P<digits>\d{1,15})(?:[.,]0+)?$"), 0)
    return digits.cast(pa.int64()).fill_null(-1).to_numpy()


def parse_numbers(column: Cells, table: Table, decimal: str | None) -> np.ndarray:
    """The column as floats. Words become gaps; text with digits that is no number is an error."""
    values = column.stored.copy()
    rows = np.flatnonzero(np.isnan(values) & column.filled())
    if not rows.size:
        return values
    written = column if len(rows) == len(column) else column.take(rows)
    if decimal == "." or (decimal is None and table.separator == ","):
        with suppress(pa.ArrowInvalid):  # plain numbers need none of the work below
            values[rows] = written.text.cast(pa.float64()).to_numpy()
            return values

    def refuse(bad: np.ndarray, problem: str, **trial: str) -> None:
        if bad.any():
            raise table.error_at(rows[bad.argmax()], column, problem, **trial)

    units = pc.utf8_lower(pc.struct_field(pc.extract_regex(written.text, _UNIT.replace(" ?(", "(?P<unit>")), 0))
    if len(names := units.drop_null().unique()) > 1:
        refuse(np.asarray(pc.not_equal(units, names[0]).fill_null(False)), f"is not in {names[0]}. Use one unit.")
    cells = _tidied(written)
    fits = {mark: cells.matches(form) for mark, form in _FORM.items()}
    mark = decimal or _find_decimal_mark(cells, fits, values, table)
    if mark is None:
        problem = "may have a decimal or a thousands mark. Give --decimal '.' or --decimal ','."
        refuse(cells.matches("[.,]"), problem, decimal=",")
    mark = mark or "."
    refuse(
        ~fits[mark] & cells.matches(r"\d") & ~cells.matches("(?i)^#div/0!$"),
        f"is not a number with {mark!r} as its decimal mark. Correct or empty the cell, or give --decimal.",
    )
    values[rows[fits[mark]]] = _floats(cells.text.filter(fits[mark]), mark)
    infinite = cells.matches(_INFINITE)
    values[rows[infinite]] = np.inf
    others = cells.text.filter(~fits[mark] & ~infinite).to_pylist()
    if strange := [word for word in others if fold(word) not in MISSING]:
        quoted = listing([repr(word) for word in dict.fromkeys(strange)], 3)
        table.remark(f"{counted(len(strange), 'cell')} with words for a number ({quoted}) read as missing.")
    return values


def _tidied(column: Cells) -> Cells:
    """Cells with only digits, marks and a leading sign, wherever they can be brought to that."""
    untidy = column.matches(r"[^\d.,-]|\d-")
    text = pc.utf8_normalize(column.text.filter(untidy), "NFKC")
    for pattern, replacement in _TIDYING:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return Cells(pc.replace_with_mask(column.text, pa.array(untidy), text), column.stored)


def _floats(text: pa.Array, mark: str) -> np.ndarray:
    ungrouped = pc.replace_substring(text, "," if mark == "." else ".", "")
    return pc.replace_substring(ungrouped, mark, ".").cast(pa.float64()).to_numpy()


def _find_decimal_mark(cells: Cells, fits: dict[str, np.ndarray], stored: np.ndarray, table: Table) -> str | None:
    """The mark that the cells show, or None where every marked cell is like '1.234' and nothing else tells."""
    if fits["."].sum() != fits[","].sum() or (fits["."] != fits[","]).any():
        return "." if fits["."].sum() >= fits[","].sum() else ","
    marked = fits["."] & cells.matches("[.,]")
    if not marked.any():
        return "."
    # Numbers without a mark give the size to expect: beside 987, '1.023' is a thousand and 23.
    sure = np.abs(np.append(_floats(cells.text.filter(fits["."] & ~marked), "."), stored))
    if (sure := sure[(sure > 0) & np.isfinite(sure)]).size:
        sizes = {mark: np.abs(_floats(cells.text.filter(marked), mark)) for mark in _FORM}
        distance = {mark: np.abs(np.log10(size / np.median(sure))).min() for mark, size in sizes.items()}
        if len(close := [mark for mark in _FORM if distance[mark] < _CLOSE_DECADES]) == 1:
            return close[0]
    neighbours = _tidied(Cells.of([text for column in table.columns for text in column.sample()]))
    point, comma = (neighbours.matches(form) for form in _FORM.values())
    if (point & ~comma).any() != (comma & ~point).any():
        return "." if (point & ~comma).any() else ","
    # Semicolons go with decimal commas, and commas with decimal points, but neither always.
    has_commas = cells.text.filter(marked)[0].as_py().count(",") > 0
    if table.separator == ";" or (has_commas and table.separator != ","):
        return None
    if has_commas or table.separator != ",":
        table.remark(f"{cells[marked.argmax()]!r} was read with '.' as the decimal mark; if not, give --decimal ','.")
    return "."

"""Text columns as the table holds them: series names, countries and holidays."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.data.yes_no import yes_or_no
from forecastnet.io.grid import PADDING
from forecastnet.io.parsing.words import fold
from forecastnet.notes import note

FLAG = "1"  # a holiday without a name
_BEYOND_ASCII = r"[^\x00-\x7f]"

# A spreadsheet runs CSV text that begins with one of these signs, unless an apostrophe comes first.
# Text that already has such apostrophes gets one more, so that reading can always take one off.
_FORMULA = re.compile(r"'*(?![-+]?[\d.]+$)[-=+@\t\r]")


def defuse(text: str) -> str:
    """Text that is safe to open from a CSV file."""
    return f"'{text}" if _FORMULA.match(text) else text


def labels(texts: Sequence[str | None] | pa.Array, codes: np.ndarray, *, from_csv: bool) -> pd.Categorical:
    """Each row's text, with empty text missing; the categories are sorted."""
    cleaned = pc.utf8_trim(_in_python(arrow_texts(texts), _BEYOND_ASCII, _composed), PADDING)
    if from_csv:
        cleaned = _in_python(cleaned, "^'", lambda text: text[1:] if _FORMULA.match(text) else text)
    named = pc.if_else(pc.equal(cleaned, ""), None, cleaned)
    positions, categories = pd.factorize(pd.Index(text_column(named)), sort=True)
    # Narrowed to the smallest type before they are spread over the rows.
    positions = pd.Categorical.from_codes(positions, categories).codes
    return pd.Categorical.from_codes(positions[codes], categories, validate=False)


def holiday_labels(texts: Sequence[str | None] | pa.Array, codes: np.ndarray, *, from_csv: bool) -> pd.Categorical:
    """Each row's holiday: its name, FLAG for any kind of yes, and missing for any kind of no."""

    def meaning(text: str) -> str:
        return {True: FLAG, False: "", None: text}[yes_or_no(fold(text))]

    return labels([meaning(text or "") for text in arrow_texts(texts).to_pylist()], codes, from_csv=from_csv)


def merge_lookalikes(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    """Join series whose names differ only in case, width or a last full stop, if they never share a time."""
    names = rows["unique_id"].cat.categories
    folded = pc.ascii_lower(_in_python(arrow_texts(names.array), _BEYOND_ASCII, _folded))
    keys = pd.Series(text_column(pc.ascii_rtrim(folded, ".")))
    if keys.is_unique:
        return rows
    codes = rows["unique_id"].cat.codes.to_numpy()
    target, sizes = np.arange(len(names)), np.bincount(codes, minlength=len(names))
    alike = rows[keys.duplicated(keep=False).to_numpy()[codes]]
    for _, group in alike.groupby(keys.to_numpy()[alike["unique_id"].cat.codes]):
        if not group.duplicated([name for name in ("day", "second") if name in group]).any():
            members = np.unique(group["unique_id"].cat.codes)
            target[members] = members[sizes[members].argmax()]
            spellings = " and ".join(map(repr, names[members]))
            note(f"{place}: {spellings} were read as one series, {names[target[members[0]]]!r}.")
    merged = pd.Categorical.from_codes(target[codes], names).remove_unused_categories()
    return rows.assign(unique_id=merged)


def text_column(texts: Any) -> Any:
    """Text as the installed pandas holds it by default, with missing values kept missing."""
    array = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.large_string(), from_pandas=True)
    return array.to_pandas().array


def is_text(column: pa.Array | pa.ChunkedArray) -> bool:
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)


def arrow_texts(texts: Any) -> pa.Array:
    array = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.string())
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _in_python(texts: pa.Array, pattern: str, change: Callable[[str], str]) -> pa.Array:
    """Apply `change` to the texts that match. A million plain names then need no Python loop."""
    chosen = pc.match_substring_regex(texts, pattern).fill_null(False)
    changed = pa.array(map(change, texts.filter(chosen).to_pylist()), texts.type)
    return pc.replace_with_mask(texts, chosen, changed)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()

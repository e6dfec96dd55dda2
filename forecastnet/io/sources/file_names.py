"""Patterns such as `*.csv`, which the shells of Windows pass on unexpanded."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from forecastnet.errors import ForecastnetError
from forecastnet.notes import listing, note
from forecastnet.paths import input_path

_LOCK_FILE = re.compile(r"~\$.*|\.~lock\..*#")  # what Excel and LibreOffice keep beside an open workbook


def expand_patterns(sources: Iterable[Any]) -> list[Any]:
    """Each pattern replaced by the files that match it, in the order of their names, less spreadsheets' lock files."""
    expanded = [match for source in sources for match in _matches(source)]
    locks = [os.fspath(source) for source in expanded if _is_lock(source)]
    if locks and len(locks) == len(expanded):
        raise ForecastnetError(f"{locks[0]} is the lock file of an open workbook. Name the workbook itself.")
    if locks:
        note(f"Skipped {listing(locks)}: a spreadsheet keeps such a file beside an open workbook.")
    return [source for source in expanded if not _is_lock(source)]


def _matches(source: Any) -> list[Any]:
    if not isinstance(source, str | os.PathLike) or not re.search(r"[*?\[]", name := os.fspath(source)):
        return [source]
    if "://" in name or os.path.lexists(pattern := input_path(name)):  # "load [2024].csv" is a name
        return [source]
    # Brackets in the folders are more often part of their names.
    spellings = (str(pattern).replace("[", "[[]"), str(pattern))
    found = next(filter(None, (glob.glob(spelling, recursive=True) for spelling in spellings)), None)  # noqa: PTH207
    if not found:
        raise ForecastnetError(f"Cannot read {name}: there is no such file. Check the pattern and the folder.")
    return sorted(found)


def _is_lock(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and bool(_LOCK_FILE.fullmatch(Path(source).name))

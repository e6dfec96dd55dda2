"""Messages and tables for people, within the terminal's width."""

import math
import re
import shutil
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_GAP = "  "
_NARROWEST = 40  # characters; a narrower terminal is left to wrap lines itself
_NAME_SHARE = 0.3  # of the width, at which a long name is cut
_KEYS = ("unique_id", "series", "model", "ds", "year", "month", "hour", "step", "path", "trial")  # say what a row is


def width() -> int:
    return max(shutil.get_terminal_size().columns, _NARROWEST)


def printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("?", text)


def say(text: str, stream: TextIO | None = None) -> None:
    """One message, by default on standard error: wrapped on a terminal, and on one line in a log."""
    stream, text = stream or sys.stderr, printable(text)
    if stream.isatty():
        text = textwrap.fill(text, width(), subsequent_indent=_GAP, break_long_words=False, break_on_hyphens=False)
    print(text, file=stream)


@dataclass(frozen=True)
class _Column:
    cells: list[str]  # the heading first
    numeric: bool
    width: int

    def line(self, row: int) -> str:
        from rich.cells import cell_len, set_cell_size  # a Korean or Chinese letter takes two places

        text = self.cells[row]
        if cell_len(text) > self.width:
            return set_cell_size(text, self.width - len("...")) + "..."
        padding = " " * (self.width - cell_len(text))
        return padding + text if self.numeric else text + padding


def show_table(rows: "DataFrame", stream: TextIO) -> None:
    """Aligned columns. Those that do not fit follow in a further block, under the same keys; no number is cut."""
    from rich.cells import cell_len

    room, columns = width(), {}
    for name, cells in _texts(rows).items():
        cells = [printable(" ".join(text.split())) for text in (str(name), *cells)]
        columns[name] = _Column(cells, rows[name].dtype.kind in "fiu", max(map(cell_len, cells)))
    if _width(list(columns.values())) > room and len(rows):
        # A name that every row shares is said once.
        for name in ("unique_id", "model"):
            if name in columns and rows[name].nunique() == 1:
                say(f"{name}: {columns.pop(name).cells[1]}", stream)
    if _width(list(columns.values())) > room:
        longest = int(_NAME_SHARE * room)
        columns |= {
            name: replace(one, width=min(one.width, longest))
            for name, one in columns.items()
            if not one.numeric and rows[name].dtype.kind != "M"
        }
    keys = [columns.pop(name) for name in list(columns) if name in _KEYS]
    blocks = [list(keys)]
    for column in columns.values():
        if len(blocks[-1]) > len(keys) and _width([*blocks[-1], column]) > room:
            blocks.append(list(keys))
        blocks[-1].append(column)
    for index, block in enumerate(blocks):
        lines = [_GAP.join(column.line(row) for column in block).rstrip() for row in range(len(rows) + 1)]
        print(*([""] if index else []), lines[0], "-" * _width(block), *lines[1:], sep="\n", file=stream)


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width for column in columns) + len(_GAP) * (len(columns) - 1)


def _texts(rows: "DataFrame") -> dict[str, list[str]]:
    """Each series gets the decimals that suit its own size."""
    import numpy as np

    from forecastnet.io.digits import column_decimals

    floats = {name: rows[name].to_numpy(float, na_value=np.nan) for name in rows if rows[name].dtype.kind == "f"}
    texts = {name: [""] * len(rows) if name in floats else _labels(rows[name]) for name in rows}
    owner = next((name for name in ("unique_id", "series") if name in rows), None)
    for own in rows.groupby(owner, observed=True).indices.values() if owner else [np.arange(len(rows))]:
        for name, decimals in column_decimals({name: values[own] for name, values in floats.items()}).items():
            for row, value in zip(own, floats[name][own], strict=True):
                texts[name][row] = "" if math.isnan(value) else f"{value:z,.{decimals}f}"
    return texts


def _labels(column: "Series") -> list[str]:
    if column.dtype.kind == "M":
        known = column.dropna()
        pattern = "%Y-%m-%d" if (known == known.dt.normalize()).all() else "%Y-%m-%d %H:%M"
        in_utc = str(column.dt.tz) == "UTC"
        return list(column.dt.strftime(pattern + ("Z" if in_utc else "")).fillna(""))
    return ["" if missing else str(value) for value, missing in zip(column, column.isna(), strict=True)]

"""The cells of a file before anything is known about them, and the named columns cut from them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.errors import ForecastnetError
from forecastnet.io.limits import check_shape
from forecastnet.io.options import OptionNeeded
from forecastnet.io.parsing.words import fold, unmarked
from forecastnet.notes import listing

PADDING = " \t\r\n\0\u00a0\u202f\u3000\u200b\ufeff"
_SAMPLE_SIZE = 60


class NoTableError(ForecastnetError):
    """The grid does not hold what was asked for, although another sheet may."""


@dataclass(frozen=True, eq=False)
class Cells:
    """One column as text, with '' for an empty cell."""

    text: pa.Array
    # The value of each cell that was stored as a number, else NaN: these have no decimal mark to guess.
    stored: np.ndarray
    name: str = ""
    unit: str = ""

    @classmethod
    def of(cls, text: Sequence[str] | pa.Array | pa.ChunkedArray, stored: np.ndarray | None = None) -> Self:
        if isinstance(text, pa.ChunkedArray):
            text = text.cast(pa.large_string()).combine_chunks()
        array = text.cast(pa.large_string()) if isinstance(text, pa.Array) else pa.array(text, pa.large_string())
        trimmed = pc.utf8_trim(array.fill_null(""), PADDING)
        return cls(trimmed, np.full(len(trimmed), np.nan) if stored is None else stored)

    @classmethod
    def stack(cls, columns: Sequence[Self]) -> Self:
        """The columns end to end."""
        text = pa.concat_arrays([column.text for column in columns])
        return cls(text, np.concatenate([column.stored for column in columns]))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, row: int | np.integer) -> str:
        return self.text[int(row)].as_py()

    @property
    def heading(self) -> str:
        """All that stands over the values."""
        return f"{self.name} {self.unit}"

    def take(self, rows: np.ndarray | slice) -> Self:
        text = self.text[rows] if isinstance(rows, slice) else self.text.take(rows)
        return replace(self, text=text, stored=self.stored[rows])

    def filled(self) -> np.ndarray:
        return pc.not_equal(self.text, "").to_numpy(zero_copy_only=False)

    def matches(self, pattern: str) -> np.ndarray:
        return pc.match_substring_regex(self.text, pattern).to_numpy(zero_copy_only=False)

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The different texts, and each row's position among them, so that each is parsed once."""
        encoded = self.text.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def sample(self, size: int = _SAMPLE_SIZE) -> list[str]:
        """Filled cells from all along the column."""
        return self._sample[:size]

    @cached_property
    def _sample(self) -> list[str]:
        rows = np.flatnonzero(self.filled())
        if len(rows) > _SAMPLE_SIZE:  # at random, since even steps can fall in with a cycle of the rows
            rows = rows[np.random.default_rng(0).choice(len(rows), _SAMPLE_SIZE, replace=False)]
        return self.text.take(rows).to_pylist()

    def filled_down(self) -> Self:
        """Empty cells take the text above them, as merged cells appear to."""
        return self.take(np.maximum.accumulate(np.where(self.filled(), np.arange(len(self)), 0)))


@dataclass(frozen=True)
class Grid:
    """A sheet or a text file, titles and footnotes included."""

    place: str
    columns: list[Cells]
    separator: str = ""
    from_frame: bool = False  # row 0 then holds the frame's column names

    @classmethod
    def of_rows(cls, place: str, rows: Sequence[Sequence[str]], separator: str) -> Self:
        check_shape(len(rows), max(map(len, rows), default=0), place)
        return cls(place, [Cells.of(column) for column in zip_longest(*rows, fillvalue="")], separator)

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def head(self, count: int) -> list[tuple[str, ...]]:
        return list(zip(*(column.text[:count].to_pylist() for column in self.columns), strict=True))

    def table(self, columns: list[Cells], rows: np.ndarray) -> "Table":
        """Of columns that were cut from these rows of the grid. A file counts its rows from 1, a frame its values."""
        return Table(self.place, columns, rows + (0 if self.from_frame else 1), self.separator)


@dataclass
class Table:
    """The named columns of a grid."""

    place: str
    columns: list[Cells]
    rows: np.ndarray  # each row's number as the user sees it
    separator: str = ""
    # Set where periods ran across the top and were turned into rows: the cells that stood under them.
    values: Cells | None = None
    # Notes are held back until the table is chosen, because a workbook's sheets are read on trial.
    remarks: list[str] = field(default_factory=list)
    titles: str = ""  # the text above the names

    @property
    def from_csv(self) -> bool:
        return bool(self.separator)

    def find(self, name: str) -> Cells | None:
        """The column of that name; failing that, of that name but for case, punctuation or a bracketed unit."""
        for form in (str.strip, _name_key, lambda text: _name_key(re.sub(r"[(\[].*?[)\]]", "", text))):
            found = [column for column in self.columns if form(name) and form(column.name) == form(name)]
            if len(found) > 1:
                raise self.error(f"{len(found)} columns are called {name!r}. Give each a name of its own.")
            if found:
                return found[0]
        return None

    def pick(self, names: str, flag: str) -> list[Cells]:
        """The column that an option names, or several with commas between their names."""
        picked = []
        for name in [str(names)] if self.find(str(names)) else str(names).split(","):
            if (column := self.find(name)) is None:
                known = listing([repr(column.name) for column in self.columns if column.name], 30)
                raise NoTableError(f"{self.place} has no column {name!r}. Give {flag} one of {known}.")
            picked.append(column)
        return picked

    def take(self, rows: np.ndarray) -> Self:
        columns = [column.take(rows) for column in self.columns]
        values = None if self.values is None else self.values.take(rows)
        return replace(self, columns=columns, rows=self.rows[rows], values=values)

    def error(self, problem: str, **trial: Any) -> ForecastnetError:
        """`trial` is an answer, where the problem is one that an option settles."""
        return _error(f"{self.place}: {problem}", trial)

    def error_at(self, row: int | np.integer, column: Cells, problem: str, **trial: Any) -> ForecastnetError:
        """An error that quotes one cell; `problem` continues the sentence."""
        where = f"{self.place}, row {self.rows[row]}" + (f", column {column.name!r}" if column.name else "")
        return _error(f"{where}: {column[row][:60]!r} {problem}", trial)

    def remark(self, text: str) -> None:
        self.remarks.append(f"{self.place}: {text}")


def _error(message: str, trial: dict[str, Any]) -> ForecastnetError:
    return OptionNeeded(message, **trial) if trial else ForecastnetError(message)


def _name_key(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(unmarked(name)))

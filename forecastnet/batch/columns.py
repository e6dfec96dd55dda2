"""Which columns of a folder's files are read, and which of them tell one series from another."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.batch.inventory import InputFile
from forecastnet.data.checking import OPTIONAL_COLUMNS
from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import PADDING
from forecastnet.io.layout.column_roles import may_matter
from forecastnet.io.options import ReadOptions
from forecastnet.notes import listing, note

_TABLE = ("ds", "y", *OPTIONAL_COLUMNS)
_PANDAS_INDEX = "__index_level_"
_HASH_MULTIPLIER = np.uint64(1_000_003)  # a prime that mixes the hashes of several columns
_KNOWN_BY_NAME = (
    pa.types.is_integer,
    pa.types.is_floating,
    pa.types.is_decimal,
    pa.types.is_boolean,
    pa.types.is_nested,
)
_UUID_BYTES = 16
_COLUMNS_LISTED = 12


@dataclass(frozen=True)
class Columns:
    kept: dict[str, str]  # from the name in the files to the name that the reader gets
    ids: tuple[str, ...]  # by the latter; none if the reader is left to find the series
    options: ReadOptions  # for the reader
    is_table: bool = False  # unique_id, ds and y are there under those names

    @property
    def has_foreign(self) -> bool:
        """Whether there are further columns, to which the reader may give a meaning."""
        return not set(self.kept.values()) <= {*_TABLE, *(self.options.regressors or ())}


def choose_columns(files: Sequence[InputFile], options: ReadOptions) -> Columns:
    """The reader gets every column that could change what it reads from one file, such as a status or a unit."""
    present = list(dict.fromkeys(name for file in files for name in file.columns))
    ids = _named(options.id_col, present) or [name for name in ["unique_id"] if name in present]
    is_table = {"ds", "y"} <= set(present) and options.time_col is None and options.value_col is None
    regressors = [found for name in options.regressors or () for found in _named(name, present)]
    for file in files:
        if lacking := [name for name in [*ids, *(["ds", "y"] if is_table else [])] if name not in file.columns]:
            raise ForecastnetError(
                f"{file.location} has no column '{lacking[0]}', only {listing(file.columns, _COLUMNS_LISTED)}. "
                "Check --id-col, and keep only files of one layout in the folder."
            )
    # A folder such as year=2020 would pass for a series' name, so it counts only if it is asked for.
    asked = {*_TABLE, *ids, *regressors, *_named(options.time_col, present)}
    unasked = {name for file in files for name in file.path_columns} - asked
    kept = {name: name for name in present if name not in unasked and not name.startswith(_PANDAS_INDEX)}
    if is_table and len(ids) == 1 and (ids[0] == "unique_id" or ids[0] not in _TABLE):
        unused = [name for name in kept if name not in asked and not _could_matter(name, files)]
        if unused:
            note(f"Columns not used: {listing(unused)}. To use one that helps to explain demand, give --regressor.")
        kept = {name: name for name in kept if name not in {*unused, "unique_id"}}
        return Columns(kept | {ids[0]: "unique_id"}, ("unique_id",), replace(options, id_col=None), is_table=True)
    return Columns(kept, tuple(ids), options)


def names_as_text(names: pa.Array) -> pa.Array:
    """A column that names series. UUIDs, which Parquet stores as 16 bytes, get their usual spelling."""
    if pa.types.is_dictionary(names.type):
        return names_as_text(names.dictionary).take(names.indices)
    if isinstance(names.type, pa.BaseExtensionType):
        names = names.storage
    if names.type != pa.binary(_UUID_BYTES):
        return names.cast(pa.string())
    encoded = names.dictionary_encode()
    texts = [str(uuid.UUID(bytes=value)) for value in encoded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(encoded.indices)


def series_keys(rows: pa.Table, ids: Sequence[str]) -> np.ndarray:
    """[row] uint64, the same in every process for one series, and for spellings that the reader may join."""
    keys = np.zeros(len(rows), dtype=np.uint64)
    for name in ids:
        names = rows[name].cast(pa.string()).fill_null("").combine_chunks().dictionary_encode()
        folded = pc.utf8_trim(pc.utf8_lower(pc.utf8_normalize(names.dictionary, "NFKC")), f"{PADDING}.")
        hashes = pd.util.hash_array(folded.to_numpy(zero_copy_only=False), categorize=False)
        keys = keys * _HASH_MULTIPLIER + hashes[names.indices.to_numpy()]
    return keys


def _could_matter(name: str, files: Sequence[InputFile]) -> bool:
    """Beside `ds` and `y`, the reader knows numbers by their name, and text and dates also by their content."""
    kinds = {file.schema.field(name).type for file in files if name in file.schema.names}
    return may_matter(name) or not all(any(test(kind) for test in _KNOWN_BY_NAME) for kind in kinds)


def _named(option: str | None, present: Sequence[str]) -> list[str]:
    """The columns that an option lists with commas between, spelled as the files spell them."""
    if option is None:
        return []
    spellings = {name.casefold(): name for name in present}
    names = [option] if option in present else [name.strip() for name in option.split(",")]
    return [name if name in present else spellings.get(name.casefold(), name) for name in names]

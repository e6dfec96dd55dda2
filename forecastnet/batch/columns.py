"""Which columns of a folder's files are read, and which of them tell one series from another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.batch.inventory import InputFile
from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import PADDING
from forecastnet.io.options import ReadOptions
from forecastnet.notes import listing, note

_TABLE = ("unique_id", "ds", "y", "country", "holiday", "temperature")


@dataclass(frozen=True)
class Columns:
    kept: dict[str, str]  # from the name in the files to the name that the reader gets
    ids: tuple[str, ...]  # by the latter; none if the reader is left to find the series
    options: ReadOptions  # for the reader
    is_table: bool = False  # unique_id, ds, y and nothing foreign


def choose_columns(files: Sequence[InputFile], options: ReadOptions) -> Columns:
    """Files with `ds` and `y` are cut down to the table's columns, which the reader takes fastest."""
    present = list(dict.fromkeys(name for file in files for name in file.columns))
    ids = _named(options.id_col, present) or [name for name in ["unique_id"] if name in present]
    is_table = {"ds", "y"} <= set(present) and options.time_col is None and options.value_col is None
    for file in files:
        if lacking := [name for name in [*ids, *(["ds", "y"] if is_table else [])] if name not in file.columns]:
            raise ForecastnetError(
                f"{file.path} has no column '{lacking[0]}', only {listing(file.columns, 12)}. "
                "Check --id-col, and keep only files of one layout in the folder."
            )
    if is_table and len(ids) == 1 and ids[0] not in _TABLE[1:]:
        kept = {name: name for name in _TABLE[1:] if name in present} | {ids[0]: "unique_id"}
        stored = {name for file in files for name in file.schema.names if not name.startswith("__")}
        if unused := sorted(stored - set(kept)):
            note(f"Columns not used: {listing(unused)}.")
        return Columns(kept, ("unique_id",), replace(options, id_col=None), is_table=True)
    # A partition such as year=2020 would pass for a series' name, so it counts only if it is asked for.
    asked = {*_TABLE, *ids, *_named(options.time_col, present)}
    unasked = {name for file in files for name in file.partition} - asked
    kept = {name: name for name in present if name not in unasked and not name.startswith("__index_level_")}
    return Columns(kept, tuple(ids), options)


def series_keys(rows: pa.Table, ids: Sequence[str]) -> np.ndarray:
    """[row] uint64, the same in every process for one series, and for spellings that the reader may join."""
    keys = np.zeros(len(rows), dtype=np.uint64)
    for name in ids:
        names = rows[name].cast(pa.string()).fill_null("").combine_chunks().dictionary_encode()
        folded = pc.utf8_trim(pc.utf8_lower(pc.utf8_normalize(names.dictionary, "NFKC")), f"{PADDING}.")
        hashes = pd.util.hash_array(folded.to_numpy(zero_copy_only=False), categorize=False)
        keys = keys * np.uint64(1_000_003) + hashes[names.indices.to_numpy()]
    return keys


def _named(option: str | None, present: Sequence[str]) -> list[str]:
    """The columns that an option lists with commas between, spelled as the files spell them."""
    if option is None:
        return []
    spellings = {name.casefold(): name for name in present}
    names = [option] if option in present else [name.strip() for name in option.split(",")]
    return [name if name in present else spellings.get(name.casefold(), name) for name in names]

"""The Parquet files of a job, as their footers and paths describe them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from forecastnet.batch.storage import Location, retried
from forecastnet.errors import ForecastnetError
from forecastnet.notes import listing, note

_ENDINGS = (".parquet", ".parq", ".pq")
_MAGIC = b"PAR1"
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_READ_BUFFER_BYTES = 2**20


@dataclass(frozen=True)
class InputFile:
    location: Location
    version: Any
    group_rows: tuple[int, ...]  # [row group]
    schema: pa.Schema
    path_columns: dict[str, str | None]  # from folders named key=value

    @property
    def columns(self) -> list[str]:
        return [*self.schema.names, *self.path_columns]


def is_hidden(name: str) -> bool:
    """Parquet readers pass over such files and folders."""
    return name.startswith((".", "_"))


def list_files(sources: Sequence[str]) -> list[InputFile]:
    """Every Parquet file with rows in or below `sources`, once, in the order of the sources and then by name."""
    found: dict[str, InputFile] = {}
    others: list[str] = []
    for source in sources:
        root = Location.of(source)
        try:
            listed = retried(partial(_listed, root, source))
        except OSError as error:
            raise ForecastnetError(f"Cannot read {source}: {error}. Check its rights, and run again.") from None
        for location, folders in listed:
            if retried(partial(_is_parquet, location)):
                found[str(location.resolved())] = retried(partial(_described, location.resolved(), folders))
            elif location is root:
                raise ForecastnetError(
                    f"{source} is not Parquet, which is what a folder or cluster job reads. "
                    f"Convert it with `forecastnet convert {source} -o history.parquet`."
                )
            else:
                others.append(str(location))
    files = [file for file in found.values() if sum(file.group_rows)]
    if not files:
        remedy = "Name other kinds of file one by one." if others else "Check the folder."
        raise ForecastnetError(f"There is no Parquet file with rows in {listing(sources)}. {remedy}")
    if others:
        note(f"Not Parquet, so not read: {listing(others)}.")
    return files


@contextmanager
def open_parquet(location: Location) -> Iterator[pq.ParquetFile]:
    """A damaged file ends the job: it may hold the latest months of any series."""
    try:
        with location.open() as stream:
            yield pq.ParquetFile(stream, buffer_size=_READ_BUFFER_BYTES, pre_buffer=False)
    except FileNotFoundError as error:
        raise ForecastnetError(
            f"Cannot read {location}: there is no such file. Every worker must see the input under the same path."
        ) from error
    except (pa.ArrowException, OSError) as error:
        raise ForecastnetError(
            f"Cannot read {location} as Parquet ({error}). If the storage is sound, export it again or remove it."
        ) from error


def _listed(root: Location, source: str) -> list[tuple[Location, tuple[str, ...]]]:
    """Each file with the names of the folders between `root` and it."""
    kind = root.kind()
    if kind is None:
        raise ForecastnetError(f"Cannot read {source}: there is no such file or folder. Check the name.")
    return list(_files_below(root, (), set())) if kind == "directory" else [(root, ())]


def _files_below(
    folder: Location, names: tuple[str, ...], visited: set[str]
) -> Iterator[tuple[Location, tuple[str, ...]]]:
    visited.add(folder.resolved().path)  # a link may lead in a circle
    for child in folder.children():
        if is_hidden(child.name):
            continue
        if child.kind() != "directory":
            yield child, names
        elif child.resolved().path not in visited:
            yield from _files_below(child, (*names, child.name), visited)


def _is_parquet(location: Location) -> bool:
    """By its ending, or else by its first bytes: Hive and Athena write files without one."""
    if location.name.lower().endswith(_ENDINGS):
        return True
    try:
        if location.kind() != "file":
            return False
        with location.open() as stream:
            return stream.read(len(_MAGIC)) == _MAGIC
    except PermissionError:
        return False
    except OSError as error:
        raise ForecastnetError(f"Cannot read {location}: {error}. Run again, or remove it.") from error


def _described(location: Location, folders: Sequence[str]) -> InputFile:
    with open_parquet(location) as file:
        version, schema = location.version(), file.schema_arrow.remove_metadata()
        group_rows = tuple(file.metadata.row_group(group).num_rows for group in range(file.num_row_groups))
    pairs = (map(unquote, folder.split("=", 1)) for folder in folders if "=" in folder)
    columns = {key: None if value == _HIVE_NULL else value for key, value in pairs if key not in schema.names}
    return InputFile(location, version, group_rows, schema, columns)

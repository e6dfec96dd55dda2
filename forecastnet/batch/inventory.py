"""The Parquet files of a job, as their footers and paths describe them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from forecastnet.errors import ForecastnetError
from forecastnet.notes import listing, note
from forecastnet.paths import input_path

_ENDINGS = (".parquet", ".parq", ".pq")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class InputFile:
    path: Path  # absolute, since workers have a working folder of their own
    version: tuple[int, int]  # bytes, and the time of the last change
    group_rows: tuple[int, ...]  # [row group]
    schema: pa.Schema
    partition: dict[str, str | None]  # from folders named key=value

    @property
    def columns(self) -> list[str]:
        return [*self.schema.names, *self.partition]


def is_hidden(name: str) -> bool:
    """Parquet readers pass over such files and folders."""
    return name.startswith((".", "_"))


def list_files(sources: Sequence[str]) -> list[InputFile]:
    """Every Parquet file with rows in or below `sources`, once."""
    found: dict[Path, InputFile] = {}
    strangers: list[str] = []
    for source in sources:
        root = input_path(source)
        if not root.exists():
            raise ForecastnetError(f"Cannot read {source}: there is no such file or folder. Check the name.")
        if not root.is_dir() and not _is_parquet(root):
            raise ForecastnetError(
                f"{source} is not Parquet, which is what a folder or cluster job reads. "
                f"Convert it with `forecastnet convert {source} -o history.parquet`."
            )
        for path in _files_below(root) if root.is_dir() else [root]:
            if _is_parquet(path):
                found[path.resolve()] = _described(path, path.relative_to(root).parts[:-1])
            else:
                strangers.append(str(path))
    files = [file for file in found.values() if sum(file.group_rows)]
    if not files:
        remedy = "Name other kinds of file one by one." if strangers else "Check the folder."
        raise ForecastnetError(f"There is no Parquet file with rows in {listing(sources)}. {remedy}")
    if strangers:
        note(f"Not Parquet, so not read: {listing(strangers)}.")
    return files


@contextmanager
def open_parquet(path: Path) -> Iterator[pq.ParquetFile]:
    """A damaged file ends the job: it may hold the latest months of any series."""
    try:
        with pq.ParquetFile(path, buffer_size=2**20, pre_buffer=False) as file:
            yield file
    except FileNotFoundError:
        raise ForecastnetError(
            f"Cannot read {path}: there is no such file. Every worker must see the input under the same path."
        ) from None
    except (pa.ArrowException, OSError) as error:
        raise ForecastnetError(f"Cannot read {path} as Parquet ({error}). Export it again, or remove it.") from None


def _files_below(root: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise ForecastnetError(f"Cannot read {error.filename}: {error.strerror}. Check its rights.")

    for folder, folders, names in os.walk(root, onerror=refuse, followlinks=True):
        folders[:] = sorted(name for name in folders if not is_hidden(name))
        yield from (Path(folder, name) for name in sorted(names) if not is_hidden(name))


def _is_parquet(path: Path) -> bool:
    """By its ending, or else by its first bytes: Hive and Athena write files without one."""
    if path.suffix.lower() in _ENDINGS:
        return True
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _described(path: Path, folders: Sequence[str]) -> InputFile:
    with open_parquet(path) as file:
        status, schema = path.stat(), file.schema_arrow.remove_metadata()
        group_rows = tuple(file.metadata.row_group(group).num_rows for group in range(file.num_row_groups))
    pairs = (map(unquote, folder.split("=", 1)) for folder in folders if "=" in folder)
    partition = {key: None if value == _HIVE_NULL else value for key, value in pairs if key not in schema.names}
    return InputFile(path.resolve(), (status.st_size, status.st_mtime_ns), group_rows, schema, partition)

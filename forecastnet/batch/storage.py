"""Files on disk or behind any URL that fsspec knows, and a second try when storage falters."""

import posixpath
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import fsspec
import pyarrow as pa
from fsspec.implementations.local import LocalFileSystem
from fsspec.implementations.memory import MemoryFileSystem

from forecastnet.atomic import atomic_path
from forecastnet.errors import ForecastnetError
from forecastnet.paths import input_path, is_url

Result = TypeVar("Result")

RETRY_PAUSE_SECONDS = (0.2, 1.0)  # before the second and the third try


def retried(action: Callable[[], Result]) -> Result:
    """Run `action`, and again if it fails for an I/O error. It must be safe to repeat."""
    for seconds in RETRY_PAUSE_SECONDS:
        try:
            return action()
        except OSError:
            pass
        except ForecastnetError as error:
            if not isinstance(error.__cause__, OSError):
                raise
        time.sleep(seconds)
    return action()


@dataclass(frozen=True)
class Location:
    """A file or folder. Its path is absolute, since workers have a working folder of their own.

    fsspec's own `exists` and `walk` take any error for absence, which would drop rows silently. These do not.
    """

    filesystem: fsspec.AbstractFileSystem
    path: str

    @classmethod
    def of(cls, name: str | Path) -> "Location":
        """From a path or a URL as the user typed it."""
        if not is_url(name):
            return cls(LocalFileSystem(), input_path(name).resolve().as_posix())
        try:
            location = cls(*fsspec.url_to_fs(str(name)))
            retried(location.exists)
        except Exception as error:  # each kind of storage has errors of its own
            raise ForecastnetError(
                f"Cannot open {name}: {str(error).rstrip('.')}. Check the address, and that fsspec's package for it "
                "is installed and has your credentials."
            ) from None
        return location.resolved()

    def __str__(self) -> str:
        return str(Path(self.path)) if self.is_local else self.filesystem.unstrip_protocol(self.path)

    def __truediv__(self, name: str) -> "Location":
        return replace(self, path=posixpath.join(self.path, name))

    @property
    def name(self) -> str:
        return posixpath.basename(self.path)

    @property
    def parent(self) -> "Location":
        return replace(self, path=posixpath.dirname(self.path))

    @property
    def is_local(self) -> bool:
        return type(self.filesystem) is LocalFileSystem

    @property
    def is_in_memory(self) -> bool:
        return isinstance(self.filesystem, MemoryFileSystem)

    def with_ending(self, ending: str) -> "Location":
        return replace(self, path=posixpath.splitext(self.path)[0] + ending)

    def resolved(self) -> "Location":
        """With links followed, so that one file has one location."""
        return replace(self, path=Path(self.path).resolve().as_posix() if self.is_local else self.path.rstrip("/"))

    def contains(self, other: "Location") -> bool:
        """Whether `other` is this place or lies below it."""
        if self.is_local and other.is_local:
            return Path(other.path).is_relative_to(self.path)  # blind to case on Windows
        return f"{other}/".startswith(f"{str(self).rstrip('/')}/")

    def kind(self) -> str | None:
        """'file', 'directory', 'other', or None if there is nothing."""
        self.filesystem.invalidate_cache(self.parent.path)  # other processes write here too
        try:
            return self.filesystem.info(self.resolved().path)["type"]
        except (FileNotFoundError, NotADirectoryError):
            return None

    def exists(self) -> bool:
        return self.kind() is not None

    def version(self) -> Any:
        """A value that changes when the file does."""
        if not self.is_local:
            return self.filesystem.ukey(self.path)
        status = Path(self.path).stat()
        return status.st_size, status.st_mtime_ns

    def children(self) -> list["Location"]:
        """What a folder holds, by name; nothing if there is no folder."""
        self.filesystem.invalidate_cache(self.path)
        try:
            if self.is_local:  # fsspec would pass over a broken link
                return [self / name for name in sorted(entry.name for entry in Path(self.path).iterdir())]
            paths = {path.rstrip("/") for path in self.filesystem.ls(self.path, detail=False)}
        except FileNotFoundError:
            return []
        # An object store may list a folder as an entry of itself.
        return [self / posixpath.basename(path) for path in sorted(paths - {self.path})]

    def make_folder(self) -> None:
        self.filesystem.makedirs(self.path, exist_ok=True)

    def open(self) -> BinaryIO:
        """For reading at any offset. Nothing is read ahead, since a part needs a sliver of each file."""
        if self.is_local:
            return pa.OSFile(self.path)
        if self.is_in_memory:  # whose readers would share one position in the file
            return pa.BufferReader(self.filesystem.cat_file(self.path))
        return self.filesystem.open(self.path, "rb", cache_type="none")

    def read_text(self) -> str:
        return self.filesystem.cat_file(self.path).decode()

    @contextmanager
    def writing(self) -> Iterator[BinaryIO]:
        """Yield a stream whose content appears here, whole, once it has been closed."""
        if self.is_local:
            with atomic_path(self.path) as path, path.open("wb") as stream:
                yield stream
            return
        scratch = self.parent / f".{uuid.uuid4().hex}.partial"
        try:
            with self.filesystem.open(scratch.path, "wb") as stream:
                yield stream
            scratch.move_to(self)
        except BaseException:
            with suppress(OSError):
                scratch.remove()
            raise

    def write_text(self, text: str) -> None:
        with self.writing() as stream:
            stream.write(text.encode(errors="backslashreplace"))

    def move_to(self, target: "Location") -> None:
        if self.is_local:
            Path(self.path).replace(target.path)
        else:
            self.filesystem.mv(self.path, target.path)

    def remove(self) -> None:
        """Delete the file, or the folder with all that it holds, if it is there."""
        with suppress(FileNotFoundError):
            self.filesystem.rm(self.path, recursive=True)

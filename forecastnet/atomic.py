"""Writing a file so that an interruption or a full disk leaves the earlier one whole."""

import os
import re
import shutil
import stat
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from forecastnet.errors import ForecastnetError
from forecastnet.paths import input_path

_PAUSE_SECONDS = (0.05, 0.15, 0.3)  # on Windows a virus scanner holds a new file for a moment
_URL_SCHEME = re.compile(r"[a-z][a-z0-9+._-]+:", re.IGNORECASE)  # what a Path keeps of `s3://`


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless destination, so that callers can do so before any long work."""
    target = input_path(path)
    if target.is_dir():
        raise ForecastnetError(f"Cannot write {target}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        if _URL_SCHEME.fullmatch(target.parts[0]):
            raise ForecastnetError(f"Cannot write {path}: only a folder job writes to a URL. Name a file on disk.")
        raise ForecastnetError(f"Cannot write {target}: there is no folder {target.parent}. Create it first.")
    if sys.platform == "win32" and target.is_file():  # only there does an open file bar its replacement
        try:
            target.open("rb+").close()
        except PermissionError as error:
            raise _not_written(path, error) from error


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place once the block has ended well.

    Close the scratch file inside the block: Windows renames no open file.
    """
    check_writable(path)
    target = input_path(path).resolve()  # write through a link rather than replace it
    scratch = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        _replace(scratch, target)
    except OSError as error:
        raise _not_written(path, error) from error
    finally:
        with suppress(OSError):
            scratch.chmod(stat.S_IWUSR)  # Windows deletes no read-only file
        with suppress(OSError):
            scratch.unlink()


def _replace(scratch: Path, target: Path) -> None:
    for seconds in _PAUSE_SECONDS:
        with suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(seconds)
    scratch.replace(target)


def _not_written(path: str | os.PathLike[str], error: OSError) -> ForecastnetError:
    if not isinstance(error, PermissionError):
        remedy = "free some space or choose another place"
    elif os.path.lexists(input_path(path)):
        remedy = "close it in Excel or whichever program has it open, or else check your right to write there"
    else:
        remedy = "check your right to write in that folder, or choose another"
    return ForecastnetError(f"Cannot write {path}: {error.strerror or error}. Any earlier file is unchanged; {remedy}.")

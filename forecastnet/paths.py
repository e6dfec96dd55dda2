"""File names as users type them."""

import os
import re
from pathlib import Path

# One letter before the colon is a Windows drive. `simplecache::s3://bucket` chains two of fsspec's file systems.
_URL = re.compile(r"[a-z][a-z0-9+._-]+(::.+)?://", re.IGNORECASE)
_SINGLE_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".xls", ".xlsx", ".ods", ".html", ".zip", ".gz", ".bz2", ".xz")


def input_path(name: str | os.PathLike[str]) -> Path:
    """The path that a user means, to read or to write: `~` and `~ann/` are home folders.

    A file whose own name begins so, such as Excel's `~$lock.xlsx`, stays as it is. Windows would take it for a user.
    """
    path = Path(name)
    if len(path.parts) == 1 and path.name != "~":
        return path
    try:
        return path.expanduser()
    except RuntimeError:
        return path


def is_url(name: str | os.PathLike[str]) -> bool:
    """Whether a name is an address such as `s3://bucket/meters`. Pass text: a `Path` has lost the second slash."""
    return _URL.match(os.fspath(name)) is not None


def is_folder(name: str | os.PathLike[str]) -> bool:
    """Whether a name is for a folder job. An address is judged by its ending, without opening it."""
    if is_url(name):
        return not os.fspath(name).lower().endswith(_SINGLE_FILE_ENDINGS)
    return input_path(name).is_dir()


def same_file(one: str | os.PathLike[str], other: str | os.PathLike[str]) -> bool:
    """Whether two names are one file, as those that differ in case can be on Windows and macOS."""
    one, other = input_path(one), input_path(other)
    try:
        return one.samefile(other)
    except OSError:
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))

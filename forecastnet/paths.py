"""File names as users type them."""

import os
from pathlib import Path


def input_path(name: str | os.PathLike[str]) -> Path:
    """With `~` as the home folder. Any other name that begins so, such as Excel's `~$lock.xlsx`, stays as it is."""
    try:
        return Path(name).expanduser()
    except RuntimeError:
        return Path(name)


def same_file(one: Path, other: Path) -> bool:
    """On Windows and macOS, names that differ in case can be one file."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)

"""Tables to files."""

import os
from typing import TextIO

import pandas as pd

from forecastnet.atomic import atomic_path, check_writable


def check_destination(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless destination before any long work."""
    check_writable(path)


def write_csv(frame: pd.DataFrame, stream: TextIO) -> None:
    """Write CSV to an open text stream."""
    frame.to_csv(stream, index=False, date_format="%Y-%m-%d")


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table as CSV."""
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        write_csv(frame, stream)

"""Writing a file so that an interruption or a full disk leaves the earlier one whole."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from forecastnet.errors import ForecastnetError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless destination, so that callers can do so before any long work."""
    target = Path(path)
    if target.is_dir():
        raise ForecastnetError(f"Cannot write {target}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise ForecastnetError(f"Cannot write {target}: there is no folder {target.parent}. Create it first.")


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place once the block has ended well."""
    check_writable(path)
    target = Path(path).resolve()  # write through a link rather than replace it
    scratch = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise ForecastnetError(
            f"Cannot write {path}: {error.strerror or error}. Any earlier file is unchanged; "
            "free some space or choose another place."
        ) from error
    finally:
        scratch.unlink(missing_ok=True)

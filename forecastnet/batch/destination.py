"""The output folder. Work in progress stays in a folder that Parquet readers pass over, until all is done.

Everything there is filed under a fingerprint of what it was made from, so another job never picks it up.
"""

import csv
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from forecastnet.batch.inventory import is_hidden
from forecastnet.batch.storage import Location, retried
from forecastnet.errors import ForecastnetError
from forecastnet.io.parsing.labels import defuse
from forecastnet.notes import listing

SKIPPED, NOTES, _COMPLETE, _STATE = "_skipped.csv", "_notes.txt", "_SUCCESS", "_forecastnet"
WORKSPACE_SIGN = "workspace"  # a file, since an object store has no empty folder for a worker to find
_PART = re.compile(r"part-[0-9a-f]{16}-\d{5,}\.parquet")
_OWN_FOLDER = re.compile(r"(input|job)-[0-9a-f]{16}")
_SINGLE_FILE_ENDINGS = (".csv", ".xlsx", ".json")
_NAME_A_FOLDER = "This job writes a folder of Parquet files. Name one with -o, such as -o forecasts."


@dataclass(frozen=True)
class Destination:
    folder: Location

    @classmethod
    def checked(cls, output: str | Path | None, sources: Sequence[str]) -> "Destination":
        """A folder that is new, empty or an earlier job's."""
        if output is None or str(output).lower().endswith(_SINGLE_FILE_ENDINGS):
            raise ForecastnetError(_NAME_A_FOLDER)
        folder = Location.of(output)
        for source in map(Location.of, sources):
            if folder.contains(source) or source.contains(folder):
                raise ForecastnetError(f"The output {output} and the input overlap. Give -o a folder elsewhere.")
        if folder.is_local and not Path(folder.path).parent.is_dir():
            raise ForecastnetError(f"Cannot write {output}: there is no folder {folder.parent}. Create it first.")
        try:
            if retried(folder.kind) not in (None, "directory"):
                raise ForecastnetError(_NAME_A_FOLDER)
            names = [child.name for child in retried(folder.children)]
        except OSError as error:
            raise ForecastnetError(f"Cannot look into {output}: {error}. Check its rights, and run again.") from None
        if _STATE in names:
            foreign = [name for name in names if not is_hidden(name) and not _PART.fullmatch(name)]
        else:
            foreign = [name for name in names if not is_hidden(name) or name in (SKIPPED, NOTES)]
        if foreign:
            raise ForecastnetError(
                f"{output} holds {listing(foreign)}, which would be read along with the results. "
                "Move them away, or give -o a new folder."
            )
        return cls(folder)

    def workspace(self, kind: str, fingerprint: str) -> Location:
        """The folder for this 'input' or 'job'. Those of other ones are cleared away."""
        own = self.folder / _STATE / f"{kind}-{fingerprint}"
        retried(own.make_folder)
        retried(lambda: (own / WORKSPACE_SIGN).write_text(""))
        for other in retried(own.parent.children):
            if other.name != own.name and other.name.startswith(kind) and _OWN_FOLDER.fullmatch(other.name):
                clear_away(other)
        return own

    def holds(self, part: Location) -> bool:
        """Whether a part is in its workspace, or published already."""
        return retried(lambda: part.exists() or (self.folder / part.name).exists())

    def publish(self, parts: Sequence[Location], skipped: Sequence[tuple[str, str]], notes: Sequence[str]) -> None:
        """Put `parts` in the place of an earlier job's. A rerun completes this if it is interrupted."""
        if not all(map(self.holds, parts)):
            raise ForecastnetError(f"Parts vanished from {self.folder}. Run one job at a time in it, and run again.")
        retried((self.folder / _COMPLETE).remove)
        names = {part.name for part in parts}
        for earlier in retried(self.folder.children):
            if _PART.fullmatch(earlier.name) and earlier.name not in names:
                retried(earlier.remove)
        for part in parts:
            self._move_up(part)
        table = io.StringIO()
        csv.writer(table).writerows([("unique_id", "reason"), *(map(defuse, row) for row in skipped)])
        self._write(SKIPPED, table.getvalue())
        self._write(NOTES, "".join(f"{text}\n" for text in notes))
        self._write(_COMPLETE, "")

    def _move_up(self, part: Location) -> None:
        retried(lambda: part.move_to(self.folder / part.name) if part.exists() else None)

    def _write(self, name: str, text: str) -> None:
        retried(lambda: (self.folder / name).write_text(text))


def clear_away(workspace: Location) -> None:
    """What cannot be deleted does no harm, and the next job tries again."""
    with suppress(OSError):
        workspace.remove()


def part_location(workspace: Location, part: int) -> Location:
    return workspace / f"part-{workspace.name.removeprefix('job-')}-{part:05}.parquet"

"""The output folder. Work in progress stays in a folder that Parquet readers pass over, until all is done.

Everything there is filed under a fingerprint of what it was made from, so another job never picks it up.
"""

import csv
import re
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from forecastnet.atomic import atomic_path
from forecastnet.batch.inventory import is_hidden
from forecastnet.errors import ForecastnetError
from forecastnet.io.parsing.labels import defuse
from forecastnet.notes import listing
from forecastnet.paths import input_path

SKIPPED, NOTES, _COMPLETE, _STATE = "_skipped.csv", "_notes.txt", "_SUCCESS", "_forecastnet"
_PART = re.compile(r"part-[0-9a-f]{16}-\d{5,}\.parquet")
_OWN_FOLDER = re.compile(r"(input|job)-[0-9a-f]{16}")


@dataclass(frozen=True)
class Destination:
    folder: Path  # absolute

    @classmethod
    def checked(cls, output: Path | None, sources: Sequence[str]) -> "Destination":
        """A folder that is new, empty or an earlier job's."""
        if output is None or output.suffix.lower() in (".csv", ".xlsx", ".json") or output.is_file():
            raise ForecastnetError("This job writes a folder of Parquet files. Name one with -o, such as -o forecasts.")
        folder = output.resolve()
        for source in (input_path(source).resolve() for source in sources):
            if folder.is_relative_to(source) or source.is_relative_to(folder):
                raise ForecastnetError(f"The output {output} and the input overlap. Give -o a folder elsewhere.")
        if not folder.parent.is_dir():
            raise ForecastnetError(f"Cannot write {output}: there is no folder {output.parent}. Create it first.")
        names = sorted(path.name for path in folder.glob("*"))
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

    def workspace(self, kind: str, fingerprint: str) -> Path:
        """The folder for this 'input' or 'job'. Those of other ones are cleared away."""
        own = self.folder / _STATE / f"{kind}-{fingerprint}"
        own.mkdir(parents=True, exist_ok=True)
        for other in own.parent.glob(f"{kind}-*"):
            if other != own and _OWN_FOLDER.fullmatch(other.name):
                shutil.rmtree(other, ignore_errors=True)
        return own

    def holds(self, part: Path) -> bool:
        """Whether a part is in its workspace, or published already."""
        return part.exists() or (self.folder / part.name).exists()

    def publish(self, parts: Sequence[Path], skipped: Iterable[tuple[str, str]], notes: Iterable[str]) -> None:
        """Put `parts` in the place of an earlier job's. A rerun completes this if it is interrupted."""
        if not all(map(self.holds, parts)):
            raise ForecastnetError(f"Parts vanished from {self.folder}. Run one job at a time in it, and run again.")
        (self.folder / _COMPLETE).unlink(missing_ok=True)
        names = {part.name for part in parts}
        for path in self.folder.glob("part-*"):
            if _PART.fullmatch(path.name) and path.name not in names:
                path.unlink()
        for part in filter(Path.exists, parts):
            part.replace(self.folder / part.name)
        with atomic_path(self.folder / SKIPPED) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream).writerows([("unique_id", "reason"), *(map(defuse, row) for row in skipped)])
        with atomic_path(self.folder / NOTES) as scratch:
            scratch.write_text("".join(f"{text}\n" for text in notes), encoding="utf-8")
        with atomic_path(self.folder / _COMPLETE) as scratch:
            scratch.touch()


def part_path(workspace: Path, part: int) -> Path:
    return workspace / f"part-{workspace.name.removeprefix('job-')}-{part:05}.parquet"

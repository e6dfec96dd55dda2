"""A job from end to end: partition the input, survey the parts, work on each, and publish the results."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forecastnet.batch.columns import Columns, choose_columns
from forecastnet.batch.destination import NOTES, SKIPPED, Destination, clear_away, part_location
from forecastnet.batch.fingerprints import fingerprint
from forecastnet.batch.inventory import list_files
from forecastnet.batch.partitioning import Shard, partition, shards_of
from forecastnet.batch.parts import Parts, Work
from forecastnet.batch.side_inputs import SideInputs
from forecastnet.batch.storage import Location, retried
from forecastnet.batch.survey import nothing_usable, survey
from forecastnet.batch.tasks import Runner, Summary, Task, complete
from forecastnet.batch.workers import Workers
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.io.options import ReadOptions
from forecastnet.notes import collect_notes, counted, listing, note

PART_ROWS = 1_000_000
SMALLEST_PART_ROWS = 25_000  # a modest input is cut finer, so that several workers have something to do
MAX_UNDIVIDED_ROWS = 10_000_000
_FEW_PARTS = 8
_NOTES_SHOWN = 12
_SKIPPED_SHOWN = 10
_WORDS_OF_A_KIND = 3  # notes that begin alike are of one kind


@dataclass(frozen=True)
class Result:
    series: int
    rows: int
    summaries: list[Summary]  # [part]


@dataclass(frozen=True)
class Job:
    sources: Sequence[str]
    options: ReadOptions
    side: SideInputs
    destination: Destination
    workers: Workers

    def run(self, plan: Callable[[Panel], Work], label: str, needs_span: bool, undivided: str | None) -> Result:
        """Do what an earlier run of the same job has not done.

        Args:
            plan: gives the work, from a stand-in panel with the input's frequency.
            label: for the progress bar.
            needs_span: whether that panel must also have the first and last date of the whole input.
            undivided: if all series must be in one part, the reason and what to do about too many.
        """
        files = list_files(self.sources)
        columns = choose_columns(files, self.options)
        rows = sum(sum(file.group_rows) for file in files)
        count, shards = _part_count(rows, columns, undivided), shards_of(files)
        versions = [(file.location, file.version, file.path_columns) for file in files]
        inputs = fingerprint(versions, columns, self.side, count, len(shards))
        try:
            with self.workers.started() as runner:
                parts = Parts(count, self.destination.workspace("input", inputs), len(shards), columns, self.side)
                partitioned = _partition_all(parts, shards, runner)
                stand_in = survey(parts, runner, needs_span)
                note(
                    f"Read {listing(self.sources)}: {counted(len(files), 'file')}, {counted(rows, 'row')}, "
                    f"{stand_in.frequency}, in {counted(count, 'part')}."
                )
                work = plan(stand_in)
                workspace = self.destination.workspace("job", fingerprint(inputs, stand_in.frequency, work))
                targets = [part_location(workspace, part) for part in range(count)]
                summaries = complete(runner, self._tasks(targets, stand_in.frequency), [parts, work], label)
            result = self._publish(targets, summaries, partitioned)
        except OSError as error:
            raise ForecastnetError(
                f"Cannot work in {self.destination.folder}: {error}. Check its rights and free space, and run again."
            ) from error
        clear_away(parts.folder)
        return result

    def _tasks(self, targets: Sequence[Location], frequency: Frequency) -> list[Task]:
        """One for each part. A part that was done but has since been deleted loses its completion marker."""
        tasks, done = [], 0
        for part, target in enumerate(targets):
            task = Task(target.with_ending(".json"), Parts.compute, (part, frequency, target))
            if task.is_done():
                if task.summary()["rows"] and not self.destination.holds(target):
                    retried(task.marker.remove)
                else:
                    done += 1
            tasks.append(task)
        if done:
            note(f"An earlier run of this job finished {done:,} of its {counted(len(tasks), 'part')}; they are kept.")
        return tasks

    def _publish(self, targets: Sequence[Location], summaries: list[Summary], partitioned: list[Summary]) -> Result:
        skipped = sorted(pair for summary in summaries for pair in summary["skipped"].items())
        filled = [target for target, summary in zip(targets, summaries, strict=True) if summary["rows"]]
        if not filled:
            raise nothing_usable(skipped)
        with collect_notes() as on_names:
            self.side.check_names({name for summary in summaries for name in summary["mentioned"]})
        notes = _varied(text for summary in (*partitioned, *summaries) for text in summary["notes"])
        self.destination.publish(filled, skipped, [*on_names, *notes])
        for text in notes[:_NOTES_SHOWN]:
            note(text)
        if len(notes) > _NOTES_SHOWN:
            note(f"{self.destination.folder / NOTES} has {counted(len(notes) - _NOTES_SHOWN, 'more note')}.")
        for name, reason in skipped[:_SKIPPED_SHOWN]:
            note(f"Skipped '{name}'. {reason}")
        if skipped:
            note(f"{counted(len(skipped), 'series')} skipped in all; {self.destination.folder / SKIPPED} lists them.")
        return Result(sum(part["series"] for part in summaries), sum(part["rows"] for part in summaries), summaries)


def open_job(
    sources: Sequence[str],
    output: str | Path | None,
    read_options: Mapping[str, Any],
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    **side: Any,
) -> Job:
    """A job, checked as far as it can be without reading the input.

    Args:
        sources: folders or Parquet files, as paths or URLs.
        output: the folder to write. A URL must come as text.
        read_options: the keywords of `read`.
        scheduler: the address of a running Dask cluster.
        workers: the number of processes for a cluster of our own.
        **side: the fields of `SideInputs` but for the regressors, which are among the reading options.
    """
    options, where = ReadOptions(**read_options), Workers(scheduler, workers)
    inputs = SideInputs(regressors=options.regressors or None, **side)
    destination = Destination.checked(output, sources)
    if workers is not None and any(place.is_in_memory for place in [destination.folder, *map(Location.of, sources)]):
        raise ForecastnetError("Workers cannot see this process's memory://. Leave out --workers, or use a folder.")
    return Job(sources, options, inputs, destination, where)


def _part_count(rows: int, columns: Columns, undivided: str | None) -> int:
    """From the input alone, so that a job can be resumed with other workers."""
    if not columns.ids:
        undivided = "The files have no column unique_id to divide them by. Name the series' column with --id-col."
    if undivided is None:
        return max(math.ceil(rows / PART_ROWS), min(math.ceil(rows / SMALLEST_PART_ROWS), _FEW_PARTS))
    if rows > MAX_UNDIVIDED_ROWS:
        raise ForecastnetError(f"{rows:,} rows are over the limit of {MAX_UNDIVIDED_ROWS:,} for one part. {undivided}")
    return 1


def _varied(notes: Iterable[str]) -> list[str]:
    """The distinct notes, one of each kind first: every part has its own list of gaps, which would hide rarer notes."""
    seen: Counter[tuple[str, ...]] = Counter()
    turn = {}
    for text in dict.fromkeys(notes):
        kind = tuple([word for word in text.split() if word.isalpha()][:_WORDS_OF_A_KIND])
        turn[text] = seen[kind]
        seen[kind] += 1
    return sorted(turn, key=turn.__getitem__)


def _partition_all(parts: Parts, shards: Sequence[Shard], runner: Runner) -> list[Summary]:
    tasks = []
    for number, shard in enumerate(shards):
        target = parts.shard_location(number)
        tasks.append(Task(target.with_ending(".json"), partition, (shard, parts.columns, parts.count, target)))
    return complete(runner, tasks, [], "Sorting rows by series")

"""A job from end to end: deal the input into parts, survey them, work on each, and publish the results."""

import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from forecastnet.batch.columns import Columns, choose_columns
from forecastnet.batch.destination import NOTES, SKIPPED, Destination, part_path
from forecastnet.batch.fingerprints import fingerprint
from forecastnet.batch.inventory import list_files
from forecastnet.batch.partitioning import deal, shares_of
from forecastnet.batch.screening import Extras
from forecastnet.batch.tasks import Parts, Receipt, Task, Work
from forecastnet.batch.workers import RunTasks, Workers
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged
from forecastnet.errors import ForecastnetError
from forecastnet.io.options import ReadOptions
from forecastnet.notes import counted, listing, note

PART_ROWS = 1_000_000
SMALLEST_PART_ROWS = 25_000  # a modest input is cut finer, so that several workers have something to do
MAX_UNDIVIDED_ROWS = 10_000_000
_FEW_PARTS = 8
_SERIES_TO_TELL_FREQUENCY = 100
_NOTES_SHOWN = 12
_SKIPPED_SHOWN = 10


@dataclass(frozen=True)
class Result:
    series: int
    rows: int
    receipts: list[Receipt]


@dataclass(frozen=True)
class Batch:
    sources: Sequence[str]
    options: ReadOptions
    extras: Extras
    destination: Destination
    workers: Workers

    def run(self, settle: Callable[[Panel], Work], label: str, needs_span: bool, undivided: str | None) -> Result:
        """Do what an earlier run of the same job has not done.

        Args:
            settle: gives the work, from a stand-in panel with the input's frequency.
            needs_span: whether that panel must also have the first and last date of the whole input.
            undivided: if all series must be in one part, the reason and what to do about too many.
        """
        files = list_files(self.sources)
        columns = choose_columns(files, self.options)
        rows = sum(sum(file.group_rows) for file in files)
        count, shares = _part_count(rows, columns, undivided), shares_of(files)
        versions = [(file.path, file.version, file.partition) for file in files]
        origin = fingerprint(versions, columns, self.extras, count, len(shares))
        try:
            with self.workers.started() as run_tasks:
                parts = Parts(count, self.destination.workspace("input", origin), len(shares), columns, self.extras)
                dealing = [
                    Task(path.with_suffix(".json"), partial(deal, share, columns, count, path))
                    for share, path in zip(shares, map(parts.share_path, range(len(shares))), strict=True)
                ]
                dealt = _complete(dealing, run_tasks, "Sorting rows by series")
                outline = _survey(parts, run_tasks, needs_span)
                note(
                    f"Read {listing(self.sources)}: {counted(len(files), 'file')}, {counted(rows, 'row')}, "
                    f"{outline.frequency}, in {counted(count, 'part')}."
                )
                work = settle(outline)
                workspace = self.destination.workspace("job", fingerprint(origin, outline.frequency, work))
                paths = [part_path(workspace, part) for part in range(count)]
                tasks = [
                    Task(path.with_suffix(".json"), partial(parts.compute, part, outline.frequency, work, path))
                    for part, path in enumerate(paths)
                ]
                self._take_stock(tasks, paths)
                receipts = _complete(tasks, run_tasks, label)
            result = self._publish(paths, receipts, dealt)
        except OSError as error:
            raise ForecastnetError(
                f"Cannot work in {self.destination.folder}: {error}. Check its rights and free space, and run again."
            ) from error
        shutil.rmtree(parts.folder, ignore_errors=True)
        return result

    def _take_stock(self, tasks: Sequence[Task], paths: Sequence[Path]) -> None:
        for task, path in zip(tasks, paths, strict=True):
            if task.receipt.exists() and task.result()["rows"] and not self.destination.holds(path):
                task.receipt.unlink()
        if done := sum(task.receipt.exists() for task in tasks):
            note(f"An earlier run of this job finished {done:,} of its {counted(len(tasks), 'part')}; they are kept.")

    def _publish(self, paths: Sequence[Path], receipts: list[Receipt], dealt: list[Receipt]) -> Result:
        skipped = sorted(pair for receipt in receipts for pair in receipt["skipped"].items())
        filled = [path for path, receipt in zip(paths, receipts, strict=True) if receipt["rows"]]
        if not filled:
            raise _nothing_usable(skipped)
        notes = list(dict.fromkeys(text for receipt in (*dealt, *receipts) for text in receipt["notes"]))
        self.destination.publish(filled, skipped, notes)
        for text in notes[:_NOTES_SHOWN]:
            note(text)
        if len(notes) > _NOTES_SHOWN:
            note(f"{self.destination.folder / NOTES} has {counted(len(notes) - _NOTES_SHOWN, 'more note')}.")
        for name, reason in skipped[:_SKIPPED_SHOWN]:
            note(f"Skipped '{name}'. {reason}")
        if skipped:
            note(f"{counted(len(skipped), 'series')} skipped in all; {self.destination.folder / SKIPPED} lists them.")
        return Result(sum(part["series"] for part in receipts), sum(part["rows"] for part in receipts), receipts)


def _part_count(rows: int, columns: Columns, undivided: str | None) -> int:
    """From the input alone, so that a job can be resumed with other workers."""
    if not columns.ids:
        undivided = "The files have no column unique_id to divide them by. Name the series' column with --id-col."
    if undivided is None:
        return max(-(-rows // PART_ROWS), min(-(-rows // SMALLEST_PART_ROWS), _FEW_PARTS))
    if rows > MAX_UNDIVIDED_ROWS:
        raise ForecastnetError(f"{rows:,} rows are over the limit of {MAX_UNDIVIDED_ROWS:,} for one part. {undivided}")
    return 1


def _complete(tasks: Sequence[Task], run_tasks: RunTasks, label: str) -> list[Receipt]:
    run_tasks([task for task in tasks if not task.receipt.exists()], label)
    return [task.result() for task in tasks]


def _survey(parts: Parts, run_tasks: RunTasks, needs_span: bool) -> Panel:
    """One series with the frequency that most have, from their first date to their last."""
    tasks = [Task(parts.folder / f"survey-{part:05}.json", partial(parts.survey, part)) for part in range(parts.count)]
    receipts: list[Receipt] = []
    series: Counter[str] = Counter()
    for lot in [tasks] if needs_span else [[task] for task in tasks]:  # a part is a random sample of the series
        for receipt in _complete(lot, run_tasks, "Checking series"):
            receipts.append(receipt)
            series.update({kind: found[0] for kind, found in receipt["found"].items()})
        if series.total() >= _SERIES_TO_TELL_FREQUENCY:
            break
    if not series:
        raise _nothing_usable([pair for receipt in receipts for pair in receipt["refused"]])
    frequency = Frequency(series.most_common(1)[0][0])
    spans = np.array([receipt["found"][frequency][1:] for receipt in receipts if frequency in receipt["found"]])
    first, stop = spans[:, :1].min(0), spans[:, 1:].max(0)
    return Panel(
        ids=pd.Index(["all"]),
        frequency=frequency,
        target=Ragged(first, stop - first, np.ones(stop[0] - first[0])),
        end=stop,
        day_of_month=np.ones_like(stop),
        country=np.zeros_like(stop),
        countries=("",),
    )


def _nothing_usable(skipped: Sequence[Sequence[str]]) -> ForecastnetError:
    example = "Take '{}': {}".format(*skipped[0]) if skipped else "No row has a series' name. Check --id-col."
    return ForecastnetError(f"No series can be used. {example}")

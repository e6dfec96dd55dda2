"""The input files and the reading options, which every command that reads takes alike."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from forecastnet.cli.flags import Cluster, Labels, option
from forecastnet.cli.help import Purpose
from forecastnet.cli.known import Known
from forecastnet.errors import ForecastnetError
from forecastnet.notes import listing
from forecastnet.paths import input_path, is_folder, is_url, same_file

if TYPE_CHECKING:
    from pandas import DataFrame

    from forecastnet.batch.job import Job
    from forecastnet.data.frequency import Frequency
    from forecastnet.data.panel import Panel
    from forecastnet.report.subject import Subject

_SHARED_WITH_SIDE_FILES = ("dayfirst", "decimal", "timezone")


def _reading(metavar: str | None, text: str, *names: str) -> Any:
    return option(*names, metavar=metavar, text=text, purpose=Purpose.READING)


@dataclass(frozen=True)
class History:
    """The files as they were read."""

    panel: "Panel"
    names: dict[str, str]  # of the files without their folders, by option; the history's are `files`
    subject: "Subject"


@dataclass(frozen=True)
class Source:
    files: Annotated[
        list[str], Argument(metavar="FILE", help="The history, in one file or several; - for standard input.")
    ]
    freq: Annotated[str | None, _reading("PERIOD", "Combine finer readings to hourly, daily or monthly.")] = None
    aggregate: Annotated[str | None, _reading("HOW", "How to combine them: sum, energy, mean or max.")] = None
    sheet: Annotated[str | None, _reading("NAME", "The workbook's sheet to read.")] = None
    time_col: Annotated[str | None, _reading("NAME", "The column of dates, or several as A,B.")] = None
    value_col: Annotated[str | None, _reading("NAME", "The column of demand; A,B or all make a series of each.")] = None
    id_col: Annotated[str | None, _reading("NAME", "The column that names the series, or several as A,B.")] = None
    cumulative: Annotated[
        bool | None, _reading(None, "Whether the values are a meter's running total.", "--cumulative/--no-cumulative")
    ] = None
    duplicates: Annotated[str | None, _reading("last", "Of rows for the same time, keep the last.")] = None
    dayfirst: Annotated[bool | None, _reading(None, "How to read 01/02/2020.", "--dayfirst/--monthfirst")] = None
    decimal: Annotated[str | None, _reading(".|,", "The decimal mark.")] = None
    encoding: Annotated[str | None, _reading("NAME", "The text encoding, such as cp1252.")] = None
    timezone: Annotated[str | None, _reading("ZONE", "The zone of the local clock, such as Europe/Madrid.")] = None

    def suiting(self, frequency: "Frequency | None") -> "Source":
        """For a model or a forecast of hours, a file of hours stays hours without being asked."""
        return replace(self, freq=self.freq or str(frequency)) if frequency and frequency.within_day else self

    def names(self) -> list[str]:
        """Those of the files, without their folders."""
        return ["standard input" if file == "-" else Path(file).name for file in self._expanded()]

    def table(self, known: Known) -> "DataFrame":
        from forecastnet.io.reader import read

        return read(self.files[0] if len(self.files) == 1 else self.files, **self._read_options(known))

    def history(
        self,
        known: Known,
        labels: Labels | None = None,
        until: str | None = None,
        others: dict[str, str | Path | None] | None = None,
    ) -> History:
        """`others` has the command's further input files, by option."""
        from forecastnet.data.checking import build_panel
        from forecastnet.data.countries import check_country
        from forecastnet.inference.inputs import up_to
        from forecastnet.report.assumptions import of_history
        from forecastnet.report.subject import Subject

        check_country(known.country or "")
        table, labels = self.table(known), labels or Labels()
        sides = self._side_tables(known)
        panel = build_panel(table, known.country, exclude=known.exclude, regressors=known.regressor, **sides)
        panel = replace(up_to(panel, until), unit=panel.unit if labels.unit is None else labels.unit.strip())
        own = self.names()
        names = {name: Path(file).name for name, file in {**known.files(), **(others or {})}.items() if file}
        files, names = [*own, *names.values()], names | {"files": listing(own)}
        assumptions = of_history(panel, names, known.exclude or (), until)
        subject = Subject(labels.title or names["files"], files, table.attrs.get("aggregate"), assumptions)
        return History(panel, names, subject)

    def is_folder_job(self, cluster: Cluster, output: str | None) -> bool:
        """Whether the input is worked on in parts, from folder to folder."""
        return cluster != Cluster() or any(map(is_folder, self.files)) or is_url(output or "")

    def job(
        self, known: Known, cluster: Cluster, output: str | None, until: str | None = None, **in_memory: object
    ) -> "Job":
        """`in_memory` has the options that a folder job cannot serve, by name."""
        from forecastnet.batch.job import open_job

        for name, value in in_memory.items():
            if value is not None:
                raise ForecastnetError(
                    f"--{name} needs all series in memory. Leave it out, or name files and no cluster."
                )
        stated: dict[str, Any] = {"country": known.country, "exclude": known.exclude, "until": until}
        options = self._read_options(known)
        return open_job(self.files, output, options, **vars(cluster), **stated, **self._side_tables(known))

    def protect(
        self,
        known: Known,
        *destinations: Path | None,
        beside: Iterable[Path | str | None] = (),
        saved: Path | None = None,
    ) -> None:
        """Refuse to write twice to one place, or over the history, a side file or an input `beside` those.

        `saved` is an earlier forecast, which may be a folder of parts.
        """
        taken = [input_path(file) for file in (*self._expanded(), *known.files().values(), *beside, saved) if file]
        taken += saved.iterdir() if saved and saved.is_dir() else []
        for destination in filter(None, destinations):
            if any(same_file(destination, other) for other in taken):
                raise ForecastnetError(
                    f"{destination} is already an input or output of this command. Choose another name."
                )
            taken.append(destination)

    def _expanded(self) -> list[str]:
        from forecastnet.io.sources.file_names import expand_patterns

        return expand_patterns(self.files)

    def _read_options(self, known: Known) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "files"} | {"regressors": known.regressor}

    def _side_tables(self, known: Known) -> "dict[str, Any]":
        return known.tables({name: getattr(self, name) for name in _SHARED_WITH_SIDE_FILES}, self.freq or "daily")

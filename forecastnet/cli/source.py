"""The input files and the reading options, which every command that reads takes alike."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from forecastnet.errors import ForecastnetError
from forecastnet.paths import input_path, same_file

if TYPE_CHECKING:
    from pandas import DataFrame

    from forecastnet.batch.job import Batch
    from forecastnet.data.panel import Panel


@dataclasses.dataclass(frozen=True)
class Source:
    files: Annotated[
        list[str], Argument(metavar="FILE", help="The history, in one file or several; - for standard input.")
    ]
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet to read.")] = None
    time_col: Annotated[str | None, Option(metavar="NAME", help="The column of dates, or several as A,B.")] = None
    value_col: Annotated[
        str | None, Option(metavar="NAME", help="The column of demand; A,B or all make a series of each.")
    ] = None
    id_col: Annotated[
        str | None, Option(metavar="NAME", help="The column that names the series, or several as A,B.")
    ] = None
    freq: Annotated[str | None, Option(metavar="daily|monthly", help="Combine finer readings to this.")] = None
    aggregate: Annotated[str | None, Option(metavar="sum|energy|mean|max", help="How to combine them.")] = None
    dayfirst: Annotated[bool | None, Option("--dayfirst/--monthfirst", help="How to read 01/02/2020.")] = None
    decimal: Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1252.")] = None
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The zone of the local day, such as Europe/Madrid.")
    ] = None

    @property
    def name(self) -> str:
        """For titles: the files' names without their folders."""
        return ", ".join(Path(file).name for file in self.files)

    def table(self) -> "DataFrame":
        from forecastnet.io.reader import read

        return read(self.files[0] if len(self.files) == 1 else self.files, **self._read_options())

    def panel(
        self, country: str | None, holidays: Path | None, exclude: list[str] | None, future: Path | None = None
    ) -> "Panel":
        from forecastnet.data.checking import build_panel
        from forecastnet.data.countries import check_country

        check_country(country or "")
        return build_panel(self.table(), country, *self._side_tables(holidays, future), exclude)

    def is_batch(self, scheduler: str | None, workers: int | None) -> bool:
        """Whether the input is worked on in parts, from folder to folder."""
        return scheduler is not None or workers is not None or any(input_path(file).is_dir() for file in self.files)

    def batch(
        self,
        output: Path | None,
        report: Path | None,
        scheduler: str | None,
        workers: int | None,
        country: str | None,
        holidays: Path | None,
        exclude: list[str] | None,
        future: Path | None = None,
    ) -> "Batch":
        from forecastnet.batch.destination import Destination
        from forecastnet.batch.job import Batch
        from forecastnet.batch.screening import Extras
        from forecastnet.batch.workers import Workers
        from forecastnet.io.options import ReadOptions

        if report is not None:
            raise ForecastnetError("--report needs all series in memory. Leave it out, or name files and no cluster.")
        extras = Extras(country, *self._side_tables(holidays, future), exclude)
        destination = Destination.checked(output, self.files)
        return Batch(self.files, ReadOptions(**self._read_options()), extras, destination, Workers(scheduler, workers))

    def _read_options(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "files"}

    def _side_tables(self, holidays: Path | None, future: Path | None) -> tuple["DataFrame | None", "DataFrame | None"]:
        from forecastnet.io.side_files.future import read_future
        from forecastnet.io.side_files.holidays import read_holidays

        # Side files come from the same desk as the history, so they share its date and number style.
        style: dict[str, Any] = {"dayfirst": self.dayfirst}
        own_holidays = None if holidays is None else read_holidays(holidays, **style)
        expected = None if future is None else read_future(future, decimal=self.decimal, **style)
        return own_holidays, expected

    def protect(self, *destinations: Path | None, beside: Iterable[Path | str | None] = ()) -> None:
        """Refuse to write twice to one place, or over the history or an input `beside` it."""
        taken = [input_path(file) for file in (*self.files, *beside) if file]
        for destination in filter(None, destinations):
            if any(same_file(destination, other) for other in taken):
                raise ForecastnetError(
                    f"{destination} is already an input or output of this command. Choose another name."
                )
            taken.append(destination)


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Source` in place of the command's first parameter."""
    shared = inspect.signature(Source).parameters
    own = list(inspect.signature(command).parameters.values())[1:]
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]

    @functools.wraps(command)
    def with_source(**arguments: Any) -> None:
        command(Source(**{name: arguments.pop(name) for name in shared}), **arguments)

    with_source.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_source.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_source

"""What the user knows beside the history: calendars, odd stretches, changes, regressors and weather."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from forecastnet.cli.flags import option
from forecastnet.cli.help import Purpose

if TYPE_CHECKING:
    from pandas import DataFrame


def _known(metavar: str, text: str) -> Any:
    return option(metavar=metavar, text=text, purpose=Purpose.KNOWN)


@dataclass(frozen=True)
class Known:
    country: Annotated[str | None, _known("CODE", "Holiday calendar, such as ES or DE-BY.")] = None
    holidays: Annotated[Path | None, _known("FILE", "Your own holidays: dates or ranges.")] = None
    exclude: Annotated[list[str] | None, _known("FROM:TO", "History to ignore, such as 2020-03:2020-06.")] = None
    changes: Annotated[Path | None, _known("FILE", "Known steps, past or future: ds, and add or percent.")] = None
    regressor: Annotated[list[str] | None, _known("COLUMN", "A column that explains demand; may be repeated.")] = None
    future: Annotated[Path | None, _known("FILE", "Temperatures, holidays or regressors for the horizon.")] = None
    weather: Annotated[Path | None, _known("FILE", "A longer record of temperature than the history's.")] = None

    def files(self) -> dict[str, Path]:
        """Those that were given, by their option."""
        return {name: value for name, value in vars(self).items() if isinstance(value, Path)}

    def tables(self, style: dict[str, Any], freq: str) -> "dict[str, DataFrame]":
        """The files as frames. They come from the same desk as the history, so `style` has its reading options."""
        from forecastnet.io.side_files.changes import read_changes
        from forecastnet.io.side_files.future import read_future
        from forecastnet.io.side_files.holidays import read_holidays

        readers = {
            "holidays": lambda path: read_holidays(path, dayfirst=style["dayfirst"]),
            "changes": lambda path: read_changes(path, dayfirst=style["dayfirst"], decimal=style["decimal"]),
            "future": lambda path: read_future(path, regressors=self.regressor, freq=freq, **style),
            "weather": lambda path: read_future(path, freq=freq, **style),
        }
        return {name: readers[name](path) for name, path in self.files().items()}


# What each kind of command can use of it. All but `Calendar` take regressors, which decide how a file is read.
Calendar = Annotated[Known, "country", "holidays", "exclude"]
Climate = Annotated[Known, "country", "holidays", "exclude", "regressor", "weather"]
Learned = Annotated[Known, "country", "holidays", "exclude", "changes", "regressor"]
Past = Annotated[Known, "country", "holidays", "exclude", "changes", "regressor", "weather"]
Columns = Annotated[Known, "regressor"]

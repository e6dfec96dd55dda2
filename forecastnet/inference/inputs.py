"""Whatever the caller passes as a history, as a checked panel."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_numeric_dtype

from forecastnet.data.checking import OPTIONAL_COLUMNS, build_panel
from forecastnet.data.countries import check_country
from forecastnet.data.dates import Date, Span
from forecastnet.data.declared import regressor_names
from forecastnet.data.frames import as_pandas
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged
from forecastnet.errors import ForecastnetError


class ArrowFrame(Protocol):
    """A polars frame, an Arrow table, or the like."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


History: TypeAlias = pd.DataFrame | pd.Series | ArrowFrame | str | os.PathLike[str]
Holidays: TypeAlias = pd.DataFrame | ArrowFrame | str | os.PathLike[str] | Sequence[Any]
Exclude = Span | Iterable[Span]
Regressors = str | Sequence[str]


def to_panel(
    history: History,
    country: str | None = None,
    holidays: Holidays | None = None,
    future: History | None = None,
    exclude: Exclude | None = None,
    *,
    changes: History | None = None,
    regressors: Regressors | None = None,
    weather: History | None = None,
    frequency: Frequency | None = None,
) -> Panel:
    """A frame that is the table already goes straight in; anything else goes through the reader.

    `frequency` is that of the model, where one is chosen already: a file of hours stays hours for an hourly one.
    The other arguments are those of `build_panel`, each in any form that the reader accepts.
    """
    if country is not None:
        check_country(str(country).strip())
    names = regressor_names(regressors)
    table = as_pandas(history)
    if not _is_table(table):
        from forecastnet.io.reader import read

        table = read(table, regressors=names, freq=frequency if frequency and frequency.within_day else None)
    if holidays is not None:
        from forecastnet.io.side_files.holidays import read_holidays

        holidays = read_holidays(holidays)
    if future is not None or weather is not None:
        from forecastnet.io.side_files.future import read_future

        future = None if future is None else read_future(future, regressors=names)
        weather = None if weather is None else read_future(weather)
    if changes is not None:
        from forecastnet.io.side_files.changes import read_changes

        changes = read_changes(changes)
    return build_panel(table, country, holidays, future, exclude, changes=changes, regressors=names, weather=weather)


def up_to(panel: Panel, until: Date | None) -> Panel:
    """The panel without anything after `until`, but for what was declared or given for the periods ahead."""
    if until is None:
        return panel
    cut = panel.before(panel.period_span(until, "until")[1])
    if not cut.target.length.any():
        series = int(np.where(panel.target.length > 0, panel.start, panel.end.max()).argmin())
        first = panel.label(series, panel.start[series])
        raise ForecastnetError(f"until: the history begins in {first}, after {until}. Give a later date.")

    def follows(given: Ragged | None) -> bool:
        return given is not None and any(given.count(np.arange(len(cut)), cut.end, cut.end + panel.frequency.season))

    return replace(
        cut.following(panel.outlooks),
        expected_temperature=panel.expected_temperature if follows(panel.expected_temperature) else None,
        expected_degree_days={name: given for name, given in panel.expected_degree_days.items() if follows(given)},
    )


def _is_table(history: Any) -> bool:
    if not isinstance(history, pd.DataFrame) or not history.columns.is_unique:
        return False
    # A column such as "Temperature" would go unused here, and the reader knows what is meant.
    misspelt = any(
        name not in OPTIONAL_COLUMNS and str(name).strip().lower() in OPTIONAL_COLUMNS for name in history.columns
    )
    known = {"ds", "y"} <= set(history.columns) and not misspelt
    return known and is_datetime64_any_dtype(history["ds"]) and is_numeric_dtype(history["y"])

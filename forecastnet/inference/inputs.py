"""Whatever the caller passes as a history, as a checked panel."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_numeric_dtype

from forecastnet.data.checking import build_panel
from forecastnet.data.countries import check_country
from forecastnet.data.dates import Date, Span, day_span
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError

History: TypeAlias = pd.DataFrame | pd.Series | str | os.PathLike[str]
Holidays: TypeAlias = pd.DataFrame | str | os.PathLike[str] | Sequence[Any]
Exclude = Span | Iterable[Span]

_OPTIONAL = ("unique_id", "country", "holiday", "temperature")


def to_panel(
    history: History,
    country: str | None = None,
    holidays: Holidays | None = None,
    future: History | None = None,
    exclude: Exclude | None = None,
) -> Panel:
    """A frame that is the table already goes straight in; anything else goes through the reader."""
    if country is not None:
        check_country(str(country).strip())
    if not _is_table(history):
        from forecastnet.io.reader import read

        history = read(history)
    if holidays is not None or future is not None:
        from forecastnet.io.side_files.future import read_future
        from forecastnet.io.side_files.holidays import read_holidays

        holidays = None if holidays is None else read_holidays(holidays)
        future = None if future is None else read_future(future)
    return build_panel(history, country, holidays, future, exclude)


def up_to(panel: Panel, until: Date | None) -> Panel:
    """The panel without anything after `until`."""
    if until is None:
        return panel
    cut = panel.before(panel.frequency.period_of(day_span(until, "until")[1]) + 1)
    if not cut.target.length.any():
        first = panel.frequency.label(panel.span()[0])
        raise ForecastnetError(f"until: the history begins in {first}, after {until}. Give a later date.")
    return cut


def _is_table(history: History) -> bool:
    if not isinstance(history, pd.DataFrame) or not history.columns.is_unique:
        return False
    # A column such as "Temperature" would go unused here, and the reader knows what is meant.
    misspelt = any(name not in _OPTIONAL and str(name).strip().lower() in _OPTIONAL for name in history.columns)
    known = {"ds", "y"} <= set(history.columns) and not misspelt
    return known and is_datetime64_any_dtype(history["ds"]) and is_numeric_dtype(history["y"])

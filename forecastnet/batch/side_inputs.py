"""What the user gives beside the folder. Every part gets all of it, and takes the rows for its own series."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import pandas as pd

from forecastnet.data.checking import build_panel
from forecastnet.data.countries import check_country
from forecastnet.data.dates import Date, day_span, excluded_spans
from forecastnet.data.declared import regressor_names
from forecastnet.data.panel import Panel
from forecastnet.data.side_tables import positions
from forecastnet.inference.inputs import up_to


@dataclass(frozen=True)
class SideInputs:
    """As `build_panel` and `up_to` take them."""

    country: str | None = None
    holidays: pd.DataFrame | None = None
    future: pd.DataFrame | None = None
    exclude: Sequence[str] | None = None
    changes: pd.DataFrame | None = None
    regressors: Sequence[str] | None = None
    weather: pd.DataFrame | None = None
    until: Date | None = None

    def __post_init__(self) -> None:
        # A fault in these is the command's, and must not be laid on every series in turn.
        check_country(self.country or "")
        excluded_spans(self.exclude)
        regressor_names(self.regressors)
        if self.until is not None:
            day_span(self.until, "until")

    def panel_of(self, table: pd.DataFrame) -> Panel:
        """The checked panel of one part's table."""
        holidays, future, changes, weather = (
            _concerning(side, table) for side in (self.holidays, self.future, self.changes, self.weather)
        )
        panel = build_panel(
            table,
            self.country,
            holidays,
            future,
            self.exclude,
            changes=changes,
            regressors=self.regressors,
            weather=weather,
        )
        return up_to(panel, self.until)

    def mentioned(self, names: Collection[str]) -> list[str]:
        """Those of a part's series that a side table names."""
        named = {name for side in self._tables_by_series().values() for name in side["unique_id"].dropna().unique()}
        return sorted(named.intersection(names))

    def check_names(self, mentioned: Collection[str]) -> None:
        """Note or refuse names that no part has, as for one table. No part alone can tell."""
        for what, side in self._tables_by_series().items():
            positions(pd.Index(list(mentioned), dtype=str), side, what)

    def _tables_by_series(self) -> dict[str, pd.DataFrame]:
        tables = {
            "holidays": self.holidays,
            "future values": self.future,
            "changes": self.changes,
            "temperatures of the weather record": self.weather,
        }
        return {what: side for what, side in tables.items() if side is not None and "unique_id" in side}


def _concerning(side: pd.DataFrame | None, table: pd.DataFrame) -> pd.DataFrame | None:
    """The rows of a side table that are for all series, or for one in this part."""
    if side is None or "unique_id" not in side:
        return side
    side = side[side["unique_id"].isna() | side["unique_id"].isin(table["unique_id"].unique())]
    return side.reset_index(drop=True) if len(side) else None

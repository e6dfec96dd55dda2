"""A part's rows as a panel, less the series that the reader or the panel's checks refuse."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.batch.columns import Columns, series_keys
from forecastnet.batch.partitioning import FILE_COLUMN
from forecastnet.data.checking import build_panel
from forecastnet.data.countries import check_country
from forecastnet.data.dates import excluded_spans
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from forecastnet.notes import Topic, muted_notes, note, on_trial

_HOPELESS = 100  # this many series drawn at random, all refused: the fault lies in the layout or an option


@dataclass(frozen=True)
class Extras:
    """What `build_panel` takes beside the table."""

    country: str | None = None
    holidays: pd.DataFrame | None = None
    future: pd.DataFrame | None = None
    exclude: Sequence[str] | None = None

    def __post_init__(self) -> None:
        # A fault in these is the command's, and must not be laid on every series in turn.
        check_country(self.country or "")
        excluded_spans(self.exclude)


@dataclass
class Screened:
    panels: dict[Frequency, Panel] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)  # the reason, by series


def screen(tables: list[pa.Table], columns: Columns, extras: Extras, frequency: Frequency | None) -> Screened:
    """A panel for `frequency`, or if that is None for each frequency that the series have."""
    screened = Screened()
    if not tables:
        return screened
    try:
        panel = _panel(tables, columns, extras, frequency)
        screened.panels[panel.frequency] = panel
    except ForecastnetError:
        if not columns.ids:
            raise
        distinct = [_without_repeats(table, columns, screened.skipped) for table in tables]
        if screened.skipped:
            repeating = pa.array(screened.skipped, pa.string())
            distinct = [table.filter(pc.invert(pc.is_in(table["unique_id"], repeating))) for table in distinct]
        for kind, sound in _sift(distinct, columns, extras, frequency, screened.skipped).items():
            screened.panels[kind] = _panel(sound, columns, extras, kind)
    if columns.is_table:
        screened.skipped = dict.fromkeys(_without_values(tables), "It has no value of demand.") | screened.skipped
    return screened


def _without_values(tables: list[pa.Table]) -> list[str]:
    """The series that the reader drops."""
    empty = [table["y"].is_null(nan_is_null=True) for table in tables]
    names: set[str] = set()
    for table, gaps in zip(tables, empty, strict=True):
        names.update(table["unique_id"].filter(gaps).unique().to_pylist())
    for table, gaps in zip(tables, empty, strict=True) if names else ():
        names.difference_update(table["unique_id"].filter(pc.invert(gaps)).unique().to_pylist())
    return sorted(names)


def _panel(tables: list[pa.Table], columns: Columns, extras: Extras, frequency: Frequency | None) -> Panel:
    frames = [table.drop_columns(FILE_COLUMN).to_pandas(date_as_object=False) for table in tables if len(table)]

    def checked() -> Panel:
        table = read(frames, **asdict(columns.options))
        holidays, future = (_concerning(side, table) for side in (extras.holidays, extras.future))
        panel = build_panel(table, extras.country, holidays, future, extras.exclude)
        if frequency not in (None, panel.frequency):
            raise ForecastnetError(
                f"It is {panel.frequency} while most series are {frequency}. Give it a folder of its own."
            )
        return panel

    return on_trial(checked, drop=Topic.READ)  # the job describes the whole folder instead


def _concerning(side: pd.DataFrame | None, table: pd.DataFrame) -> pd.DataFrame | None:
    """The rows of a side table that are for all series, or for one in this part."""
    if side is None or "unique_id" not in side:
        return side
    side = side[side["unique_id"].isna() | side["unique_id"].isin(table["unique_id"].unique())]
    return side if len(side) else None


def _without_repeats(table: pa.Table, columns: Columns, skipped: dict[str, str]) -> pa.Table:
    """The commonest fault, for all series at once: drop rows that files share, and report other repeated days."""
    rows = table.to_pandas(date_as_object=False)
    content = rows.columns.drop(FILE_COLUMN).tolist()
    shared = rows.duplicated(content) & ~rows.duplicated()
    if shared.any():
        note("Rows that several files have in common count once.")
    if columns.is_table and rows["ds"].dtype.kind == "M" and not rows["ds"].dt.hour.any():
        dated = rows[~shared].dropna(subset="ds")
        repeats = dated[dated.duplicated(["unique_id", "ds"])].drop_duplicates("unique_id")
        for name, day in zip(repeats["unique_id"], repeats["ds"], strict=True):
            skipped[name] = f"It has duplicate rows for {day:%Y-%m-%d}. Keep one of them."
    return table.filter(~shared.to_numpy())


def _sift(
    tables: list[pa.Table], columns: Columns, extras: Extras, frequency: Frequency | None, skipped: dict[str, str]
) -> dict[Frequency, list[pa.Table]]:
    """The sound series' rows by frequency. A refused group is halved until the culprit stands alone."""
    keys = [series_keys(table, columns.ids) for table in tables]
    tables = [table.take(np.argsort(key, kind="stable")) for table, key in zip(tables, keys, strict=True)]
    keys = [np.sort(key) for key in keys]
    series = np.unique(np.concatenate(keys))
    sound: dict[Frequency, list[list[pa.Table]]] = {}
    groups = [series] if len(series) else []
    refused = 0
    while groups:
        group = groups.pop()
        spans = [slice(key.searchsorted(group[0]), key.searchsorted(group[-1], "right")) for key in keys]
        rows = [table[span] for table, span in zip(tables, spans, strict=True)]
        try:
            with muted_notes():
                sound.setdefault(_panel(rows, columns, extras, frequency).frequency, []).append(rows)
        except ForecastnetError as error:
            if len(group) > 1:
                groups += np.array_split(group, 2)
                continue
            skipped[_name(rows, columns)], refused = str(error), refused + 1
            if refused >= _HOPELESS and not sound:
                raise
    return {kind: [pa.concat_tables(alike) for alike in zip(*found, strict=True)] for kind, found in sound.items()}


def _name(rows: list[pa.Table], columns: Columns) -> str:
    first = next(table for table in rows if len(table))
    return "/".join(str(first[name][0]) for name in columns.ids)

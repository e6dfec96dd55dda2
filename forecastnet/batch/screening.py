"""A part's rows as a panel, less the series that the reader or the panel's checks refuse."""

from dataclasses import asdict, dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.batch.columns import Columns, series_keys
from forecastnet.batch.overlaps import in_file_order, layers, repeating_series
from forecastnet.batch.partitioning import FILE_COLUMN
from forecastnet.batch.side_inputs import SideInputs
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from forecastnet.notes import Topic, muted_notes, on_trial

HOPELESS_SERIES = 100  # this many drawn at random, all refused: the fault lies in the layout or an option


@dataclass
class Screened:
    panels: dict[Frequency, Panel] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)  # the reason, by series


def screen(tables: list[pa.Table], columns: Columns, side: SideInputs, frequency: Frequency | None) -> Screened:
    """A panel for `frequency`, or if that is None for each frequency that the series have."""
    screened = Screened()
    if not tables:
        return screened
    if columns.options.duplicates:
        tables = in_file_order(tables)
    try:
        panel = _panel(tables, columns, side, frequency)
        screened.panels[panel.frequency] = panel
    except ForecastnetError:
        screened = _screen_with_faults(tables, columns, side, frequency)
    if columns.is_table:
        screened.skipped |= dict.fromkeys(_without_values(tables), "It has no value of demand.")
    return screened


def _screen_with_faults(
    tables: list[pa.Table], columns: Columns, side: SideInputs, frequency: Frequency | None
) -> Screened:
    skipped = {name: why for table in tables for name, why in repeating_series(table, columns, frequency).items()}
    if skipped:
        repeating = pa.array(skipped, pa.string())
        tables = [table.filter(pc.invert(pc.is_in(table["unique_id"], repeating))) for table in tables]
    tables = [layer for table in tables for layer in layers(table, columns)]
    if not columns.ids:
        panel = _panel(tables, columns, side, frequency)
        return Screened({panel.frequency: panel})
    sound = _bisect(tables, columns, side, frequency, skipped) if tables else {}
    return Screened({kind: _panel(rows, columns, side, kind) for kind, rows in sound.items()}, skipped)


def _without_values(tables: list[pa.Table]) -> list[str]:
    """The series that the reader drops."""
    empty = [table["y"].is_null(nan_is_null=True) for table in tables]
    names: set[str] = set()
    for table, gaps in zip(tables, empty, strict=True):
        names.update(table["unique_id"].filter(gaps).unique().to_pylist())
    for table, gaps in zip(tables, empty, strict=True) if names else ():
        names.difference_update(table["unique_id"].filter(pc.invert(gaps)).unique().to_pylist())
    return sorted(names)


def _panel(tables: list[pa.Table], columns: Columns, side: SideInputs, frequency: Frequency | None) -> Panel:
    frames = [table.drop_columns(FILE_COLUMN).to_pandas(date_as_object=False) for table in tables if len(table)]

    def checked() -> Panel:
        panel = side.panel_of(read(frames, **asdict(columns.options)))
        if frequency not in (None, panel.frequency):
            raise ForecastnetError(
                f"It is {panel.frequency} while most series are {frequency}. Give it a folder of its own."
            )
        return panel

    return on_trial(checked, drop=Topic.READ)  # the job describes the whole folder instead


def _bisect(
    tables: list[pa.Table], columns: Columns, side: SideInputs, frequency: Frequency | None, skipped: dict[str, str]
) -> dict[Frequency, list[pa.Table]]:
    """The sound series' rows by frequency. A refused group is halved until the culprit stands alone."""
    keys = [series_keys(table, columns.ids) for table in tables]
    tables = [table.take(np.argsort(key, kind="stable")) for table, key in zip(tables, keys, strict=True)]
    keys = [np.sort(key) for key in keys]
    sound: dict[Frequency, list[list[pa.Table]]] = {}
    groups = [np.unique(np.concatenate(keys))]
    refused = 0
    while groups:
        group = groups.pop()
        spans = [slice(key.searchsorted(group[0]), key.searchsorted(group[-1], "right")) for key in keys]
        rows = [table[span] for table, span in zip(tables, spans, strict=True)]
        try:
            with muted_notes():
                sound.setdefault(_panel(rows, columns, side, frequency).frequency, []).append(rows)
        except ForecastnetError as error:
            if len(group) > 1:
                groups += np.array_split(group, 2)
                continue
            skipped[_name(rows, columns)], refused = str(error), refused + 1
            if refused >= HOPELESS_SERIES and not sound:
                raise
    return {kind: [pa.concat_tables(alike) for alike in zip(*found, strict=True)] for kind, found in sound.items()}


def _name(rows: list[pa.Table], columns: Columns) -> str:
    first = next(table for table in rows if len(table))
    return "/".join(str(first[name][0]) for name in columns.ids)

"""Choosing the sheet, or sheets, of a workbook that hold the data."""

from collections.abc import Callable, Iterable

import numpy as np

from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import Grid, NoTableError
from forecastnet.io.options import OptionNeeded
from forecastnet.io.readings import Readings
from forecastnet.notes import listing, note

_DISTINCT_SHARE = 0.98  # of their times, for sheets to continue one another
_SMALL_SHARE = 0.25  # a sheet with fewer dates than this share of another's is a summary of it
_DETAIL_FACTOR = 2  # and so is one of the same measure with under half the series, such as a national total


def read_sheets(grids: Iterable[Grid], place: str, read_grid: Callable[[Grid], Readings]) -> list[Readings]:
    """Try every grid. Several are read together only where they continue one another, as one per year do."""
    found: list[tuple[int, Readings]] = []
    failed: list[tuple[int, ForecastnetError]] = []
    for grid in grids:
        try:
            found.append((grid.height, read_grid(grid)))
        except ForecastnetError as error:
            failed.append((grid.height, error))
    failed.sort(key=lambda entry: (isinstance(entry[1], NoTableError), -entry[0]))
    if not found:
        raise failed[0][1] if failed else ForecastnetError(f"{place} has no visible sheet. Name one with --sheet.")
    # A faulty table must not lose silently to a lesser one that happens to be readable.
    tallest = max(height for height, _ in found)
    if failed and not isinstance(failed[0][1], NoTableError) and failed[0][0] >= _SMALL_SHARE * tallest:
        trial = failed[0][1].trial if isinstance(failed[0][1], OptionNeeded) else {}
        raise OptionNeeded(f"{failed[0][1]} To read another sheet, name it with --sheet.", **trial)
    chosen = _choose([readings for _, readings in found], place)
    for readings in chosen:
        for remark in readings.remarks:
            note(remark)
    return chosen


def _choose(sheets: list[Readings], place: str) -> list[Readings]:
    if len(sheets) == 1:
        return sheets
    times = [sheet.rows.filter(["unique_id", "day", "second"]).drop_duplicates() for sheet in sheets]
    distinct = {tuple(row) for rows in times for row in rows.itertuples(index=False)}
    if len({sheet.understood for sheet in sheets}) == 1 and len(distinct) >= _DISTINCT_SHARE * sum(map(len, times)):
        return sheets
    sizes = np.array([sheet.rows["day"].nunique() for sheet in sheets])
    large = [sheet for sheet, size in zip(sheets, sizes, strict=True) if size >= _SMALL_SHARE * sizes.max()]
    names = [sheet.place.removeprefix(f"{place}, sheet ") for sheet in sheets]
    fullest, *others = sorted(large, key=lambda sheet: -len(sheet.rows))
    if all(_summarises(other, fullest) for other in others):
        note(f"{place}: of the sheets with data ({listing(names)}), the longest was read; --sheet chooses another.")
        return [fullest]
    raise OptionNeeded(
        f"{place} has data on several sheets: {listing(names, 20)}. Choose with --sheet.",
        sheet=names[[sheet is fullest for sheet in sheets].index(True)][1:-1],
    )


def _summarises(sheet: Readings, fuller: Readings) -> bool:
    is_alike = bool(sheet.heading.strip()) and sheet.heading == fuller.heading
    has_fewer_series = sheet.rows["unique_id"].nunique() * _DETAIL_FACTOR < fuller.rows["unique_id"].nunique()
    return is_alike and has_fewer_series and sheet.rows["day"].nunique() <= fuller.rows["day"].nunique()

"""Energy that was used between two times, shared out over the periods between them in proportion to time."""

import numpy as np
import pandas as pd

from forecastnet.data.declared import DEGREE_DAYS
from forecastnet.data.frequency import Frequency
from forecastnet.io.limits import check_shape
from forecastnet.io.readings import TEXT_COLUMNS, measure_columns, series_codes
from forecastnet.io.resampling.combining import note_incomplete


def spread(spans: pd.DataFrame, edges: np.ndarray, aggregate: str, place: str) -> pd.DataFrame:
    """One row for each series and period that a span touches. Where the spans leave part of it open, `y` is NaN.

    Args:
        spans: Sorted by series and `begin`. `y` belongs to the time from `begin` up to, but without, `stop`.
        edges: The periods' bounds in the same unit of time, from the first `begin` to the last `stop` at least.
        aggregate: "sum" shares each `y` out; "mean" and "max" take it as a level that holds throughout its span.
        place: For messages.

    Returns:
        The periods by their `begin`, with `is_partial` where some of the time had a value and some had none.
    """
    begin, stop = spans["begin"].to_numpy(), spans["stop"].to_numpy()
    first = np.searchsorted(edges, begin, side="right") - 1
    counts = np.searchsorted(edges, stop, side="left") - first
    check_shape(int(counts.sum()), 1, place)
    span = np.repeat(np.arange(len(spans)), counts)
    period = first[span] + np.arange(len(span)) - np.repeat(np.cumsum(counts) - counts, counts)

    def time_from(starts: np.ndarray) -> np.ndarray:
        return (np.minimum(stop[span], edges[period + 1]) - np.maximum(starts[span], edges[period])).clip(0)

    pieces = spans.iloc[span].reset_index(drop=True)
    groups = pieces.groupby([series_codes(pieces), period]).ngroup()
    length = pd.Series(time_from(begin))
    result = pieces[["unique_id", *pieces.columns.intersection(TEXT_COLUMNS)]].groupby(groups).first()
    for name in ["y", *measure_columns(spans)]:
        weighted, how = pieces[name] * length, "sum" if name in DEGREE_DAYS else "mean"
        how = aggregate if name == "y" else how
        if how == "sum":
            result[name] = (weighted / (stop - begin)[span]).groupby(groups).sum(min_count=1)
        elif how == "mean":
            result[name] = weighted.groupby(groups).sum() / length.where(weighted.notna()).groupby(groups).sum()
        else:
            result[name] = pieces[name].groupby(groups).max()
    # Time that two spans share covers its period only once.
    is_valued = spans["y"].notna()
    reached = spans["stop"].where(is_valued, edges[0]).groupby(series_codes(spans)).cummax()
    reached = reached.groupby(series_codes(spans)).shift(fill_value=edges[0]).to_numpy()
    covered = pd.Series(time_from(np.maximum(begin, reached)) * is_valued.to_numpy()[span]).groupby(groups).sum()
    own = pd.Series(period).groupby(groups).first().to_numpy()
    is_whole = covered == np.diff(edges)[own]
    return result.assign(y=result["y"].where(is_whole), begin=edges[own], is_partial=(covered > 0) & ~is_whole)


def spread_over_calendar(spans: pd.DataFrame, frequency: Frequency, aggregate: str, place: str) -> pd.DataFrame:
    """`spread` for spans of days, over days or months, with a note on those that are covered only in part."""
    first, last = frequency.period_of(spans["begin"].min()), frequency.period_of(spans["stop"].max())
    rows = spread(spans, frequency.first_days(np.arange(first, last + 2)), aggregate, place)
    rows = rows.rename(columns={"begin": "day"})
    note_incomplete(rows, rows.pop("is_partial"), frequency, place)
    return rows

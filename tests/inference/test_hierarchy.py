import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.inference.hierarchy import to_hierarchy, with_sums
from forecastnet.inference.inputs import to_panel
from tests.inference.planning import grid, hours, naive, rows_of
from tests.simulated import months, notes

NAMES = list("abcd")
HISTORY = pd.concat([months(120, name, seed, noise=0.03) for seed, name in enumerate(NAMES)], ignore_index=True)
LEVELS = pd.DataFrame({"unique_id": NAMES, "zone": ["north", "north", "south", "south"], "grid": "both"})


def wide(rows, column="yhat"):
    return rows.pivot(index="ds", columns="unique_id", values=column)


@pytest.mark.parametrize("keywords", [{}, {"total": True}, {"components": True}])
def test_points_add_up_and_the_series_stay_as_they_were(keywords):
    plain, rows = (fn.forecast(HISTORY, level=80, hierarchy=levels, **keywords) for levels in (None, LEVELS))
    assert rows["unique_id"].unique().tolist() == [*NAMES, "north", "south", "both"]
    pd.testing.assert_frame_equal(rows[: len(plain)], plain)
    for column in {"yhat", "season"} & set(rows):
        table = wide(rows, column)
        np.testing.assert_allclose(table["north"], table["a"] + table["b"], rtol=1e-12)
        np.testing.assert_allclose(table["both"], table["north"] + table["south"], rtol=1e-12, atol=1e-9)


def test_the_range_of_a_sum_is_narrow_for_strangers_and_whole_for_twins():
    twins = pd.concat([months(120, name, noise=0.03) for name in NAMES])
    shares = []
    for history in (HISTORY, twins):
        rows = fn.forecast(history, level=80, hierarchy="total")
        width = wide(rows, "yhat-hi-80") - wide(rows, "yhat-lo-80")
        shares.append((width["total"] / width[NAMES].sum(axis=1)).mean())
    assert shares == pytest.approx([1 / np.sqrt(4), 1], abs=0.12)


def test_paths_add_up_and_a_sum_peaks_below_its_members_peaks():
    paths = fn.simulate(HISTORY, paths=30, hierarchy=LEVELS)
    np.testing.assert_allclose(grid(paths, "south"), grid(paths, "c") + grid(paths, "d"))
    peaks = wide(fn.forecast(HISTORY, peak=True, hierarchy="total")).iloc[0]
    assert wide(fn.forecast(HISTORY)).sum(axis=1).max() < peaks["total"] < peaks[NAMES].sum()


def test_a_series_that_ends_early_still_counts_in_full():
    ragged = HISTORY[(HISTORY["unique_id"] != "b") | (HISTORY["ds"] < "2024-10")]
    rows = fn.forecast(ragged, level=80, hierarchy="total")
    assert "so that the sums hold them: 'b' 2024-09" in notes(rows)
    table = wide(rows).loc["2025"]
    assert rows_of(rows, "total")["ds"].tolist() == table.index.tolist()
    np.testing.assert_allclose(table["total"], table[NAMES].sum(axis=1, skipna=False))
    assert (wide(rows, "yhat-lo-80").loc["2025", "total"] > table["total"] * 0.9).all()
    overall = fn.forecast(ragged, total=True, by="all", hierarchy="total")
    assert overall["yhat"].tolist() == pytest.approx(table[[*NAMES, "total"]].sum().tolist())


def test_a_begun_year_of_ragged_series_adds_up():
    ragged = HISTORY[HISTORY["ds"] < np.where(HISTORY["unique_id"] == "b", *pd.to_datetime(["2024-03", "2024-06"]))]
    table = wide(fn.forecast(ragged, total=True, hierarchy="total"))
    np.testing.assert_allclose(table["total"], table[NAMES].sum(axis=1, skipna=False))


def test_hours_in_two_zones_are_added_by_the_real_hour():
    zones = {"east": "America/New_York", "west": "America/Los_Angeles"}
    tables = [hours(zone=zone, name=name).assign(timezone=zone) for name, zone in zones.items()]
    history = pd.concat(table.assign(ds=table["ds"].dt.tz_convert("UTC")) for table in tables)
    rows = naive("hourly").predict(history, h=24, level=80, hierarchy="total")
    table = wide(rows).dropna()
    assert len(table) == 24
    np.testing.assert_allclose(table["total"], table["east"] + table["west"])
    assert "Its days are those of 'east'" in notes(rows)


def test_the_history_of_a_sum_has_a_gap_where_a_member_has():
    panel = with_sums(to_panel(HISTORY.drop(index=5)), to_hierarchy("total"))
    expected = wide(HISTORY.drop(index=5), "y").sum(axis=1, skipna=False)
    np.testing.assert_allclose(panel.target.window(np.array([4]), panel.start[4:], 120)[0], expected)


def test_a_sum_among_the_series_is_pointed_out():
    national = HISTORY.groupby("ds", as_index=False)["y"].sum().assign(unique_id="national")
    assert "'national' is already the sum" in notes(fn.forecast(pd.concat([HISTORY, national]), hierarchy="total"))


@pytest.mark.parametrize(
    ("history", "hierarchy", "message"),
    [
        (HISTORY, LEVELS[:3], "lacks the series d"),
        (HISTORY[HISTORY["unique_id"] != "d"], LEVELS, "lists d, which the history lacks"),
        (HISTORY[:-119], "total", "d cannot be forecast"),
        (HISTORY.replace("d", "total"), "total", "has the name of a series"),
        (HISTORY, LEVELS.assign(grid="north"), "a sum at another level"),
        (pd.concat([HISTORY, months(start="2001-01-01", name="old")]), "total", "'old' 2006-12"),
    ],
)
def test_a_sum_never_falls_short_silently(history, hierarchy, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.forecast(history, hierarchy=hierarchy)

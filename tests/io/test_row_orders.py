"""Large exports come in any order, and the reader has a short cut for each common one."""

import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.data import date_checks, frequency
from forecastnet.io.resampling import sorting
from forecastnet.io.sources import csv_blocks

ORDERS = {
    "series by series": lambda rows: rows,
    "date by date": lambda rows: rows.sort_values("ds", kind="stable"),
    "latest date first": lambda rows: rows.sort_values("ds", kind="stable", ascending=False),
    "date by date with holes": lambda rows: rows.sort_values("ds", kind="stable").drop([5, 700]),
    "shuffled": lambda rows: rows.sample(frac=1, random_state=0),
}


@pytest.fixture
def rows():
    grid = pd.MultiIndex.from_product(
        [[f"s{number}" for number in range(23)], pd.date_range("2010-01", periods=120, freq="MS", unit="us")]
    )
    return grid.to_frame(index=False, name=["unique_id", "ds"]).assign(y=lambda frame: frame.index + 0.5)


@pytest.mark.parametrize("block_bytes", [300, 5000])  # less than one date's rows, and more
@pytest.mark.parametrize("order", ORDERS)
def test_any_order_gives_the_sorted_table(rows, tmp_path, monkeypatch, order, block_bytes):
    monkeypatch.setattr(csv_blocks, "BLOCK_BYTES", block_bytes)
    for module in (date_checks, frequency, sorting):
        monkeypatch.setattr(module, "CACHED_ROWS", 500)
    given = ORDERS[order](rows)
    given.to_csv(tmp_path / "demand.csv", index=False)
    expected = given.sort_values(["unique_id", "ds"], ignore_index=True)
    pd.testing.assert_frame_equal(fn.read(tmp_path / "demand.csv"), expected)


def test_a_repeated_month_is_found_between_two_stretches(rows, monkeypatch):
    monkeypatch.setattr(date_checks, "CACHED_ROWS", 50)
    rows.loc[50, "ds"] = rows.loc[49, "ds"] + pd.Timedelta(days=9)
    with pytest.raises(fn.ForecastnetError, match="duplicate rows for 2014-02"):
        fn.read(rows)

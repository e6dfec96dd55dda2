"""The table that comes out, by the fast path and by the full reader alike."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io import reader
from forecastnet.io.reader import read
from forecastnet.io.sources import csv_blocks


@pytest.fixture(params=["fast", "full"])
def either_path(request, monkeypatch):
    """Run a test once with each path, the other being switched off."""
    if request.param == "fast":
        monkeypatch.setattr(reader, "read_sheets", None)
    else:
        monkeypatch.setattr(reader, "read_tidy", lambda source, options: None)
        monkeypatch.setattr(reader, "read_tidy_path", lambda source, options: None)


def test_text_that_looks_like_something_else_survives(either_path, read_lines):
    rows = [f"{name},2020-0{month}-01,{month},NA" for name in ("NA", "007", "1.0", "null") for month in (2, 1)]
    table = read_lines(["unique_id,ds,y,country", *rows, "lone,2020-01-01,5,NA"])
    assert table["unique_id"].unique().tolist() == ["007", "1.0", "NA", "lone", "null"]
    assert set(table["country"]) == {"NA"}
    assert table["y"].tolist() == [1, 2, 1, 2, 1, 2, 5, 1, 2]
    text = pd.Series(["text"]).dtype
    assert table.dtypes.tolist() == [text, "datetime64[us]", "float64", text]


def test_gaps_go_and_future_rows_stay(either_path, read_lines):
    table = read_lines(
        ["ds,y,holiday,temperature", "2020-01-01,1,0,3", "2020-01-02,,0,", "2020-01-03,inf,,", "2020-01-04,4,,",
         "2020-01-05,,1,", "2020-01-06,,0,2.5"]
    )  # fmt: skip
    assert table["ds"].dt.day.tolist() == [1, 4, 5, 6]
    assert table["holiday"].tolist() == [0, 0, 1, 0]
    assert table["temperature"].fillna(-1).tolist() == [3, -1, -1, 2.5]
    infinite, summary = table.attrs["notes"]
    assert "infinite" in infinite and "2020-01-03" in infinite
    assert "1 series, daily, 2020-01-01 to 2020-01-04, 2 values, 2 days missing" in summary


@pytest.mark.parametrize("again", ["2019-03-01", "2019-03-15"])
def test_duplicates_in_one_file_are_refused_even_if_equal(either_path, regions, again):
    with pytest.raises(ForecastnetError, match="duplicate rows for 2019-03 in series 'North'"):
        read(pd.concat([regions, regions[2:3].assign(ds=pd.Timestamp(again))]))


def test_frames_and_parquet(either_path, tmp_path, regions):
    frame = regions.assign(holiday=regions["ds"].dt.month == 1).astype({"unique_id": "category"})[::-1]
    before = frame.copy(deep=True)
    frame.to_parquet(tmp_path / "demand.parquet", index=False)
    for source in (frame, tmp_path / "demand.parquet"):
        assert_frame_equal(read(source), regions.assign(holiday=(regions["ds"].dt.month == 1).astype(int)))
    assert_frame_equal(frame, before)
    assert not frame.attrs


@given(st.integers(1, 300), st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_blocks_of_any_size_hold_each_row_once(size, line_end, has_last_line_end):
    ds = pd.date_range("2020", periods=9, unit="us")
    table = pd.concat([pd.DataFrame({"unique_id": name, "ds": ds, "y": np.arange(9.0)}) for name in ("a", "b, c")])
    text = table.to_csv(index=False, lineterminator=line_end)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(csv_blocks, "BLOCK_BYTES", size)
        patch.setattr(reader, "read_sheets", None)
        result = read(io.StringIO(text if has_last_line_end else text.rstrip()))
    assert_frame_equal(result, table.reset_index(drop=True))


@pytest.mark.parametrize("order", ["blocks", "dates", "shuffled"])
def test_rows_come_out_sorted(order):
    ds = pd.date_range("2020", periods=300, unit="us")
    table = pd.MultiIndex.from_product([["a", "b", "c"], ds], names=["unique_id", "ds"]).to_frame(index=False)
    table = table.assign(y=np.arange(900.0), country=table["unique_id"].str.upper())
    given_as = {
        "blocks": pd.concat([table[300:], table[:300]]),
        "dates": table.sort_values("ds"),
        "shuffled": table.sample(frac=1, random_state=0),
    }
    assert_frame_equal(read(given_as[order]), table)


def test_the_result_shares_nothing_with_the_callers_frame(either_path, months):
    table = read(months)
    assert not np.shares_memory(table["y"].to_numpy(), months["y"].to_numpy())
    table.loc[0, "y"] = -1
    assert months["y"][0] > 0


def test_further_numbers_come_along(either_path, read_lines, regions):
    frame = regions.assign(customers=regions["y"] * 3)
    assert_frame_equal(read_lines(frame.to_csv(index=False)), frame)


def test_a_name_in_another_case_joins_its_series(either_path, regions):
    assert_frame_equal(read(regions.assign(unique_id=["NORTH.", *regions["unique_id"][1:]])), regions)
    assert read(regions.replace("South", "north"))["unique_id"].nunique() == 2


def test_mixed_frequencies_are_refused(either_path, regions, days):
    with pytest.raises(ForecastnetError, match="'North' is weekly or monthly"):
        read(pd.concat([regions, days]))


def test_fahrenheit_is_converted(days):
    table = read(days.assign(**{"Mean temp (°F)": 50.0}))
    assert table["temperature"].tolist() == [10] * len(days)


@st.composite
def tables(draw):
    names = draw(st.lists(st.sampled_from(["Nord", "Süd", "A, B", 'the "rest"', "Zone 7"]), min_size=2, unique=True))
    start = draw(st.dates(pd.Timestamp("1960").date(), pd.Timestamp("2040").date()))
    ds = pd.date_range(
        start, periods=draw(st.integers(32, 40)), freq=draw(st.sampled_from(["D", "MS", "ME"])), unit="us"
    )
    table = pd.MultiIndex.from_product([sorted(names), ds], names=["unique_id", "ds"]).to_frame(index=False)
    random = np.random.default_rng(draw(st.integers(0, 99)))
    return table.assign(y=(random.normal(1, 1, len(table)) * 10.0 ** draw(st.integers(0, 7))).round(2))


@given(tables(), st.data())
def test_a_table_comes_back_from_any_dialect(table, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    marks = str.maketrans(pick({",": ""}, {}, {",": ".", ".": ","}, {",": "\u00a0", ".": ","}, {",": "'"}))
    form = pick("%F", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%B %d, %Y", "%F 00:00:00")
    cells = table.assign(ds=table["ds"].dt.strftime(form), y=[f"{y:,.2f}".translate(marks) for y in table["y"]])
    wide = cells.pivot(index="ds", columns="unique_id", values="y").loc[cells["ds"].unique()]
    header, body = pick(
        (pick(["unique_id", "ds", "y"], ["Region ", " DATE", "Load (MWh)*"]), cells.to_numpy().tolist()),
        (["Date", *wide.columns], wide.reset_index().to_numpy().tolist()),
        (["Region", *wide.index], wide.T.reset_index().to_numpy().tolist()),
    )
    above = pick([], [["Demand by region"], []], [["Exported", "2024-05-01 10:00"], ["Rows", "12"]])
    below = pick([], [[], ["Source: our meters"]])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=pick(*",;\t|"), quoting=pick(0, 1), lineterminator=pick("\n", "\r\n", "\r"))
    writer.writerows([*above, header, *body[:: pick(1, -1)], *below])
    assert_frame_equal(read(io.BytesIO(text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))), table)


@given(st.lists(st.lists(st.sampled_from(
    ["", "date", "y", "hour", "2020-01-01", "2020-01-02", "2020-02", "Jan", "2020", "1", "2", "24:00", "1,5", "a", '"']
), max_size=4), max_size=6))  # fmt: skip
def test_a_jumble_is_read_or_refused_but_never_crashes(rows):
    try:
        table = read(io.StringIO("\n".join(map(";".join, rows))))
    except ForecastnetError:
        return
    assert not table.duplicated(["unique_id", "ds"]).any()

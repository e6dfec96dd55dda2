"""Writing tables."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io import writer
from forecastnet.io.reader import read
from forecastnet.io.writer import check_destination, write_csv, write_table

ENDINGS = ["csv", "parquet", "xlsx", "json"]


def as_csv(frame):
    stream = io.StringIO()
    write_csv(frame, stream)
    return stream.getvalue()


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_table_comes_back_exactly(tmp_path, monkeypatch, regions, ending):
    monkeypatch.setattr(writer, "_BATCH_ROWS", 20)
    y = np.random.default_rng(0).normal(size=len(regions)) * 10.0 ** np.linspace(-9, 18, len(regions))
    table = regions.replace({"North": "=SUM(A1)", "South": 'Süd, "ü"'}).assign(y=y, country="NA")
    write_table(table, tmp_path / f"out.{ending}")
    assert_frame_equal(read(tmp_path / f"out.{ending}"), table, check_exact=True)


@given(st.text("='+-@a1,\"\n", min_size=1).map(str.strip).filter(bool))
def test_any_name_comes_back_from_csv(name):
    table = pd.DataFrame({"unique_id": name, "ds": pd.date_range("2020", periods=2), "y": [-1.5, 2.0]})
    assert read(io.StringIO(as_csv(table)))["unique_id"].tolist() == [name, name]


def test_formulas_stay_text(tmp_path):
    import openpyxl

    frame = pd.DataFrame({"=name": ["=1+1", "@x", "-5"], "y": [-1.5, np.nan, 2.0]})
    assert as_csv(frame) == "'=name,y\n'=1+1,-1.5\n'@x,\n-5,2\n"
    write_table(frame, tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in ["=name", *frame["=name"]]]


def test_any_frame_can_be_written(tmp_path):
    frame = pd.DataFrame(
        {
            "year": [2020, "all"],
            "cutoff": pd.to_datetime(["2020-01-31", None]).tz_localize("Asia/Tokyo"),
            "mape": [0.1, np.inf],
            "ok": [True, False],
            "nothing": None,
        },
        index=pd.CategoricalIndex(["a", "b"], name="model"),
    )
    for ending in ENDINGS:
        write_table(frame, tmp_path / f"out.{ending}")
        write_table(frame[:0], tmp_path / f"empty.{ending}")
    midnight = "2020-01-31T00:00:00+09:00"
    assert json.loads((tmp_path / "out.json").read_text()) == [
        {"model": "a", "year": "2020", "cutoff": midnight, "mape": 0.1, "ok": True, "nothing": None},
        {"model": "b", "year": "all", "cutoff": None, "mape": None, "ok": False, "nothing": None},
    ]
    assert json.loads((tmp_path / "empty.json").read_text()) == []
    assert (tmp_path / "empty.csv").read_text() == "model,year,cutoff,mape,ok,nothing\n"


@pytest.mark.parametrize(("name", "message"), [("out.txt", r"\.csv, \.parquet"), ("absent/out.csv", "no folder")])
def test_hopeless_destinations(tmp_path, name, message):
    with pytest.raises(ForecastnetError, match=message):
        check_destination(tmp_path / name)


def test_too_many_rows_for_a_sheet(tmp_path):
    with pytest.raises(ForecastnetError, match="a sheet holds"):
        write_table(pd.DataFrame({"y": np.zeros(2**20)}), tmp_path / "out.xlsx")


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch, months):
    def fill_the_disk(rows, separator):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("earlier")
    monkeypatch.setattr(writer, "_join_rows", fill_the_disk)
    with pytest.raises(ForecastnetError, match="No space"):
        write_table(months, tmp_path / "out.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("zone", [None, "UTC", "America/St_Johns"])
def test_hours_come_back_as_the_same_instants(tmp_path, ending, zone):
    ds = pd.date_range("2024-11-02", periods=72, freq="h", tz=zone)  # the clock goes back in between
    write_table(pd.DataFrame({"ds": ds, "y": np.arange(72.0) % 24}), tmp_path / f"out.{ending}")
    assert read(tmp_path / f"out.{ending}", freq="hourly")["ds"].tolist() == ds.tolist()


def test_a_stamp_keeps_its_offset():
    ds = pd.date_range("2024-10-27 02:00+02:00", periods=2, freq="h").tz_convert("Europe/Paris")
    assert as_csv(pd.DataFrame({"ds": ds})) == "ds\n2024-10-27T02:00:00+02:00\n2024-10-27T02:00:00+01:00\n"


@pytest.mark.parametrize(("name", "marked"), [("Lodz", False), ("Łódź", True)])
def test_csv_has_the_mark_for_excel_only_where_it_is_needed(tmp_path, name, marked):
    write_table(pd.DataFrame({"unique_id": [name]}), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf") == marked

"""The files that come with a history: weather, holidays, changes, a hierarchy and a saved forecast."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io.side_files.changes import read_changes
from forecastnet.io.side_files.future import read_future
from forecastnet.io.side_files.hierarchy import read_hierarchy
from forecastnet.io.side_files.holidays import read_holidays
from forecastnet.io.side_files.saved_forecast import read_saved_forecast
from forecastnet.io.writer import write_table
from forecastnet.notes import collect_notes

SHUTDOWN = ["2024-08-13", "2024-08-14", "2024-08-15"]


def listed(table):
    return list(zip(table["ds"].dt.strftime("%F"), table["holiday"], strict=True))


def test_future_for_all_series(save):
    table = read_future(save(["Forecast", "Fecha;Temperatura (°C)", "14/06/2024;21,5", "13/06/2024;-3,0"]))
    assert table.columns.tolist() == ["ds", "temperature"]
    assert table.to_numpy().tolist() == [[pd.Timestamp("2024-06-13"), -3], [pd.Timestamp("2024-06-14"), 21.5]]


def test_future_for_each_series(save):
    table = read_future(save(["unique_id,ds,holiday", "007,2024-06-01,Fair", "NA,2024-06-01,"]))
    assert table["unique_id"].tolist() == ["007", "NA"]
    assert table["holiday"].fillna("").tolist() == ["Fair", ""]
    assert read_future(table).equals(table)


def test_hourly_temperature_is_averaged():
    hourly = pd.Series(range(48), pd.date_range("2024-06-01", periods=48, freq="h"))
    assert read_future(hourly, freq="daily")["temperature"].tolist() == [11.5, 35.5]


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Madrid", "Asia/Kolkata"])
@pytest.mark.parametrize("step", ["h", "3h"])
def test_future_hours_stay_as_given(save, zone, step):
    ds = pd.date_range("2024-10-26 01:00", periods=48, freq=step, tz=zone, unit="us")
    frame = pd.DataFrame({"ds": ds, "temperature": np.arange(48.0)})
    assert_frame_equal(read_future(frame), frame)
    assert read_future(save(frame.to_csv(index=False))).to_numpy().tolist() == frame.to_numpy().tolist()


def test_future_half_hours_by_their_end_become_hours(save):
    rows = [f"{time},{at}" for at, time in enumerate(pd.date_range("2024-06-01 00:30", periods=6, freq="30min"))]
    table = read_future(save(["period ending,temp", *rows]))
    assert (table["ds"].dt.hour.tolist(), table["temperature"].tolist()) == ([0, 1, 2], [0.5, 2.5, 4.5])


def test_future_regressors_and_degree_days(save):
    rows = ["Month,Heating degree days,CDD65,Customers,Price", "2025-01,300,0,1200,9", "2025-02,280,1,1210,9"]
    with collect_notes() as notes:
        table = read_future(save(rows), regressors=["customers", "output"])
    assert table.drop(columns="ds").to_dict("list") == {"hdd": [300, 280], "cdd": [0, 1], "customers": [1200, 1210]}
    assert "'Price' not used" in notes[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["ds,wind", "2024-06-01,3"], "no column 'temperature' or 'holiday'"),
        (["ds,temperature", "2024-06-01,3", "2024-06-01,4"], "duplicate rows for 2024-06-01"),
        (["ds,temperature", "01/06/2024,3", "02/06/2024,4"], "--dayfirst"),
    ],
)
def test_faulty_future(save, rows, message):
    with pytest.raises(ForecastnetError, match=message):
        read_future(save(rows))


@pytest.mark.parametrize(
    ("rows", "name"),
    [
        (SHUTDOWN, "holiday"),
        (["# plant closed", "date", *SHUTDOWN[::-1], SHUTDOWN[0]], "holiday"),
        (["2024-08-13:2024-08-15"], "holiday"),
        (["13 Aug 2024", "14 Aug 2024 to 15 Aug 2024"], "holiday"),
        (["13/08/2024 - 15/08/2024;Summer break"], "Summer break"),
        (["2024-08-13,2024-08-15,Summer break"], "Summer break"),
        (["name,end,start", "Summer break,2024-08-14,2024-08-13", "Summer break,,2024-08-15"], "Summer break"),
        (["ds,holiday", "2024-08-12,0", *(f"{day},1" for day in SHUTDOWN)], "holiday"),
    ],
)
def test_holiday_files(save, rows, name):
    assert listed(read_holidays(save(rows))) == [(day, name) for day in SHUTDOWN]


@pytest.mark.parametrize(
    "source",
    [
        SHUTDOWN,
        pd.to_datetime(SHUTDOWN),
        pd.DataFrame({"ds": pd.to_datetime(SHUTDOWN)}),
        [dt.date(2024, 8, 13), ("2024-08-14", pd.Timestamp("2024-08-15"))],
    ],
)
def test_holidays_from_python(source):
    table = read_holidays(source)
    assert listed(table) == [(day, "holiday") for day in SHUTDOWN]
    assert read_holidays(table).equals(table)


def test_holidays_for_one_series_and_none_at_all(save):
    table = read_holidays(save(["unique_id,ds,holiday", "007,2024-02,Refit", ",2024-12-24,Eve"]))
    assert table["unique_id"].fillna("all").value_counts().to_dict() == {"007": 29, "all": 1}
    assert read_holidays([]).empty


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["2024-08-15:2024-08-13"], "row 1.*before it"),
        (["2024-02-30", "2024-08-13"], "row 1.*not a date"),
        (["2024-08-13", "Christmas"], "row 2.*not a date"),
        (["01/05/2024", "06/12/2024"], "day first or month first"),
        (["no dates here"], "lists no dates"),
    ],
)
def test_faulty_holidays(save, rows, message):
    with pytest.raises(ForecastnetError, match=message):
        read_holidays(save(rows))


def test_changes(save):
    rows = ["Name;Start;End;unique_id;Add (MWh);Percent", "Data centre;2025-07;;007;1.200,5;",
            "Refit;01/02/2025;2025-03;;;-10%", "Lost customer;15/03/2024;;;;", "Expo;2027;2027;;;2,5"]  # fmt: skip
    table = read_changes(save(rows))
    assert table["ds"].dt.strftime("%F").tolist() == ["2025-07-01", "2025-02-01", "2024-03-15", "2027-01-01"]
    assert table["end"].dt.strftime("%F").fillna("").tolist() == ["", "2025-03-31", "", "2027-12-31"]
    assert table["unique_id"].fillna("").tolist() == ["007", "", "", ""]
    assert table[["add", "percent"]].fillna(0).to_numpy().tolist() == [[1200.5, 0], [0, -10], [0, 0], [0, 2.5]]
    assert_frame_equal(read_changes(table), table)


def test_changes_from_python():
    table = read_changes([{"ds": "2025-07-01 08:00", "end": "2025-07-01", "add": 5}])
    assert table[["ds", "add"]].to_numpy().tolist() == [[pd.Timestamp("2025-07-01 08:00"), 5]]
    assert read_changes(table[["ds"]])["add"].isna().all()
    assert read_changes(table[:0]).columns.tolist() == ["ds", "end", "unique_id", "name", "add", "percent"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["ds,MW", "2025-07,50"], "'MW' seems to give a size"),
        (["ds,add", "2025-07,lots"], "row 2.*no size"),
        (["ds,end", "2025-07,2025-06"], "row 2.*before the start"),
        (["ds,add", "July,5"], "row 2.*not a date"),
        (["when,add", "2025-07,5"], "needs 'ds'"),
    ],
)
def test_faulty_changes(save, rows, message):
    with pytest.raises(ForecastnetError, match=message):
        read_changes(save(rows))


def test_hierarchy(save):
    table = read_hierarchy(save(["Regions", "state;unique_id;country", "NA;007;US", ";8;US", "NA;007;US"]))
    assert table.fillna("-").to_dict("list") == {"unique_id": ["007", "8"], "state": ["NA", "-"], "country": ["US"] * 2}
    assert_frame_equal(read_hierarchy(table), table)
    with pytest.raises(ForecastnetError, match=r"row 3.*listed again"):
        read_hierarchy(save(["unique_id,state", "a,X", "a,Y"]))


@pytest.mark.parametrize("ending", ["csv", "json", "parquet", "xlsx"])
def test_a_saved_forecast_comes_back(tmp_path, regions, ending):
    saved = regions.rename(columns={"y": "yhat"}).replace({"North": "007", "South": "=1+1"})
    saved = saved.assign(**{"lo-80": saved["yhat"] / 3, "end": saved["ds"].shift(), "model": "monthly"})
    write_table(saved, tmp_path / f"forecast.{ending}")
    for source in (tmp_path / f"forecast.{ending}", tmp_path, saved):
        assert_frame_equal(read_saved_forecast(source), saved)


def test_a_history_is_no_saved_forecast(months):
    with pytest.raises(ForecastnetError, match="'ds' and 'yhat'"):
        read_saved_forecast(months)

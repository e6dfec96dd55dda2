"""Files of future weather and of holidays."""

import datetime as dt

import pandas as pd
import pytest

from forecastnet.errors import ForecastnetError
from forecastnet.io.side_files.future import read_future
from forecastnet.io.side_files.holidays import read_holidays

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
    assert read_future(hourly)["temperature"].tolist() == [11.5, 35.5]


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

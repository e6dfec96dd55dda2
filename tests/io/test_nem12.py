"""Australia's files of interval readings."""

import pandas as pd
import pytest

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from tests.simulated import notes

HEADER = "100,NEM12,202401200000,MDP,RETAILER"


def channel(suffix="E1", unit="kWh", minutes=30, nmi="6001"):
    return f"200,{nmi},E1B1Q1,1,{suffix},N1,SERIAL,{unit},{minutes},"


def day(date, value=1, minutes=30, quality="A"):
    return f"300,202401{date},{','.join([str(value)] * (1440 // minutes))},{quality},,,20240120000000,"


def totals(table):
    return {(name, ds.day): y for name, ds, y in table.to_numpy()}


def test_channels_and_connections_stay_apart_in_one_unit(read_lines):
    rows = [channel(), day(13), day(14), "500,S,RETNSRVCEORD1,20240114154500,001123.5"]
    rows += [channel("B1", "WH"), day(13, 500), day(14, 500), channel("Q1", "kVArh"), day(13), day(14)]
    rows += [channel(unit="MWH", nmi="6002"), day(13, 0.002), day(14, 0.003)]
    table = read_lines([HEADER, *rows, "900"])
    assert totals(table) == pytest.approx(
        {("6001 / B1", 13): 24, ("6001 / B1", 14): 24, ("6001 / E1", 13): 48, ("6001 / E1", 14): 48,
         ("6002 / E1", 13): 96, ("6002 / E1", 14): 144}
    )  # fmt: skip
    assert table.attrs["unit"] == "kWh"
    assert "left out '6001 / Q1'" in notes(table)


@pytest.mark.parametrize("minutes", [1, 5, 10, 15, 60])
def test_any_interval_length_even_for_one_day(read_lines, minutes):
    rows = [channel(), day(13), channel(minutes=minutes), day(14, minutes / 30, minutes), channel(), day(15), "900"]
    assert read_lines(rows)["y"].tolist() == pytest.approx([48] * 3)
    hours = read_lines(rows, freq="hourly")
    assert hours["ds"].tolist() == pd.date_range("2024-01-13", periods=72, freq="h").tolist()
    assert hours["y"].tolist() == pytest.approx([2] * 72)


def test_null_readings_are_gaps_and_estimates_count(read_lines):
    varied = [day(15, quality="V"), "400,1,20,A,,", "400,21,22,N,,", "400,23,48,S14,32,"]
    rows = [HEADER, channel(), day(13), day(14, 0, quality="N"), *varied, day(16, quality="E52"), "900"]
    table = read_lines(rows)
    assert totals(table) == {("6001 / E1", 13): 48, ("6001 / E1", 16): 48}
    assert "50 readings marked as null" in notes(table)
    assert "74 readings marked as estimated" in notes(table)
    hours = read_lines(rows, freq="hourly")["ds"]
    assert set(range(24)) - set(hours[hours.dt.day == 15].dt.hour) == {10}


def test_market_time_becomes_the_local_clock(read_lines):
    table = read_lines([HEADER, channel(), day(13), "900"], freq="hourly", timezone="Australia/Sydney")
    assert str(table["ds"][0]) == "2024-01-13 01:00:00+11:00"


def test_a_file_that_a_spreadsheet_saved(save_book):
    rows = [HEADER, channel(), day(13, 0.5), day(14), "900"]
    cells = [[float(cell) if cell.replace(".", "").isdigit() else cell for cell in row.split(",")] for row in rows]
    assert read(save_book(data=cells))["y"].tolist() == [24, 48]


def test_a_day_sent_again(read_lines):
    rows = [HEADER, channel(), day(13), day(14, quality="E52"), channel(), day(14, 2), "900"]
    with pytest.raises(ForecastnetError, match="--duplicates last"):
        read_lines(rows)
    assert read_lines(rows, duplicates="last")["y"].tolist() == [48, 96]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([channel(), day(13), day(14)[:60]], "row 4.*needs 48 numbers"),
        ([channel(), day(13, minutes=15)], "row 3.*needs 48 numbers"),
        ([channel(), day(32)], "row 3.*not a date"),
        ([channel(minutes=7), day(13)], "row 2.*interval length"),
        ([day(13)], "row 2.*no record '300'"),
        ([channel(), day(13, quality="V"), "400,1,20,A,,"], "row 3.*interval 21"),
        ([channel(), day(13, quality="V"), "400,1,49,A,,"], "row 4.*400 record"),
        ([channel("Q1", "kvarh"), day(13)], "without readings of energy"),
        (["250,6001,11,1,11,,,E,412,20240101,A,,,512,20240201,A,,,100,kWh,,,"], "NEM13"),
    ],
)
def test_faults_name_their_row(read_lines, rows, message):
    with pytest.raises(ForecastnetError, match=message):
        read_lines([HEADER, *rows])

"""Dates and numbers as they are written."""

import datetime as dt

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read


def dated(table, dates, header="when;load"):
    return [header, *(f"{date};{y}" for date, y in zip(dates, table["y"], strict=True))]


def values(read_lines, cells, separator=";", **options):
    rows = [f'2020-{month:02}{separator}"{cell}"' for month, cell in enumerate(cells, 1)]
    return read_lines([f"date{separator}load", *rows], **options)["y"].tolist()


@pytest.mark.parametrize(
    "form",
    ["%Y-%m", "%Y%m", "%YM%m", "%Y-M%m", "%m/%Y", "%m.%Y", "%Y.%m", "%b-%y", "%y-%b", "%B %Y", "%Y %b", "%Y年%m月",
     "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%B %Y [provisional]", "%b %Y*", "%Y-%m p"],
)  # fmt: skip
def test_months(read_lines, months, form):
    assert_frame_equal(read_lines(dated(months, [ds.strftime(form) for ds in months["ds"]])), months)


@pytest.mark.parametrize(
    "form",
    ["%Y%m%d", "%d%m%Y", "%Y/%m/%d", "%d.%m.%Y", "%d. %m. %Y", "%m/%d/%y", "%d-%m-%y", "%y-%m-%d", "%d-%b-%y",
     "%d%b%Y", "%A, %B %d, %Y", "%a %d/%m/%Y", "%FT00:00:00.000Z", "%F 00:00:00+09:00", "%F 23:59:59", "%F 24:00",
     "%m/%d/%Y 12:00:00 AM", "%d%b%Y:00:00:00", "%Y년 %m월 %d일"],
)  # fmt: skip
def test_days(read_lines, days, form):
    assert_frame_equal(read_lines(dated(days, [ds.strftime(form) for ds in days["ds"]])), days)


@pytest.mark.parametrize(
    "names",
    [
        "ene feb mar abr may jun jul ago sept oct nov dic",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "Jän Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "JAN FEV MAR ABR MAI JUN JUL AGO SET OUT NOV DEZ",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
        "янв фев мар апр май июн июл авг сен окт ноя дек",
    ],
)
def test_month_names(read_lines, months, names):
    table = read_lines(dated(months, [f"{name}-{year}" for year in (75, 76) for name in names.split()]))
    assert table["ds"].tolist() == pd.date_range("1975-01", periods=24, freq="MS").tolist()


def test_numbers_that_are_dates(read_lines, save_book, months):
    serials = (months["ds"] - pd.Timestamp("1899-12-30")).dt.days
    assert_frame_equal(read_lines(dated(months, serials)), months)
    assert_frame_equal(read_lines(dated(months, map(int, months["ds"].map(pd.Timestamp.timestamp)), "time;y")), months)
    decimals = [[ds.year + ds.month / 100, y] for _, ds, y in months.to_numpy()]
    assert_frame_equal(read(save_book(data=[["period", "load"], *decimals])), months)


@pytest.mark.parametrize("day", [15, 31])
def test_months_keep_their_day(read_lines, months, day):
    expected = months.assign(ds=[ds.replace(day=min(day, ds.days_in_month)) for ds in months["ds"]])
    expected["ds"] = expected["ds"].dt.as_unit("us")
    assert_frame_equal(read_lines(dated(months, expected["ds"].dt.strftime("%d/%m/%Y"))), expected)


def test_ambiguous_order_needs_a_flag(read_lines, months):
    rows = dated(months[:12], months["ds"][:12].dt.strftime("%d/%m/%Y"))
    with pytest.raises(ForecastnetError, match=r"row 3.*'01/02/2019'.*--dayfirst or --monthfirst"):
        read_lines(rows)
    assert_frame_equal(read_lines(rows, dayfirst=True), months[:12])
    assert read_lines(rows, dayfirst=False)["ds"].tolist() == pd.date_range("2019-01-01", periods=12).tolist()


def test_a_flag_that_the_dates_contradict_is_refused(read_lines, days):
    with pytest.raises(ForecastnetError, match=r"row 14.*'13/01/2021'"):
        read_lines(dated(days, days["ds"].dt.strftime("%d/%m/%Y")), dayfirst=False)


def test_dates_that_a_spreadsheet_half_converted(save_book, days):
    rows = [
        [dt.date(ds.year, ds.day, ds.month) if ds.day <= 12 else f"{ds:%d/%m/%Y}", y] for _, ds, y in days.to_numpy()
    ]
    assert_frame_equal(read(save_book(data=[["date", "load"], *rows])), days)


@pytest.mark.parametrize("row", [0, 30, 58])
@pytest.mark.parametrize(
    ("typo", "message"),
    [("2021-02-30", "2021-02-30"), ("2O21-01-05", "2O21"), ("0221-01-05", "limit of 1900"), ("2091-01-05", "2091")],
)
def test_a_mistyped_date_is_refused(read_lines, days, row, typo, message):
    dates = days["ds"].dt.strftime("%F").tolist()
    dates[row] = typo
    with pytest.raises(ForecastnetError, match=message):
        read_lines(dated(days, dates))


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (pd.date_range("2020", periods=24, freq="W").strftime("%F"), "weekly"),
        ([f"2020-W{week:02}" for week in range(1, 25)], "weekly"),
        (pd.date_range("2010", periods=24, freq="QS").strftime("%F"), "quarterly"),
        (pd.period_range("2010", periods=24, freq="Q"), "quarterly"),
        (range(1990, 2014), "yearly"),
        ([f"{year}/{(year + 1) % 100:02}" for year in range(1990, 2014)], "yearly"),
        (pd.date_range("2020", periods=24).strftime("%d-%b"), "without a year"),
        (pd.date_range("2020", periods=24, freq="MS").strftime("%B"), "no year"),
    ],
)
def test_other_calendars_are_refused(read_lines, months, dates, message):
    with pytest.raises(ForecastnetError, match=message):
        read_lines(dated(months, dates))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "12,25", "1.000.000"], [1234.5, 12.25, 1e6]),
        (["1,234.5", "12.25", "12,34,567"], [1234.5, 12.25, 1234567]),
        (["1 234,5", "1\u00a0234\u00a0567", "1'234"], [1234.5, 1234567, 1234]),
        (["987", "1.023", "1.100"], [987, 1023, 1100]),
        (["12", "12.345", "11.100"], [12, 12.345, 11.1]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["\u22125", "(6.5)", "7-", "+8", "1.5E3", "１２"], [-5, -6.5, -7, 8, 1500, 12]),
        (["1.5 p", "2.5*", "3.5 [r]", "4.5 MWh"], [1.5, 2.5, 3.5, 4.5]),
        (["1", "n/a", ":", "#DIV/0!", "withheld", "inf", "2"], [1, 2]),
    ],
)
def test_numbers(read_lines, cells, expected):
    assert values(read_lines, cells, freq="monthly") == expected


def test_an_ambiguous_mark_needs_a_flag(read_lines):
    with pytest.raises(ForecastnetError, match=r"row 2.*'15.249'.*--decimal"):
        values(read_lines, ["15.249", "13.211"])
    assert values(read_lines, ["15.249", "13.211"], decimal=",") == [15249, 13211]
    assert values(read_lines, ["15.249", "13.211"], ",") == [15.249, 13.211]
    assert values(read_lines, ["15,249", "13,211"], ",") == [15249, 13211]


@pytest.mark.parametrize("cell", ["about 12", "12,5", "1.2.3", "12k", "3 GWh"])
def test_a_cell_with_digits_is_never_dropped(read_lines, cell):
    with pytest.raises(ForecastnetError, match=f"row 4, column 'load': '{cell}'"):
        values(read_lines, ["1.5 MWh", "2.5 MWh", cell])

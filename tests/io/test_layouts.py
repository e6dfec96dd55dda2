"""Where the dates, names and values stand."""

import calendar

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read

ENGLISH = list(calendar.month_abbr)[1:]
SPANISH = ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"]


def lines(table, pattern):
    return [pattern.format(id=row[0], ds=row[1], y=row[2], n=n) for n, row in enumerate(table.to_numpy())]


def joined(*cells):
    return ",".join(map(str, cells))


@pytest.mark.parametrize(
    ("above", "pattern", "below"),
    [
        ([], "{ds:%Y-%m},{y}", []),
        (["Monthly demand"], "{ds:%Y-%m},{y}", []),
        (["Demand, 2019 to 2020", "", "Month,GWh"], "{ds:%Y-%m},{y}", ["", "Source: the grid operator, 2021"]),
        (["Created,2024-05-01", "Rows,24", "", "date,load"], "{ds:%F},{y}", ["Total,99999"]),
        (["2024-05-01,17", "date,load"], "{ds:%F},{y}", []),
        (["# exported from the meter system", "# date,load"], "{ds:%F},{y}", ["# end"]),
        (["Date,Load", ",MWh"], "{ds:%F},{y}", ["1) provisional, may be revised"]),
        (["Date,Load", "Total,99999"], "{ds:%F},{y}", []),
        ([",Sales,Prices", "Date,Load [note 1],Price"], "{ds:%F},{y},{n}.5", []),
        ([",date,load"], "{n},{ds:%F},{y}", []),
        (["No,Month,Days,Feeder 7,Status"], "{n},{ds:%b %Y},30,{y},final", []),
        (["start,end,kWh"], "{ds:%F},{ds:%Y-%m}-28,{y}", []),
        (["updated,period,value"], "2024-01-1{ds:%w},{ds:%Y-%m},{y}", []),
        (["date,Day-ahead Load Forecast,Actual Total Load"], "{ds:%F},{n}.5,{y}", []),
        (["Year,Month,Demand"], "{ds:%Y},{ds.month},{y}", ["2020,13,99999", "2020,Total,99999"]),
        (["Mes,Año,Demanda"], "{ds:%m},{ds:%Y},{y}", []),
        (["Tahun,Bulan,Beban"], "{ds:%Y},{ds.month},{y}", []),
        (["Year,Period,Value"], "{ds:%Y},M{ds:%m},{y}", ["2020,M13,99999"]),
        ([], "{ds:%Y},{ds.month},{y}", []),
        (["Year,Month,Demand"], "{ds:%Y},{ds:%B},{y}", []),
        (["Title,Sales", "Unit,GWh", "2019,99999", "2019 Q1,9999"], "{ds:%Y %b},{y}", []),
        (["date      load"], "{ds:%F}   {y}", []),
        (["| date | load |", "|---|---|"], "| {ds:%F} | {y} |", []),
    ],
)
def test_one_series(read_lines, months, above, pattern, below):
    assert_frame_equal(read_lines(above + lines(months, pattern) + below), months)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("year,month,day,load", "{ds.year},{ds.month},{ds.day},{y}"),
        ("Tag,Monat,Jahr,Last", "{ds.day},{ds:%B},{ds.year},{y}"),
        ("month,day,load", "{ds:%Y-%m},{ds.day},{y}"),
        ("", "{ds.year},{ds.month},{ds.day},{y}"),
        ("date,day,year,month,weekday,MWh", "{ds:%F},{ds:%a},{ds.year},{ds.month},{ds:%w},{y}"),
        ("date,time of peak,load", "{ds:%F},1{ds:%w}:30,{y}"),
    ],
)
def test_days_in_several_columns(read_lines, days, header, pattern):
    assert_frame_equal(read_lines([header, *lines(days, pattern)]), days)


def test_year_given_once_for_its_months(read_lines, months):
    rows = list(zip(months["ds"], months["y"], strict=True))
    in_column = [f"{ds.year if ds.month == 1 else ''},{ds:%B},{y}" for ds, y in rows]
    in_cell = [f"{ds.year if ds.month == 1 else ''} {ds:%B},{y}" for ds, y in rows]
    in_row = [(f"Year {ds.year},\n" if ds.month == 1 else "") + f"{ds:%B},{y}" for ds, y in rows]
    assert_frame_equal(read_lines([",,Sales", *in_column]), months)
    assert_frame_equal(read_lines(["Period,Sales", *in_cell]), months)
    assert_frame_equal(read_lines(["Period,Sales", *in_row]), months)


@pytest.mark.parametrize("names", [ENGLISH, SPANISH, range(1, 13), [f"{month}月" for month in range(1, 13)]])
def test_year_by_month_grids(read_lines, months, names):
    grid = months["y"].to_numpy().reshape(2, 12)
    years_down = [joined(2019 + row, *values, values.sum()) for row, values in enumerate(grid)]
    months_down = [joined(name, *values) for name, values in zip(names, grid.T, strict=True)]
    assert_frame_equal(read_lines(["Sales", joined("Year", *names, "Total"), *years_down]), months)
    assert_frame_equal(read_lines(["Month,2019,2020", *months_down, joined("Total", *grid.sum(1))]), months)


@pytest.mark.parametrize("form", ["%Y-%m", "%b-%y", "%Y%m", "%YM%m", "%d/%m/%Y"])
def test_periods_across_the_top(read_lines, regions, form):
    header = joined("Region", "Unit", *regions["ds"][:24].dt.strftime(form))
    rows = [joined(name, "GWh", *part["y"]) for name, part in regions.groupby("unique_id")]
    assert_frame_equal(read_lines(["From,2019-01-01,To,2020-12-01", header, *rows, "Source: meters"]), regions)


def test_years_over_months_across_the_top(read_lines, regions):
    rows = [joined(name, *part["y"]) for name, part in regions.groupby("unique_id")]
    years = joined("", 2019, *[""] * 11, 2020, *[""] * 11)
    assert_frame_equal(read_lines([years, joined("Region", *ENGLISH * 2), *rows]), regions)


@pytest.mark.parametrize("filler", ["", "0"])
def test_days_across_the_top(read_lines, days, filler):
    january, february = days["y"][:31], [*days["y"][31:], *[filler] * 3]
    rows = [joined("Year", "Month", *range(1, 32)), joined(2021, 1, *january), joined(2021, 2, *february)]
    assert_frame_equal(read_lines(rows), days)


def test_a_second_measure_under_each_period_is_refused(read_lines):
    with pytest.raises(ForecastnetError, match="several columns of numbers"):
        read_lines([",2020-01,,2020-02,,2020-03,", ",Bill,Sales,Bill,Sales,Bill,Sales", "North,1,2,3,4,5,6"])


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("region,date,load", "{id},{ds:%F},{y}"),
        ("date,load,Versorger,unit", "{ds:%F},{y},{id},GWh"),
        ("id,Country,Year,Month,Value", "{n},{id},{ds.year},{ds.month},{y}"),
        ("", "{ds:%F},{id},{y}"),
    ],
)
def test_long_tables(read_lines, regions, header, pattern):
    shuffled = regions.sample(frac=1, random_state=0)
    assert_frame_equal(read_lines([header, *lines(shuffled, pattern)]), regions)


def test_series_named_by_two_columns_or_by_numbers(read_lines, regions):
    rows = lines(regions, "{id},homes,{ds:%F},{y}") + lines(regions, "{id},works,{ds:%F},{y}")
    names = read_lines(["state,sector,date,sales", *rows])["unique_id"].unique().tolist()
    assert names == ["North / homes", "North / works", "South / homes", "South / works"]
    numbered = regions.replace({"North": "007", "South": "12"})
    assert_frame_equal(read_lines(["zone_id,date,sales", *lines(numbered, "{id},{ds:%F},{y}")]), numbered)


def test_merged_cells(read_lines, regions):
    rows = [f"{name if n % 24 == 0 else ''},{ds:%F},{y}" for n, (name, ds, y) in enumerate(regions.to_numpy())]
    assert_frame_equal(read_lines(["region,date,load", *rows]), regions)
    by_date = regions.sort_values(["ds", "unique_id"]).to_numpy()
    rows = [f"{ds.date() if name == 'North' else ''},{name},{y}" for name, ds, y in by_date]
    assert_frame_equal(read_lines(["date,region,load", *rows]), regions)


@pytest.mark.parametrize("names", [("North", "South"), ("ID", "NO"), ("1001", "1002"), ("Home sales", "Shop sales")])
def test_a_column_for_each_series(read_lines, regions, names):
    rows = [joined(ds.date(), y, 2 * y) for _, ds, y in regions[:24].to_numpy()]
    expected = regions.replace(dict(zip(("North", "South"), names, strict=True)))
    assert_frame_equal(read_lines([joined("date", *names), *rows]), expected)


@pytest.mark.parametrize("names", ["Actual,Planned", "Generation,Imports", "demand,consumption", "A (MW),B (GWh)"])
def test_columns_that_are_not_plainly_series_need_a_choice(read_lines, months, names):
    rows = [f"date,{names}", *lines(months, "{ds:%F},{y},{n}.5")]
    first, second = names.split(",")
    with pytest.raises(ForecastnetError, match="--value-col") as error:
        read_lines(rows)
    assert first in str(error.value) and second in str(error.value)
    assert_frame_equal(read_lines(rows, value_col=first.upper()), months)
    assert read_lines(rows, value_col="all")["unique_id"].nunique() == 2


def test_value_col_can_name_a_row(read_lines, months):
    rows = lines(months, "{ds:%F},Demand,{y}") + lines(months, "{ds:%F},Imports,1")
    assert_frame_equal(read_lines(["date,variable,value", *rows], value_col="demand"), months)


def test_files_pasted_end_to_end(read_lines, months):
    rows = lines(months, "{ds:%F},{y}")
    assert_frame_equal(read_lines(["date,load 1", *rows[:12], "date,load 1", *rows[12:]]), months)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (["date,load", "2020-01,1,234.5", "2020-02,999.5"], {}, "row 2.*comma had split"),
        (["date,load", "2020-01,1", "2020-02,2"], {"value_col": "sales"}, "no column 'sales'.*'date', 'load'"),
        (["date,load", "2020-01,1", "2020-02,2"], {"time_col": "load"}, "no dates"),
        (["date,load,load", "2020-01,1,2", "2020-02,2,3"], {"value_col": "load"}, "2 columns are called"),
        (["region,load", "North,1", "South,2"], {}, "no dates"),
        (["date,A,date,B", "2020-01,1,2021-01,2", "2020-02,2,2021-02,3"], {}, "side by side"),
        (["unique_id,ds,y", "a,2020-01,1", ",2020-02,2", "a,2020-03,2", "a,2020-04,2"], {}, "row 3.*no name"),
        (["date,load", '2020-01,"1', "2020-02,2"], {}, "row 2.*quotation mark"),
    ],
)
def test_refusals_name_the_cause(read_lines, rows, options, message):
    with pytest.raises(ForecastnetError, match=message):
        read_lines(rows, **options)


def test_frames_in_other_shapes(months, regions):
    series = months.set_index("ds")["y"].rename_axis(None)
    wide = regions.pivot(index="ds", columns="unique_id", values="y")
    for frame in (series, series.to_period("M"), series.tz_localize("Asia/Tokyo"), series.to_frame("load")):
        assert_frame_equal(read(frame), months)
    for frame in (wide, wide.T, regions.set_index(["unique_id", "ds"]), regions.set_index(["unique_id", "ds"])["y"]):
        assert_frame_equal(read(frame), regions)
    assert_frame_equal(read(pd.DataFrame({"when": months["ds"].dt.date, "MWh": months["y"]})[::-1]), months)


def test_financial_years(read_lines, months):
    names = ENGLISH[3:] + ENGLISH[:3]
    first, second = months["y"].to_numpy().reshape(2, 12)
    table = read_lines([joined("Year", *names), joined("2019/20", *first), joined("2020/21", *second)])
    assert_frame_equal(table, months.assign(ds=months["ds"] + pd.DateOffset(months=3)))
    with pytest.raises(ForecastnetError, match="financial year"):
        read_lines([joined("Year", *names), joined(2019, *first), joined(2020, *second)])


def test_monthly_totals_among_days_are_dropped(read_lines, days):
    rows = lines(days[3:], "{ds:%F},{y}")
    table = read_lines(["date,load", *rows[:28], "January 2021,99999", *rows[28:]])
    assert_frame_equal(table, days[3:].reset_index(drop=True))


def test_group_names_tell_equal_column_names_apart(read_lines, months):
    rows = [",Homes,,Shops,", ",Sales,Bills,Sales,Bills", "Date,MWh,Count,MWh,Count"]
    rows += lines(months, "{ds:%F},{n}.5,7,{y},8")
    assert_frame_equal(read_lines(rows, value_col="Shops Sales MWh"), months)


def test_a_number_that_only_codes_the_series_is_not_demand(read_lines, regions):
    rows = [f"{name},{61757 + (name == 'South')},{ds:%F},{y}" for name, ds, y in regions.to_numpy()]
    assert_frame_equal(read_lines(["Name,PTID,Date,Metered", *rows]), regions)


def test_countries_can_name_the_series(read_lines, regions):
    coded = regions.replace({"North": "ES", "South": "PT"})
    table = read_lines(["country,ds,y", *lines(coded, "{id},{ds:%F},{y}")])
    assert_frame_equal(table, coded.assign(country=coded["unique_id"]))


def test_decimal_commas_are_not_taken_for_the_separator(read_lines):
    rows = ["Year;Jan;Feb;Mar", "2019;1973,7;1977,2;2002,6", "2020;2013,2;2001,3;1979,8"]
    assert read_lines(rows)["y"].tolist() == [1973.7, 1977.2, 2002.6, 2013.2, 2001.3, 1979.8]

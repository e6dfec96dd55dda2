"""Numbers that are not demand, columns of status and unit, and the names of series."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from tests.simulated import notes

Y = np.random.default_rng(0).integers(100, 900, 40).astype(float)
DS = pd.date_range("2021-01-01", periods=len(Y), unit="us")


def frame(columns):
    return pd.DataFrame({"Date": DS} | columns)


@pytest.mark.parametrize(
    "others",
    [
        {"Meter ID": 4711},
        {"Zählpunkt": 10**9 + 7, "Artikel": 9990001000053},
        {"Invoice number": 70_000 + 13 * np.arange(len(Y))},
        {"Tuote": "00412"},
        {"Anlage": 4711, "Kanal": 1},
        {"Change (%)": Y / 50, "Andel %": Y / 9},
        {"Blindenergie (kvarh)": Y / 3, "Spannung [V]": 230 + Y / 99},
        {"Importo €": Y / 4, "Tarif (ct/kWh)": 30 + Y / 99},
        {"Multiplier": 40, "Duration": 86400},
        {"Estimated": 0, "Quality": 192},
    ],
    ids=lambda others: next(iter(others)),
)
def test_numbers_that_are_not_demand(others):
    table = read(frame(others | {"Pabrik": Y}))
    assert (table["y"].tolist(), table["unique_id"].nunique()) == (Y.tolist(), 1)


@pytest.mark.parametrize(
    "names",
    [
        ("Sales to customers", "Own generation"),
        ("Delivered to customers (MWh)", "Number of customers"),
        ("Consumption at low voltage", "Price"),
        ("Ventas a clientes (GWh)", "Clientes"),
        ("Load", "Load per customer (kWh)", "Load factor"),
        ("Netzlast [MWh]", "Residuallast [MWh]", "Pumpspeicher [MWh]"),
        ("Gesamt (Netzlast) [MWh]", "Residuallast [MWh]"),
        ("Consommation (MW)", "Pompage (MW)", "Nucléaire (MW)"),
        ("Total load", "Residual load", "Pumping"),
        ("Usage", "Meter reading"),
    ],
    ids=lambda names: names[0],
)
def test_the_column_that_is_plainly_demand_wins(names):
    table = read(frame(dict.fromkeys(names[1:], Y / 2) | {names[0]: Y}))
    assert table["y"].tolist() == Y.tolist()


@pytest.mark.parametrize(
    "names",
    [
        ("Billed to customers", "Own generation"),
        ("Brutto (MW)", "Reserve (MW)"),
        ("Import (kWh)", "Export (kWh)"),
        ("Pabrik (kWh)", "Suhu"),
        ("工業用電(百萬度)", "核一(萬瓩)"),
    ],
    ids=lambda names: names[0],
)
def test_different_measures_get_a_question(names):
    with pytest.raises(ForecastnetError, match="--value-col"):
        read(frame(dict.fromkeys(names, Y)))


@pytest.mark.parametrize(
    "names",
    [
        ("Business customers (GWh)", "Home customers (GWh)", "Street lights (GWh)"),
        ("Meter ID 1", "Meter ID 2"),
        ("North 11 kV", "South"),
        ("Poste n°1", "Windsor"),
        ("KG", "MW", "NO"),
    ],
    ids=lambda names: names[0],
)
def test_the_same_measure_side_by_side_is_a_series_each(names):
    assert tuple(read(frame(dict.fromkeys(names, Y)))["unique_id"].unique()) == names


@pytest.mark.parametrize(
    ("name", "good", "bad", "value"),
    [
        ("Status", "OK", "Missing", 5),
        ("Remark", "", "not valid", 5),
        ("Qualität", "gültig", "ungültig", 5),
        ("Laatu", "OK", "Puuttuva", 5),
        ("Read quality", "Actual", "No data", 5),
        ("is_valid", True, False, 5),
        ("Missing", 0, 1, 5),
        ("Flag", "A", "N", 0),
        ("Quality code", 192, 24, 0),
    ],
)
def test_rejected_readings_are_gaps(name, good, bad, value):
    is_bad = np.arange(len(Y)) % 17 == 5
    table = read(frame({name: np.where(is_bad, bad, good), "kWh": np.where(is_bad, value, Y)}))
    assert table["y"].tolist() == Y[~is_bad].tolist()
    assert "3 readings marked" in notes(table) and "gaps" in notes(table)


@pytest.mark.parametrize(
    ("name", "good", "guess"),
    [
        ("Quality", "A", "E"),
        ("Metodo", "Real", "Estimada"),
        ("Estimated", "no", "yes"),
        ("Status", "valid", "Ersatzwert"),
    ],
)
def test_estimates_count(name, good, guess):
    table = read(frame({"kWh": Y, name: np.where(np.arange(len(Y)) < 4, guess, good)}))
    assert table["y"].tolist() == Y.tolist()
    assert "4 readings marked" in notes(table) and "although estimated" in notes(table)


def test_a_status_is_about_its_own_column():
    first, second = (np.where(np.arange(len(Y)) == at, "invalid", "valid") for at in (3, 8))
    table = read(frame({"Hall": Y, "Hall status": first, "Shop": Y, "Shop status": second}))
    assert table["y"].tolist() == [*np.delete(Y, 3), *np.delete(Y, 8)]
    assert read(frame({"Load": Y, "Temperature": 5.0, "Temperature status": first}))["y"].tolist() == Y.tolist()


def test_import_and_export_stay_apart_even_at_different_times():
    table = read(frame({"Flow": np.where(np.arange(len(Y)) % 3, "Import", "Export"), "kWh": Y}))
    assert table.groupby("unique_id").size().to_dict() == {"Export": 14, "Import": 26}


def test_rows_of_other_measures_are_left_out():
    table = read(pd.concat([frame({"Variable": name, "Value": Y}) for name in ("Load", "Price", "Reserve (%)")]))
    assert table["y"].tolist() == Y.tolist()
    assert "'Price', 'Reserve (%)'" in notes(table)


def test_a_column_of_units():
    rows = frame({"Value": np.where(np.arange(len(Y)) < 9, 1000 * Y, Y), "Unit": ["kWh"] * 9 + ["MWh"] * 31})
    table = read(pd.concat([rows, frame({"Value": Y, "Unit": "kVArh"})]))
    assert (table["y"].tolist(), table.attrs["unit"]) == (Y.tolist(), "MWh")


@pytest.mark.parametrize(("title", "unit"), [("All values in gigawatt hours", "GWh"), ("Beside the 5 MW plant", None)])
def test_a_unit_in_the_title(read_lines, title, unit):
    assert read_lines([title, "month,load", "2020-01,5", "2020-02,4"]).attrs.get("unit") == unit


@pytest.mark.parametrize(
    ("codes", "expected"),
    [(["R01", "R02"], ["North", "South"]), ([61757, 61758], ["North", "South"]), (["N", "S"], ["N", "S"])],
)
def test_words_name_the_series_unless_the_code_is_an_abbreviation(regions, codes, expected):
    coded = regions.rename(columns={"unique_id": "Description", "y": "load"})
    coded.insert(0, "Region code", np.repeat(codes, 24))
    assert read(coded)["unique_id"].unique().tolist() == expected
    assert read(coded, id_col="Region code")["unique_id"].unique().tolist() == list(map(str, codes))


@pytest.mark.parametrize(
    "form", ["{y}{m:02}", "{y}/{m:02}", "{y}年{m}月", "民國{y}年{m:02}月", "{y}{m:02}01", "{y}/{m}/1", "{y},{m}"]
)
def test_taiwans_years(read_lines, months, form):
    expected = months.assign(ds=months["ds"] - pd.DateOffset(years=9))  # the years 99 and 100
    rows = [f"{form.format(y=ds.year - 1911, m=ds.month)},{y}" for _, ds, y in expected.to_numpy()]
    assert_frame_equal(read_lines(["年度,月,售電量" if "," in form else "年月,售電量", *rows]), expected)


@pytest.mark.parametrize(
    ("prefix", "last"), [("", "1900-01-01 00:00:00"), ("", "01/01/1900 00:00"), ("1899-12-31 ", "1900-01-01 00:00:00")]
)
def test_a_spreadsheets_24_00_saved_as_text(read_lines, prefix, last):
    times = [*(f"{prefix}{hour:02}:00:00" for hour in range(1, 24)), last]
    rows = [f"2024-01-{day},{time},{day}" for day in (13, 14) for time in times]
    assert read_lines(["Date,Time,Load", *rows])["y"].tolist() == [24 * 13, 24 * 14]

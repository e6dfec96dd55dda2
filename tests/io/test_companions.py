"""Regressors, degree days and the unit."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io.parsing.units import units_in
from forecastnet.io.reader import read


@pytest.mark.parametrize("names", [{}, {"ds": "Date", "y": "Load", "day": "Day "}])
def test_named_regressors_are_kept_under_the_names_asked_for(months, names):
    frame = months.assign(day=months["y"] / 7, output=months["y"] * 3)
    assert_frame_equal(read(frame.rename(columns=names), regressors=["day", "output"]), frame)
    with pytest.raises(ForecastnetError, match=r"no column 'price'. Give --regressor one of"):
        read(frame, regressors="price")


def test_the_table_keeps_its_further_numbers_and_other_layouts_name_them(months):
    frame = months.assign(customers=months["y"] * 3)
    table = read(frame.assign(remark="fine"))
    assert_frame_equal(table, frame)
    assert "'remark' not used" in table.attrs["notes"][0]
    table = read(frame.rename(columns={"y": "load"}))
    assert_frame_equal(table, months)
    assert "'customers' not used" in table.attrs["notes"][0]


def test_degree_days_add_up_and_regressors_are_averaged(days):
    frame = days.assign(**{"HDD 15.5": 2.0, "Cooling degree days": 0.5, "shifts": days["ds"].dt.day, "open": "yes"})
    table = read(frame, freq="monthly", regressors=["shifts", "open"])
    assert table.iloc[:, 3:].to_dict("list") == {
        "hdd": [62, 56],
        "cdd": [15.5, 14],
        "shifts": [16, 14.5],
        "open": [1, 1],
    }


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("load_mwh", "MWh"), ("UsageKWH", "kWh"), ("Real energy in kilowatt-hours", "kWh"), ("Megawatts", "MW"),
        ("Verbrauch in Kilowattstunden", "kWh"), ("Thousand Megawatthours", "thousand MWh"), ("MWh/h", "MW"),
        ("Потребление, млн кВт·ч", "million kWh"), ("百萬度", "GWh"), ("用电量(万千瓦时)", "ten thousand kWh"),
        ("val_cargaenergiamwmed", None), ("Cents/kWh", None), ("KW 12", None), ("温度", None), ("Malawi", None),
    ],
)  # fmt: skip
def test_units_by_symbol_or_in_words(text, label):
    assert [unit.label for unit in units_in(text)] == ([label] if label else [])


@pytest.mark.parametrize(("aggregate", "unit"), [(None, "MWh"), ("max", "MW"), ("sum", None)])
def test_the_unit_is_that_of_the_result(aggregate, unit):
    frame = pd.DataFrame({"time": pd.date_range("2021-01-13", periods=96, freq="30min"), "Load (MW)": 2.0})
    assert read(frame, aggregate=aggregate).attrs.get("unit") == unit


def test_a_file_in_another_unit_is_converted(months):
    late = months[12:].assign(y=months["y"] * 1000).rename(columns={"y": "kWh"})
    assert_frame_equal(read([months[:12].rename(columns={"y": "MWh"}), late]), months)

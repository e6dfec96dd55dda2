"""Rows that revise earlier ones, and errors that name every flag at once."""

import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read


@pytest.mark.parametrize("layout", ["one file", "two files", "with a status"])
def test_a_revised_month(months, layout):
    old = months[:-1].assign(y=months["y"].mask(months.index >= 21, 7.5))
    source = {
        "one file": pd.concat([old, months[-3:]]),
        "two files": [old, months[-3:]],
        "with a status": pd.concat([old.assign(flag="provisional"), months[-3:].assign(flag="revised")]).iloc[:, 1:],
    }[layout]
    with pytest.raises(ForecastnetError, match="--duplicates last"):
        read(source)
    table = read(source, duplicates="last")
    assert_frame_equal(table, months)
    assert "2020-10 in series 'y' (7.5 by 1183.75), 2020-11" in table.attrs["notes"][0]


@pytest.mark.parametrize("timezone", [None, "Europe/Madrid"])
def test_a_revised_day_keeps_its_repeated_hour(timezone):
    times = pd.date_range("2021-10-30", "2021-11-02", freq="h", tz="Europe/Madrid", inclusive="left").tz_localize(None)
    readings = pd.Series(1.0 + np.arange(len(times)) % 7, times)
    table = read(pd.concat([readings, 2 * readings["2021-10-31":"2021-10-31"]]), duplicates="last", timezone=timezone)
    assert table["y"].tolist() == (readings.groupby(times.date).sum() * [1, 2, 1]).tolist()


def test_one_error_names_every_flag():
    times = pd.date_range("2021-03-01", periods=96, freq="30min")
    rows = [f"{time:%d/%m/%Y %H:%M};1.{200 + at % 7};2.300" for at, time in enumerate(times)]
    text = "\n".join(["Time;Actual;Planned", *rows, "01/03/2021 12:00;1.999;2.300"])
    with pytest.raises(ForecastnetError) as error:
        read(io.StringIO(text))
    for flag in ("--dayfirst", "--value-col", "--decimal", "--duplicates last", "--aggregate"):
        assert flag in str(error.value)
    options = {"dayfirst": True, "value_col": "Actual", "decimal": ",", "duplicates": "last", "aggregate": "max"}
    assert read(io.StringIO(text), **options)["y"].tolist() == [1999, 1206]


def test_the_sheet_is_asked_for_along_with_the_column(save_book, months):
    rows = [["Month", "Actual", "Planned"], *([ds.date(), y, y + 1] for _, ds, y in months.to_numpy())]
    with pytest.raises(ForecastnetError, match=r"(?s)--value-col.*several sheets: 'A', 'B'"):
        read(save_book(A=rows, B=rows))

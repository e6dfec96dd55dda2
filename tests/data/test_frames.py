"""One set of checks, however a table comes in."""

import uuid

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import forecastnet as fn
from forecastnet.data.frequency import Frequency
from forecastnet.inference.inputs import to_panel
from tests.simulated import days, months, notes

HISTORY = pd.concat([months(), months(name="b", seed=1)], ignore_index=True)
DATE32 = pd.ArrowDtype(pa.date32())


def contents(panel):
    return panel.ids.tolist(), panel.start.tolist(), panel.target.flat.tolist()


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        lambda table: pl.from_pandas(table).with_columns(
            pl.col("ds").dt.date(), pl.col("unique_id").cast(pl.Categorical)
        ),
        lambda table: pl.from_pandas(table).lazy(),
        pa.table,
        lambda table: pa.table(table.astype({"ds": DATE32})).combine_chunks().to_batches()[0],
        lambda table: table.astype({"ds": DATE32}),
        lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
        lambda table: table.astype({"unique_id": object, "y": "Float64"}),
    ],
)
def test_other_kinds_of_frame_give_the_same_panel_and_the_same_errors(convert):
    assert contents(to_panel(convert(HISTORY))) == contents(to_panel(HISTORY))
    with pytest.raises(fn.ForecastnetError, match="duplicate rows for 2020-12 in series 'b'"):
        to_panel(convert(pd.concat([HISTORY, HISTORY.tail(1)], ignore_index=True)))


def test_side_tables_may_be_of_another_library_too():
    future = pl.DataFrame({"ds": [pd.Timestamp("2021-01-01").date()], "temperature": [3.0], "holiday": [None]})
    panel = to_panel(HISTORY.assign(temperature=5.0), future=future, changes=pa.table({"ds": ["2021-02"], "add": [7]}))
    assert (panel.expected_temperature.flat.tolist(), panel.changes.add.tolist()) == ([3, 3], [[7], [7]])
    assert panel.holidays is None


@pytest.mark.parametrize("names", [[7, 12], [uuid.UUID(int=7), uuid.UUID(int=12)]], ids=["integer", "uuid"])
def test_ids_of_any_type_are_text_and_match_those_of_side_tables(names):
    table = HISTORY.assign(unique_id=HISTORY["unique_id"].map(dict(zip("ab", names, strict=True))))
    plan = pd.DataFrame({"unique_id": [names[1], None], "ds": "2021-02-01", "percent": [10, 0]})
    ids = table["unique_id"].tolist()
    if isinstance(names[0], uuid.UUID):
        ids = pa.ExtensionArray.from_storage(pa.uuid(), pa.array([name.bytes for name in ids], pa.binary(16)))
    for history in (table, pa.table({"unique_id": ids, "ds": table["ds"], "y": table["y"]})):
        panel = to_panel(history, changes=plan)
        assert panel.ids.tolist() == [str(name) for name in names]
        assert panel.changes.factor.max(1).tolist() == [1, 1.1]


@pytest.mark.parametrize("zone", ["Europe/Madrid", "Asia/Tokyo", "America/Chicago"])
def test_local_midnights_in_utc_are_treated_alike_on_every_way_in(zone, tmp_path):
    local = days("2023-01-01", "2023-12-31")
    held = local.assign(ds=local["ds"].dt.tz_localize(zone).dt.tz_convert("UTC"))
    path = tmp_path / "days.parquet"
    ways_in = (lambda table: table, pa.table, fn.read, lambda table: table.to_parquet(path) or path)
    for way_in in ways_in:
        assert contents(to_panel(way_in(held.assign(timezone=zone)))) == contents(to_panel(local))
        if zone == "America/Chicago":  # the morning of the same day
            assert contents(to_panel(way_in(held))) == contents(to_panel(local))
        else:
            with pytest.raises(fn.ForecastnetError, match="evenings in UTC"):
                to_panel(way_in(held))


def test_dates_at_midnight_utc_keep_their_day_in_any_zone():
    local = days("2023-01-01", "2023-12-31")
    held = local.assign(ds=local["ds"].dt.tz_localize("UTC"), timezone="America/Chicago")
    assert contents(to_panel(held)) == contents(to_panel(fn.read(held))) == contents(to_panel(local))


@pytest.mark.parametrize(("typo", "message"), [("2200-12-01", "outside the limit"), ("2040-12-01", "20 years from")])
def test_a_mistyped_year_is_refused_in_a_frame_as_in_a_file(typo, message):
    table = months()
    table.loc[71, "ds"] = pd.Timestamp(typo)
    for way_in in (fn.read, to_panel):
        with pytest.raises(fn.ForecastnetError, match=message):
            way_in(table)


@pytest.mark.parametrize(
    "loosen",
    [
        lambda table: table.assign(ds=table["ds"].astype(str)),
        lambda table: table.rename(columns={"ds": "time", "y": "load"}),
        lambda table: table.set_index("ds")["y"],
    ],
)
def test_a_frame_of_hours_in_another_layout_becomes_days_unless_the_model_is_hourly(loosen):
    table = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=400, freq="h"), "y": 5 + np.sin(np.arange(400))})
    assert to_panel(loosen(table)).frequency == "daily"
    np.testing.assert_allclose(to_panel(loosen(table), frequency=Frequency.HOURLY).target.flat, table["y"])


@pytest.mark.parametrize(("yes", "no"), [("t", "f"), ("Ja", "Nein"), ("Sí", "n/a"), ("1,0", "0,0")])
def test_words_for_yes_and_no_mark_the_same_holidays_in_a_frame_as_in_a_file(yes, no):
    table = days("2023-01-01", "2023-03-31")
    table["holiday"] = np.where(table["ds"] == "2023-02-02", yes, no)
    for way_in in (lambda table: table, fn.read):
        own = to_panel(way_in(table)).holidays
        assert (own.day.astype("datetime64[D]").astype(str).tolist(), own.name.tolist()) == (["2023-02-02"], [""])


def test_what_is_passed_over_gets_a_note():
    said = notes(fn.forecast(months().assign(price=1.0, country="FR"), country="ES"))
    assert "Column 'price' was not used" in said
    assert "--country ES overrides the country column, which has FR" in said
    assert notes(fn.forecast(months().assign(country="es"), country="ES")) == ""


@pytest.mark.parametrize("history", [months(), days()], ids=["monthly", "daily"])
def test_fahrenheit_in_january_is_far_outside_the_seasons_range(history):
    history = history.assign(temperature=12 - 10 * np.cos(2 * np.pi * history["ds"].dt.day_of_year / 365))
    for degrees, warned in ((36.0, True), (-3.0, False)):
        future = pd.DataFrame({"ds": [history["ds"].iloc[-1] + pd.offsets.MonthBegin()], "temperature": degrees})
        assert ("Fahrenheit" in notes(fn.forecast(history, 1, future=future))) == warned

"""A meter's running total, and the growing demand that must not be taken for one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from tests.simulated import notes

USE = np.random.default_rng(0).integers(10, 40, 120).astype(float)
DAYS = pd.date_range("2021-01-01", periods=len(USE) + 1, unit="us")


def register(use=USE, start=5000.0, times=DAYS, name="Meter reading (kWh)"):
    return pd.DataFrame({"Date": times[: len(use) + 1], name: start + np.append(0, np.cumsum(use))})


@pytest.mark.parametrize("name", ["Reading", "Zählerstand [kWh]", "Cumulative consumption", "Index compteur", "1.8.0"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_named_register_is_differenced(name, order):
    table = read(register(name=name)[::order])
    assert (table["ds"].tolist(), table["y"].tolist()) == (DAYS[:-1].tolist(), USE.tolist())
    assert "running total" in notes(table)


@pytest.mark.parametrize("name", ["kWh", "y", "Consumption", "Talo"])
def test_an_unnamed_register_needs_the_flag(name):
    frame = register(name=name)
    with pytest.raises(ForecastnetError, match=r"--cumulative.*--no-cumulative"):
        read(frame)
    assert read(frame, cumulative=True)["y"].tolist() == USE.tolist()
    assert read(frame, cumulative=False)["y"].tolist() == frame[name].tolist()


@pytest.mark.parametrize("name", ["y", "Demand (GWh)", "value", "North"])
@pytest.mark.parametrize("step", ["MS", "D"])
@pytest.mark.parametrize("shape", ["line", "compound", "noisy"])
def test_growing_demand_is_no_register(name, step, shape):
    t = np.arange(len(USE))
    y = {"line": 100 + 5.0 * t, "compound": 100 * 1.02**t, "noisy": 100 + 5.0 * t + USE}[shape]
    frame = pd.DataFrame({"ds": pd.date_range("2010", periods=len(y), freq=step), name: y})
    assert read(frame)["y"].tolist() == y.tolist()


def test_months_of_demand_that_only_rise_get_a_note():
    frame = register(USE[:30], times=pd.date_range("2019", periods=31, freq="MS"), name="Sales")
    table = read(frame)
    assert table["y"].tolist() == frame["Sales"].tolist()
    assert "--cumulative" in notes(table)


def test_ordinary_use_under_a_meters_name_is_left_alone():
    assert read(pd.DataFrame({"Date": DAYS[:-1], "Meter reading": USE}))["y"].tolist() == USE.tolist()


def test_a_few_reads_now_and_then_need_the_flag():
    frame = register([180, 420, 180, 420], times=DAYS[[0, 18, 60, 78, 120]], name="HT")
    with pytest.raises(ForecastnetError, match="--cumulative"):
        read(frame)
    assert read(frame, cumulative=True)["y"].tolist() == pytest.approx([310, 280, 310, 300])


def test_the_flag_is_refused_for_values_that_rise_and_fall():
    with pytest.raises(ForecastnetError, match="Leave out --cumulative"):
        read(pd.Series(USE, DAYS[:-1]), cumulative=True)


def test_rollover_loses_nothing():
    frame = register(start=99_000)
    frame.iloc[:, 1] %= 100_000
    table = read(frame)
    assert table["y"].tolist() == USE.tolist()
    assert "rolled over" in notes(table)


@pytest.mark.parametrize("new_start", [3, 700_000])
def test_a_replaced_meter_leaves_one_gap(new_start):
    frame = register()
    frame.iloc[60:, 1] += new_start - frame.iloc[60, 1]
    table = read(frame)
    assert table["y"].tolist() == np.delete(USE, 59).tolist()
    assert "replaced or reset after 2021-03-01" in notes(table)


@pytest.mark.parametrize("column", [None, "Meter", "Serial number"])
def test_an_exchange_with_both_meters_read_loses_nothing(column):
    old, new = register(USE[:60]), register(USE[60:], 7, DAYS[60:])
    if column:
        old, new = old.assign(**{column: "Z9"}), new.assign(**{column: "A1"})
    table = read(pd.concat([old, new]))
    assert (table["y"].tolist(), table["unique_id"].nunique()) == (USE.tolist(), 1)


@pytest.mark.parametrize("wrong", [[0], [0, 0, 0], [12], [9e6], [np.nan, np.nan]])
def test_a_misread_is_bridged(wrong):
    frame = register()
    frame.iloc[50 : 50 + len(wrong), 1] = wrong
    expected = USE.copy()
    expected[49 : 50 + len(wrong)] = USE[49 : 50 + len(wrong)].mean()
    assert read(frame)["y"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("step", ["MS", "ME"])
def test_monthly_reads_at_either_edge_of_the_month(step):
    times = pd.date_range("2018-12-31", periods=13, freq=step)
    table = read(register(USE[:12], times=times, name="Register"))
    assert table["ds"].tolist() == pd.date_range("2019", periods=12, freq="MS").tolist()
    assert table["y"].tolist() == pytest.approx(USE[:12])


def test_totals_for_the_year_to_date():
    frame = pd.DataFrame({"Month": pd.date_range("2019", periods=36, freq="MS"), "use": 100 + USE[:36]})
    totals = frame.groupby(frame["Month"].dt.year)["use"].cumsum()
    assert read(frame[["Month"]].assign(**{"累计用电量": totals}))["y"].tolist() == frame["use"].tolist()


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Madrid"])
@pytest.mark.parametrize("step", ["h", "15min"])
def test_readings_within_the_day(zone, step):
    times = pd.date_range("2021-10-30", "2021-11-02", freq=step, tz=zone, unit="us")
    use = pd.Series(np.resize(USE, len(times) - 1), times[:-1])
    frame = register(use, times=times)
    assert read(frame)["y"].tolist() == use.resample("D").sum().tolist()
    hours = read(frame, freq="hourly")
    assert hours.set_index("ds")["y"].to_dict() == use.resample("h").sum().to_dict()
    if zone == "Europe/Madrid":  # on the plain clock, with an hour read twice
        for timezone in (None, zone):
            plain = read(frame.assign(Date=times.tz_localize(None)), timezone=timezone)
            assert plain["y"].tolist() == pytest.approx(use.resample("D").sum().tolist())


def test_accounts_that_are_read_on_different_days():
    parts = [
        register(np.full(12, 30.0 * rate), times=DAYS[rate] + pd.to_timedelta(30 * np.arange(13), "D"))
        for rate in (2, 5)
    ]
    table = read(pd.concat([part.assign(Account=1000 + at) for at, part in enumerate(parts)]))
    rates = (table["y"] / table["ds"].dt.days_in_month).round(9).groupby(table["unique_id"]).unique()
    assert rates.map(list).to_dict() == {"1000": [2], "1001": [5]}


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([2, 12, 45]), st.booleans())
def test_registers_conserve_energy(seed, longest_pause, rolls_over):
    random = np.random.default_rng(seed)
    days = np.cumsum(random.integers(1, longest_pause + 1, 730))
    days = np.concatenate([[0], days[days < 730], [730]])
    totals = 99_000 + np.append(0, np.cumsum(np.diff(days) * random.uniform(10, 30, len(days) - 1)))
    shown = totals % 100_000 if rolls_over else totals
    table = read(
        pd.DataFrame({"Date": DAYS[0] + pd.to_timedelta(days, "D"), "kWh": shown}), cumulative=True, freq="monthly"
    )
    month_starts = (pd.date_range("2021", periods=25, freq="MS") - DAYS[0]).days
    assert table["y"].tolist() == pytest.approx(np.diff(np.interp(month_starts, days, totals)))
    assert table["y"].sum() == pytest.approx(totals[-1] - totals[0])

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.evaluation.overlap import last_seen
from forecastnet.evaluation.schedule import schedule
from forecastnet.inference.fingerprints import fingerprints
from forecastnet.inference.inputs import to_panel
from tests.inference.planning import hours, naive, weather_driven
from tests.simulated import days, months, notes, scaled

PAIR = pd.concat([months(124, name, seed) for seed, name in enumerate("ab")], ignore_index=True)  # to April 2025


@pytest.mark.parametrize(("measure", "reduce"), [("total", "sum"), ("peak", "max")])
def test_years_are_tested_whole_against_what_came(measure, reduce):
    runs = fn.backtest(PAIR, level=80, hierarchy="total", **{measure: True})
    table = PAIR.pivot(index="ds", columns="unique_id", values="y").assign(total=lambda wide: wide["a"] + wide["b"])
    came = table["2022":"2024"].resample("YS").agg(reduce)
    np.testing.assert_allclose(runs.pivot(index="ds", columns="unique_id", values="y"), came)
    expected = fn.forecast(PAIR[PAIR["ds"] < "2024"], level=80, hierarchy="total", **{measure: True})
    found = runs.loc[runs["cutoff"] == "2023-12-01", expected.columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-4)


def test_the_steps_of_a_sum_are_scored_where_all_its_series_are_known():
    runs = fn.backtest(PAIR.drop(index=120), level=80, hierarchy="total", start="2024-05")
    table = runs.pivot(index="ds", columns="unique_id", values=["y", "yhat"]).dropna()
    assert (runs["unique_id"] == "total").sum() == len(table) == 11
    for column in ("y", "yhat"):
        np.testing.assert_allclose(table[column]["total"], table[column]["a"] + table[column]["b"])


def test_nothing_after_an_origin_moves_its_peak():
    history, _ = weather_driven()
    later = history["ds"] >= "2023-07-01"
    changed = scaled(history, later, 1000).assign(temperature=history["temperature"] + 9 * later)
    plain, other = (
        fn.backtest(table, start="2023-06", end="2023-07", level=80, peak=True, weather=table[["ds", "temperature"]])
        for table in (history, changed)
    )
    pd.testing.assert_frame_equal(plain.drop(columns="y"), other.drop(columns="y"))


def test_hours_are_tested_day_by_day_from_each_local_midnight():
    zones = {"east": "America/New_York", "india": "Asia/Kolkata"}
    tables = [hours(zone=zone, name=name).assign(timezone=zone) for name, zone in zones.items()]
    history = pd.concat(table.assign(ds=table["ds"].dt.tz_convert("UTC")) for table in tables)
    runs = fn.backtest(history, naive("hourly"), start="2023-03-11", end="2023-03-13")
    for name, lengths in {"east": [24, 23, 24], "india": [24, 24, 24]}.items():
        own = runs[runs["unique_id"] == name]
        assert own.groupby("cutoff").size().tolist() == lengths
        assert set(own["cutoff"].dt.tz_convert(zones[name]).dt.strftime("%H:%M")) == {"23:00"}
    assert "shorter than a year" in notes(runs)
    hourly = fn.backtest(tables[0], naive("hourly"), start="2023-03-12", end="2023-03-12", h=1)
    assert hourly["ds"].is_unique
    assert len(hourly) == 23


def test_the_default_test_of_hours_covers_every_season():
    plan = schedule(to_panel(hours("2021-01-01", "2023-03-20")[:-5]), None, None, None, None)
    assert len(plan.origins) == 366
    assert not (plan.origins % 24).any()


def test_origins_all_round_the_year_are_recommended_until_they_are_used():
    assert "--step 1" in notes(fn.backtest(months(), naive("monthly")))
    runs = fn.backtest(months(), naive("monthly"), step=1)
    assert runs["cutoff"].dt.month.nunique() == 12
    assert "--step 1" not in notes(runs)


def test_a_series_is_known_by_its_fingerprints_under_another_name_and_unit():
    provenance = {"training": {"first": "2015-01", "last": "2020-12", "fingerprints": fingerprints(to_panel(months()))}}
    grown = scaled(months(90, "grown")[13:], True, 1e-3)
    panel = to_panel(pd.concat([grown, months(90, "other", seed=1), months(30, "short", start="2020-06-01")]))
    assert dict(zip(panel.ids, last_seen(provenance, panel), strict=True)) == {
        "grown": "2020-12",
        "other": "",
        "short": "2020-12",
    }


def test_a_pretrained_checkpoint_may_have_seen_only_its_own_countries_and_years():
    provenance = {"training": {"last": "2022-12-31"}, "regions": {"ES": "2018-12-31", "US-NY": "2022-12-31"}}
    panel = to_panel(pd.concat(days("2023-01-01", name=code).assign(country=code) for code in ("ES", "PE", "US")))
    assert last_seen(provenance, panel).tolist() == ["2018-12-31", "", "2022-12-31"]
    for country, warned in (("US", True), ("PE", False), ("ES", False)):
        runs = fn.backtest(days(), "daily-1", start="2022-06", end="2022-06", country=country)
        assert ("may have seen 'a'" in notes(runs)) == warned


def test_years_before_the_training_data_were_not_seen():
    history = days("1997-01-01", "2000-03-31")
    for month, warned in (("1999-12", False), ("2000-01", True)):
        assert ("may have seen" in notes(fn.backtest(history, "daily-1", start=month, end=month))) == warned


def test_a_file_of_hours_stays_hours_for_the_path_of_an_hourly_checkpoint(tmp_path):
    hours().to_csv(tmp_path / "hours.csv", index=False)
    naive("hourly").save(tmp_path / "own.safetensors")
    assert len(fn.backtest(tmp_path / "hours.csv", tmp_path / "own.safetensors", start="2023-03-19")) == 24

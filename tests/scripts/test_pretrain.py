import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pretrain
import pytest
from pretraining.events import Events
from pretraining.recipes import DAILY, MONTHLY, RECIPES
from pretraining.simulated_days import simulated_days
from pretraining.sources import open_data

import forecastnet as fn
from forecastnet.data.frequency import Frequency
from tests.simulated import days, mape, months, scaled, split


def write_open_data(folder, recipe, later_factor=1):
    """Simulated files in place of the open ones, with Texas, and everything from 2021 on, multiplied."""
    for number, source in enumerate(recipe.sources):
        path = folder / "open" / source.path
        table = months(96, seed=number) if "monthly" in source.path else days("2018-06-01", "2021-02-28", seed=number)
        if path.parent.name == "hourly":
            table = table.set_index("ds").resample("h").ffill().tz_localize("UTC").reset_index().assign(timezone="UTC")
        table = scaled(table, table["ds"].dt.year >= 2021, later_factor).assign(country=("ES", "AT")[number % 2])
        if not number:
            table = pd.concat(
                [table, scaled(table, table.index % 2, later_factor).assign(unique_id="b", country="US-TX")]
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False) if path.suffix == ".csv" else table.to_parquet(path)


@pytest.mark.parametrize(("model", "history"), [("monthly", months(84)), ("daily", days())], ids=["monthly", "daily"])
def test_pretraining_is_seeded_and_sees_neither_texas_nor_anything_after_until(model, history, tmp_path, monkeypatch):
    for factor in (1, 1000):
        write_open_data(tmp_path, RECIPES[model], factor)
        options = ["--until", "2020-12", "--size", "0.003", "--data", tmp_path, "-o", tmp_path / str(factor)]
        monkeypatch.setattr(sys, "argv", ["pretrain.py", model, *map(str, options)])
        pretrain.main()
    assert (tmp_path / "1").read_bytes() == (tmp_path / "1000").read_bytes()

    pretrained = fn.load(tmp_path / "1")
    assert pretrained.provenance["training"]["last"].startswith("2020-12")
    assert set(pretrained.provenance["regions"]) == {"AT", "ES"}
    past, ahead = split(history, history["ds"].max() - pd.DateOffset(months=3))
    assert mape(ahead, pretrained.predict(past, h=3)) < 3


def test_the_tested_years_of_the_sites_are_left_out(tmp_path):
    recipe = replace(MONTHLY, sources=tuple(source for source in MONTHLY.sources if "utilities" in source.path))
    write_open_data(tmp_path, recipe)
    ((series,),) = open_data(recipe.sources, Frequency.MONTHLY, tmp_path / "open", recipe.until).values()
    assert Frequency.MONTHLY.label(series.start + len(series.values) - 1) == "2017-12"


def altered(event):
    demand = np.ones((300, 192))
    events = Events(np.random.default_rng(0), demand, np.zeros(300, dtype=int), 180, MONTHLY.event_scales)
    getattr(events, event)(np.arange(300))
    return demand[:, :180], demand[:, 180:]


@pytest.mark.parametrize("event", ["steps", "spells", "closures", "fresh_changes"])
def test_every_change_shows_before_the_origin(event):
    assert (altered(event)[0] != 1).any(1).all()


def test_a_fresh_change_mostly_lasts_and_else_ends_at_the_origin():
    past, ahead = altered("fresh_changes")
    assert set((past != 1).sum(1)) == {1, 2, 3, 4, 5}
    lasts, passes = (ahead == past[:, -1:]).all(1), (ahead == 1).all(1)
    assert (lasts ^ passes).all()
    assert 0.3 < passes.mean() < 0.5


def test_last_years_spells_lie_opposite_the_horizon_and_are_over():
    context, demand = 800, np.ones((300, 862))
    Events(np.random.default_rng(0), demand, np.zeros(300), context, DAILY.event_scales).last_year_spells(
        np.arange(300)
    )
    changed = abs(demand - 1) > 0.02
    assert changed[:, context - 365 : context - 365 + 62].any(1).mean() > 0.95
    assert changed[:, context:].mean() < 0.01


@pytest.mark.parametrize("event", ["spikes", "zeros", "late_readings", "gaps", "part_years", "short_histories"])
def test_faults_touch_the_history_and_never_the_outcome(event):
    past, ahead = altered(event)
    assert (past != 1).any()
    assert (ahead == 1).all()


def test_a_plain_window_may_be_cut_short_but_is_not_altered():
    demand, rate = np.full((600, 192), 2.0), np.arange(600) % 2.0
    Events(np.random.default_rng(0), demand, np.zeros(600, dtype=int), 180, MONTHLY.event_scales).add_all(rate)
    altered = ((demand != 2) & ~np.isnan(demand)).any(1)
    assert not altered[rate == 0].any()
    assert altered[rate == 1].mean() > 0.3
    assert np.isnan(demand[rate == 0, 0]).mean() == pytest.approx(0.25, abs=0.07)


def test_simulated_days_with_temperatures_often_have_a_lull_at_the_years_end():
    generator, dips = np.random.default_rng(0), []
    for _ in range(60):
        series = simulated_days(generator, 19_000)
        assert np.isfinite(series.temperature).all()
        date = pd.to_datetime(series.start + np.arange(len(series.values)), unit="D").day_of_year
        lull, around = np.isin(date, [362, 363]), np.isin(date, [*range(338, 348), *range(12, 22)])
        dips.append(np.log(series.values[around]).mean() - np.log(series.values[lull]).mean())
    assert 0.35 < np.mean(np.array(dips) > 0.05) < 0.8

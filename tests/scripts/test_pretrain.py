import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pretraining.recipes import RECIPES

import forecastnet as fn
from tests.simulated import days, mape, months, scaled, split

SCRIPTS = Path(__file__).parents[2] / "scripts"
COUNTRIES = ("ES", "FR", "DE")


def write_open_data(folder, later_factor):
    """Simulated files in place of the open ones, with everything from 2021 on multiplied."""

    for number, path in enumerate(sorted({source.path for recipe in RECIPES.values() for source in recipe.sources})):
        country = COUNTRIES[number % 3]
        table = months(96, seed=number) if path.startswith("monthly") else days("2018-01-01", "2021-06-30", seed=number)
        (folder / "open" / path).parent.mkdir(parents=True, exist_ok=True)
        later = table["ds"] >= "2021-01-01"
        scaled(table, later, later_factor).assign(country=country).to_csv(folder / "open" / path, index=False)


@pytest.mark.parametrize(("model", "history"), [("monthly", months(84)), ("daily", days())], ids=["monthly", "daily"])
def test_pretraining_is_seeded_and_sees_nothing_after_until(model, history, tmp_path):
    for factor in (1, 1000):
        write_open_data(tmp_path, factor)
        options = ["--until", "2020-12", "--size", "0.004", "--data", tmp_path, "-o", tmp_path / str(factor)]
        subprocess.run([sys.executable, SCRIPTS / "pretrain.py", model, *options], check=True)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "1000").read_bytes()

    pretrained = fn.load(tmp_path / "1")
    assert pretrained.provenance["training"]["last"].startswith("2020-12")
    past, ahead = split(history, history["ds"].max() - pd.DateOffset(months=3))
    assert mape(ahead, pretrained.predict(past, h=3)) < 3

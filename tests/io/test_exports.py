"""Made-up files in the forms that utilities and meter portals export, each beside its right result."""

from pathlib import Path

import pandas as pd
import pytest

from forecastnet.io.reader import read

EXPORTS = Path(__file__).parent / "exports"
OPTIONS = {
    "fingrid_ids": {"timezone": "Europe/Helsinki"},
    "entsoe_step_na": {"timezone": "Europe/Paris"},
    "eia861m_sheet": {"value_col": "TOTAL Sales Megawatthours"},
}
FILES = sorted(file for file in EXPORTS.iterdir() if file.with_suffix(".expected.csv").exists())


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_an_export_gives_its_expected_table(file):
    table = read(file, **OPTIONS.get(file.stem, {}))
    expected = pd.read_csv(file.with_suffix(".expected.csv"), parse_dates=["ds"])
    assert table.columns.tolist() == ["unique_id", "ds", "y"]
    assert table["unique_id"].str.removeprefix("NMI0000000 / ").tolist() == expected["unique_id"].tolist()
    assert table["ds"].tolist() == expected["ds"].tolist()
    assert table["y"].tolist() == pytest.approx(expected["y"].tolist())


def test_series_are_named_by_words_and_not_by_codes():
    assert read(EXPORTS / "coded_series.csv")["unique_id"].unique().tolist() == [
        f"{place} / Total {measure}" for place in ("North", "South") for measure in ("available for use", "generation")
    ]


@pytest.mark.parametrize(
    ("name", "unit"),
    [("bills_duplicate", "kWh"), ("fingrid_ids", "kWh"), ("sce_unit", "kWh"), ("roc_yyymm", "GWh"), ("nem12", "kWh")],
)
def test_the_unit_is_passed_on(name, unit):
    assert read(EXPORTS / f"{name}.csv", **OPTIONS.get(name, {})).attrs["unit"] == unit

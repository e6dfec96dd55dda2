"""The papers' figures on Spain, within 0.05 points of a separate NumPy and statsmodels computation."""

import numpy as np
import pandas as pd
import pytest
import reproduce
from reproduction.spain import START, hybrid_parts, mape, month_ahead

import forecastnet as fn


@pytest.fixture(scope="module")
def spain(shared_data):
    return fn.read(shared_data / "benchmark" / "spain_monthly.csv")


@pytest.mark.parametrize(("months", "reference"), [("training", 2.208), ("all", 2.104), (13, 1.734), (60, 1.554)])
def test_the_hybrids_parts(spain, months, reference):
    parts = hybrid_parts(spain, fourier_window=months)
    assert mape(parts["trend"]) == pytest.approx(0.194, abs=0.005)
    assert mape(parts["fluctuation"]) == pytest.approx(reference, abs=0.005)


@pytest.mark.parametrize(
    ("model", "options", "reference"),
    [
        ("hybrid", {}, 1.694),
        ("hybrid", {"scale": 1000}, 1.694),
        ("hybrid", {"scale": 1000, "fourier_window": "training"}, 2.314),
        ("hybrid", {"scale": 1000, "fourier_window": "all"}, 2.223),
        ("two-rbf", {"scale": 1000}, 2.087),
        ("rbf", {}, 2.165),
        ("sarima", {}, 1.662),
        ("sarima", {"trading_days": True}, 1.545),
    ],
)
def test_one_month_ahead(spain, model, options, reference):
    runs = month_ahead(spain, model, **options)
    assert len(runs) == 60
    assert mape(runs) == pytest.approx(reference, abs=0.05)


def test_arima_from_one_origin(spain):
    assert mape(fn.backtest(spain, "sarima", start=START, h=60)) == pytest.approx(4.368, abs=0.05)


def test_the_script_writes_tables_and_figures(tmp_path, capsys):
    months = pd.date_range("1990-01", "2002-12", freq="MS")
    y = 9000 + 30 * np.arange(len(months)) + 500 * np.cos(months.month * np.pi / 2)
    (tmp_path / "benchmark").mkdir()
    pd.DataFrame({"ds": months, "y": y}).to_csv(tmp_path / "benchmark" / "spain_monthly.csv", index=False)
    assert reproduce.main(["--data", str(tmp_path), "-o", str(tmp_path / "out"), "--paper", "spectral"]) == 0
    tables = (tmp_path / "out" / "tables.md").read_text(encoding="utf-8")
    assert "are at 4 months" in tables and "| Trend | 0.44 / 0.00 |" in tables
    assert capsys.readouterr().out.strip() == tables.strip()
    assert (tmp_path / "out" / "spectrum.png").read_bytes().startswith(b"\x89PNG")


def test_missing_data_is_one_message(tmp_path, capsys):
    assert reproduce.main(["--data", str(tmp_path), "-o", str(tmp_path / "out")]) == 2
    assert "spain_monthly.csv" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.release.histories import forecasts

RECORDED = Path(__file__).parents[1] / "fixtures" / "release-1"
ROUNDING = 3e-5  # of a series' size: float32 sums differ this much between processors


@pytest.mark.parametrize(
    ("checkpoint", "record"),
    [
        ("monthly-1", "monthly"),
        ("daily-1", "daily"),
        (RECORDED / "tuned-monthly.safetensors", "tuned-monthly"),
        (RECORDED / "tuned-daily.safetensors", "tuned-daily"),
    ],
    ids=lambda value: Path(value).stem,
)
def test_released_checkpoints_forecast_as_they_did(checkpoint, record):
    expected, found = pd.read_parquet(RECORDED / f"{record}.parquet"), forecasts(fn.load(checkpoint))
    assert list(found.columns) == list(expected.columns)
    for key in ("case", "unique_id", "ds"):
        assert found[key].tolist() == expected[key].tolist()
    numbers = expected.select_dtypes("float").columns
    size = expected["yhat-hi-95"].abs().groupby([expected["case"], expected["unique_id"]]).transform("max")
    np.testing.assert_allclose(found[numbers].div(size, axis=0), expected[numbers].div(size, axis=0), 0, ROUNDING)

"""Whatever happens to a file, reading it gives a table or one clear error."""

import gzip
import io
import json
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read

EXPORTS = Path(__file__).parent / "exports"
TRIES = 12
MONTHS = pd.DataFrame({"ds": pd.date_range("2020", periods=14, freq="MS").strftime("%F"), "y": np.arange(14) % 5 + 9.5})


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


MADE = {
    "parquet": lambda: written(MONTHS.to_parquet),
    "ods": lambda: written(lambda stream: MONTHS.to_excel(stream, engine="odf", index=False)),
    "gzip": lambda: gzip.compress(MONTHS.to_csv(index=False).encode(), mtime=0),
    "json": lambda: json.dumps(MONTHS.to_dict("records")).encode(),
    "html": lambda: MONTHS.to_html(index=False).encode(),
    "utf-16": lambda: MONTHS.to_csv(index=False, sep="\t").encode("utf-16"),
}
SAVED = ["nem12.csv", "bills_duplicate.csv", "register_daily.csv", "roc_yyymm.csv", "document_server.xlsx"]


@cache
def sample(name):
    return MADE[name]() if name in MADE else (EXPORTS / name).read_bytes()


def damaged(data, random):
    at = random.integers(len(data))
    way = random.integers(4)
    if way == 0:
        return data[:at]
    if way == 1:
        return data[:at] + random.bytes(len(data) - at)
    if way == 2:
        return data[:at] + data[at + random.integers(1, 30) :]
    changed = np.frombuffer(data, np.uint8).copy()
    changed[random.integers(len(data), size=3)] = random.choice(changed, 3)
    return changed.tobytes()


@pytest.mark.parametrize("name", [*MADE, *SAVED])
def test_cut_and_scrambled_files(name):
    assert len(read(io.BytesIO(sample(name)))) > 1
    random = np.random.default_rng(0)
    for _ in range(TRIES):
        with suppress(ForecastnetError):
            table = read(io.BytesIO(damaged(sample(name), random)))
            assert not table.duplicated(["unique_id", "ds"]).any()

"""Forecasts kept on disk, a file for each set and model."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.protocol import Protocol
from forecastnet.atomic import atomic_path


@dataclass(frozen=True)
class ForecastCache:
    folder: Path

    def read(self, benchmark: str, model: str, protocol: Protocol) -> pd.DataFrame | None:
        """Earlier forecasts, unless they are of other rows or other values."""
        path = self._path(benchmark, model)
        if not path.exists():
            return None
        forecasts, rows = pd.read_parquet(path), protocol.rows
        same = len(forecasts) == len(rows) and (forecasts[rows.columns] == rows).all(axis=None)
        return forecasts if same else None

    def write(self, benchmark: str, model: str, forecasts: pd.DataFrame) -> None:
        path = self._path(benchmark, model)
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            forecasts.to_parquet(scratch, index=False)

    def _path(self, benchmark: str, model: str) -> Path:
        return self.folder / benchmark / f"{model}.parquet"

"""Our models' forecasts of a protocol's rows, through the public interface alone."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd

from benchmarks.protocol import LEVELS, PANDAS_FREQUENCY, Protocol

if TYPE_CHECKING:
    from forecastnet import Forecaster


def rolling_forecasts(
    protocol: Protocol,
    base: "Forecaster",
    *,
    finetune: "Callable[[Forecaster, pd.DataFrame], Forecaster] | None" = None,
    finetune_once: bool = False,
    observed_temperature: bool = False,
) -> pd.DataFrame:
    """Forecast from each cutoff in turn; the result has the same columns as a peer's."""
    # Holidays are known in advance; the weather is given only on request.
    known = [name for name in ("holiday",) if name in protocol.table]
    known += ["temperature"] if observed_temperature else []
    forecaster, parts = base, []
    cpu, wall = time.process_time(), time.perf_counter()
    for cutoff, rows in protocol.rows.groupby("cutoff"):
        history = protocol.history(cutoff)
        if finetune and not (finetune_once and parts):
            forecaster = finetune(base, history)
        horizon = len(pd.date_range(cutoff, rows["ds"].max(), freq=PANDAS_FREQUENCY[protocol.frequency])) - 1
        future = rows[["unique_id", "ds"]].merge(protocol.table[["unique_id", "ds", *known]])
        forecasts = forecaster.predict(history, h=horizon, level=LEVELS, future=future if known else None)
        parts.append(forecasts.assign(cutoff=cutoff))
    seconds = {"cpu_seconds": time.process_time() - cpu, "wall_seconds": time.perf_counter() - wall}
    return protocol.align(pd.concat(parts)).assign(**seconds)

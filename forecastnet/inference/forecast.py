"""A checkpoint's forecast of a panel, from which rows of several kinds can be made."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastnet.data.panel import Panel
from forecastnet.inference.ahead import forecast_ahead
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.rows import forecast_rows, note_uncalibrated
from forecastnet.inference.totals import check_total, month_totals
from forecastnet.inference.trained import Checkpoint


@dataclass(frozen=True)
class Forecast:
    checkpoint: Checkpoint
    arrays: ForecastArrays
    wanted: np.ndarray  # [window, horizon]
    levels: list[float]

    @classmethod
    def of(
        cls, checkpoint: Checkpoint, panel: Panel, h: int | None, levels: list[float], components: bool
    ) -> "Forecast":
        """The checkpoint must be one for the panel's frequency."""
        arrays, wanted = forecast_ahead(checkpoint.model, checkpoint.name, panel, h, components)
        note_uncalibrated(checkpoint.calibration, levels)
        return cls(checkpoint, arrays, wanted, levels)

    def rows(self, components: bool = False, total: bool = False) -> pd.DataFrame:
        """A row per period or, with `total`, per calendar month of days."""
        arrays = self.arrays if components else replace(self.arrays, components={})
        return (month_totals if total else forecast_rows)(arrays, self.wanted, self.checkpoint.calibration, self.levels)


def predict_panel(
    checkpoint: Checkpoint, panel: Panel, h: int | None, levels: list[float], components: bool, total: bool
) -> pd.DataFrame:
    check_total(total, panel.frequency)
    return Forecast.of(checkpoint, panel, h, levels, components).rows(components, total)

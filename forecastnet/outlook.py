"""A checkpoint's forecast of a panel, from which rows of several kinds can be made."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastnet.checkpoint import Checkpoint
from forecastnet.data.panel import Panel
from forecastnet.prediction.ahead import forecast_ahead
from forecastnet.prediction.running import Paths
from forecastnet.prediction.tables import forecast_rows, note_uncalibrated
from forecastnet.prediction.totals import check_total, month_totals


@dataclass(frozen=True)
class Outlook:
    checkpoint: Checkpoint
    paths: Paths
    wanted: np.ndarray  # [window, horizon]
    levels: list[float]

    @classmethod
    def of(
        cls, checkpoint: Checkpoint, panel: Panel, h: int | None, levels: list[float], components: bool
    ) -> "Outlook":
        """The checkpoint must be one for the panel's frequency."""
        paths, wanted = forecast_ahead(checkpoint.model, checkpoint.name, panel, h, components)
        note_uncalibrated(checkpoint.calibration, levels)
        return cls(checkpoint, paths, wanted, levels)

    def rows(self, components: bool = False, total: bool = False) -> pd.DataFrame:
        """A row per period or, with `total`, per calendar month of days."""
        paths = self.paths if components else replace(self.paths, components={})
        return (month_totals if total else forecast_rows)(paths, self.wanted, self.checkpoint.calibration, self.levels)


def predict_panel(
    checkpoint: Checkpoint, panel: Panel, h: int | None, levels: list[float], components: bool, total: bool
) -> pd.DataFrame:
    check_total(total, panel.frequency)
    return Outlook.of(checkpoint, panel, h, levels, components).rows(components, total)

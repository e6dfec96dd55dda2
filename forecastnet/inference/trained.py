"""A trained model with all that a forecast needs of it."""

from dataclasses import dataclass
from typing import Any

from forecastnet.inference.calibration import Calibration
from forecastnet.models.base import Model


@dataclass(frozen=True)
class Checkpoint:
    name: str  # as users know it; `monthly` has named more than one architecture
    model: Model
    calibration: Calibration
    provenance: dict[str, Any]

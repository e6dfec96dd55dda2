"""A decomposition's own forecast, which a network then corrects."""

from dataclasses import dataclass, replace
from functools import reduce

import torch
from torch import Tensor

from forecastnet.data.dates import MEAN_MONTH
from forecastnet.models.scale import Scale


@dataclass(frozen=True)
class BaseForecast:
    """On the working scale, [batch, step] unless noted."""

    scale: Scale
    exposure: Tensor | float  # what a step's value is multiplied by: the days in a month
    parts: dict[str, Tensor]  # trend, season, calendar, weather
    noise: Tensor  # [batch, 1] the unit of the network's inputs and outputs
    weather_drift: Tensor | float = 0.0  # what weather that is not given is expected to add
    weather_spread: Tensor | None = None  # what unknown weather adds to the spreads

    @property
    def forecast(self) -> Tensor:
        return reduce(torch.add, self.parts.values()) + self.weather_drift

    def expecting(self, weather: Tensor) -> "BaseForecast":
        return replace(self, weather_drift=self.weather_drift + weather)

    def components(self, point: Tensor) -> dict[str, Tensor]:
        """Each part as what it adds to the parts before it, in the series' unit. Month length counts as calendar."""
        components, scaled, reached = {}, torch.zeros(()), torch.zeros(())
        usual_exposure = MEAN_MONTH if isinstance(self.exposure, Tensor) else self.exposure
        for name, part in self.parts.items():
            scaled = scaled + part
            demand = self.scale.invert(scaled) * (usual_exposure if name in ("trend", "season") else self.exposure)
            components[name], reached = demand - reached, demand
        return components | {"correction": point - reached}

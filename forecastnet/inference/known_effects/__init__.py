"""What the analyst knows, for every model: taken out of the history, and put back into the forecast.

    demand = declared changes applied to (model's forecast * estimated factors + estimated amounts)

`changes`, `regressors`, `degree_days` and `events` describe the effects, `regression` sizes those that need it, and
`removal` takes them out.
"""

from forecastnet.inference.known_effects.histories import without_known_effects
from forecastnet.inference.known_effects.remarks import note_known_effects
from forecastnet.inference.known_effects.removal import component_names, take_out

__all__ = ["component_names", "note_known_effects", "take_out", "without_known_effects"]

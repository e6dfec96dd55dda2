"""All that is known of a batch of windows, as layers between the model's own forecast and demand."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forecastnet.data.calendars import Calendars
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.inference.known_effects.background import background
from forecastnet.inference.known_effects.changes import break_drivers, sized_changes
from forecastnet.inference.known_effects.day_lengths import day_length_effect
from forecastnet.inference.known_effects.degree_days import degree_day_drivers, uses_degree_days
from forecastnet.inference.known_effects.estimation import Estimates, estimate
from forecastnet.inference.known_effects.events import event_drivers, has_events
from forecastnet.inference.known_effects.regressors import regressor_drivers
from forecastnet.inference.known_effects.stretch import Effect, Stretch, mean_where
from forecastnet.inference.known_effects.uncertainty import relative_uncertainty
from forecastnet.models.base import Model

_CELLS_PER_FIT = 30_000  # each has some 50 columns of float64 in the regression
_SHUT = 0.05  # demand scaled below this share says nothing of what it would have been


@dataclass(frozen=True)
class Layers:
    stretch: Stretch
    effects: list[Effect]  # from the inside out: each applies to demand with those before it
    estimates: Estimates | None
    hidden: np.ndarray  # [batch, past] bool: periods of a closure

    def cleaned(self, context: int, min_history: int) -> np.ndarray:
        """[batch, past] NaN in gaps, and in closures too unless that would leave the model too little."""
        demand = self.stretch.before(self.stretch.panel.target)
        cleaned = peeled(demand, self.effects)
        opened = np.where(self.hidden, np.nan, cleaned)
        short = np.count_nonzero(~np.isnan(opened[:, -context:]), axis=1) < min_history
        # What an effect shut off is then taken to have been the mean; the zeros before an opening stay.
        shut = np.prod([effect.factor[:, : self.stretch.past] for effect in self.effects], axis=0) < _SHUT
        filled = np.where(shut & self.hidden & ~np.isnan(demand), mean_where(opened, ~np.isnan(opened)), cleaned)
        return np.where(short[:, None], filled, opened)

    def uncertainty(self) -> tuple[np.ndarray, np.ndarray]:
        """Two of [batch, horizon]: a standard deviation as a share of the forecast, or else as an amount."""
        if self.estimates is None:
            none = np.zeros((len(self.hidden), self.stretch.horizon))
            return none, none
        uncertainty, linear = relative_uncertainty(self.stretch, self.estimates), self.estimates.linear
        return uncertainty * ~linear, uncertainty * linear * self.estimates.level


def peeled(demand: np.ndarray, effects: list[Effect]) -> np.ndarray:
    """The first columns of a stretch without these effects; NaN where one shuts demand off."""
    width = demand.shape[1]
    for effect in reversed(effects):
        factor = effect.factor[:, :width]
        demand = (demand - effect.amount[:, :width]) / np.where(factor > 0, factor, np.nan)
    return demand


def takes_events(model: Model) -> bool:
    return model.uses_known_calendar and model.frequency.traits.many_days


def _takes_day_lengths(model: Model, panel: Panel) -> bool:
    return model.uses_known_calendar and panel.frequency is Frequency.DAILY and bool(panel.clocks)


def concerned(model: Model, panel: Panel, series: np.ndarray) -> np.ndarray:
    """[series] whether anything is known of it."""
    found = np.full(len(series), bool(panel.regressors) or _takes_day_lengths(model, panel))
    if panel.changes is not None:
        found |= panel.changes.start[series, 0] < panel.changes.NEVER
    if panel.degree_days:
        found |= uses_degree_days(panel, series, model.uses_temperature)
    if takes_events(model):
        found |= has_events(panel, series)
    return found


def model_calendars(model: Model, windows: WindowSet) -> Calendars | None:
    """Where the user's dates are events with sizes of their own, the model must not count them as days off too."""
    return windows.calendars.public if windows.calendars and takes_events(model) else windows.calendars


def chunks(windows: WindowSet, rows: np.ndarray, context: int) -> Iterator[np.ndarray]:
    """`rows` in lots that keep the regression small."""
    width = max(context, windows.panel.frequency.traits.effect_span) + windows.horizon
    size = max(_CELLS_PER_FIT // width, 1)
    return (rows[first : first + size] for first in range(0, len(rows), size))


def find_layers(model: Model, windows: WindowSet, series: np.ndarray, origin: np.ndarray, context: int) -> Layers:
    """The layers over at least `context` periods before each origin, and the horizon of `windows`."""
    panel = windows.panel
    history = min(int((origin - panel.start[series]).max()), panel.frequency.traits.effect_span)
    stretch = Stretch(panel, series, origin, max(context, history), windows.horizon)
    demand = stretch.before(panel.target)
    hidden, outer = np.zeros(demand.shape, dtype=bool), []
    if changes := sized_changes(stretch):
        outer.append(changes)
        hidden = changes.factor[:, : stretch.past] < _SHUT
        demand = np.where(hidden, np.nan, peeled(demand, [changes]))
    if _takes_day_lengths(model, panel) and (lengths := day_length_effect(stretch, demand)):
        outer.insert(0, lengths)
        demand = peeled(demand, [lengths])

    observed = ~np.isnan(demand[:, stretch.fitted])
    drivers = [
        *(event_drivers(stretch) if takes_events(model) else ()),
        *degree_day_drivers(stretch, model.uses_temperature),
        *regressor_drivers(stretch, observed),
        *break_drivers(stretch, observed),
    ]
    if not drivers:
        return Layers(stretch, outer, None, hidden)
    with_temperature = np.ones(len(series), dtype=bool)
    if panel.degree_days:
        with_temperature = ~uses_degree_days(panel, series, model.uses_temperature)
    rest = background(stretch, model_calendars(model, windows), windows.context, with_temperature)
    estimates = estimate(stretch, demand, drivers, rest)
    found = estimates.effects()
    factors = [Effect(effect.component, effect.factor, np.zeros_like(effect.amount)) for effect in found]
    amounts = [Effect(effect.component, np.ones_like(effect.factor), effect.amount) for effect in found]
    amounts = [effect for effect in amounts if effect.amount.any()]
    return Layers(stretch, factors + amounts + outer, estimates, hidden | estimates.closed)

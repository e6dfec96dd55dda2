"""The steps that the user declared: those of a given size, and breaks whose size the history must tell."""

import numpy as np

from forecastnet.inference.known_effects.stretch import Driver, Effect, Kind, Stretch

COMPONENT = "changes"

_BREAK_SPREAD = 1.0  # in log demand: so wide that one value after the break decides
_EVIDENCE_TO_ADD = 4.0  # a break scales demand unless the periods since plainly show a flat amount


def _in_force(stretch: Stretch, slot: int | np.integer) -> np.ndarray:
    changes = stretch.panel.changes
    assert changes is not None
    start, stop = (ends[stretch.series, slot, None] for ends in (changes.start, changes.stop))
    return (stretch.periods >= start) & (stretch.periods < stop)


def sized_changes(stretch: Stretch) -> Effect | None:
    """All of them as one. A percentage scales demand as it then stands, with the amounts added before it."""
    changes = stretch.panel.changes
    if changes is None:
        return None
    factor, amount = np.ones(stretch.periods.shape), np.zeros(stretch.periods.shape)
    factors, amounts = changes.factor[stretch.series], changes.add[stretch.series]
    for slot in np.flatnonzero(((factors != 1) | (amounts != 0)).any(0)):
        in_force = _in_force(stretch, slot)
        scale = np.where(in_force, factors[:, slot, None], 1)
        factor *= scale
        amount = amount * scale + in_force * amounts[:, slot, None]
    return Effect(COMPONENT, factor, amount)


def break_drivers(stretch: Stretch, observed: np.ndarray) -> list[Driver]:
    """One for each column of the table of changes that holds a break, and named by its number.

    `observed` is [batch, fitted]. A break needs values on both of its sides, so one after the origin does nothing.
    """
    changes = stretch.panel.changes
    if changes is None:
        return []
    drivers = []
    unsized = changes.unsized[stretch.series]
    for slot in np.flatnonzero(unsized.any(0)):
        in_force = _in_force(stretch, slot)
        seen = in_force[:, stretch.fitted]
        measurable = unsized[:, slot] & (seen & observed).any(1) & (~seen & observed).any(1)
        step = (in_force & measurable[:, None]).astype(np.float64)
        drivers.append(Driver(Kind.BREAK, str(slot), COMPONENT, step, step, _BREAK_SPREAD, 0.0, _EVIDENCE_TO_ADD))
    return drivers

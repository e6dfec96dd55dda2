"""Forecasts of a hierarchy's sums: points add up from the bottom, and ranges come from paths drawn together."""

from dataclasses import dataclass

import numpy as np

from forecastnet.inference.hierarchy import Hierarchy, summed_panel
from forecastnet.inference.paths.sampled import Blocks, SampledForecast
from forecastnet.inference.paths.sampler import SUMMARY_PATHS, SUMMARY_SEED, Sampler
from forecastnet.inference.summaries import Columns, bounds_around, probabilities
from forecastnet.notes import listing, note

_SUMMED_VALUES = 2**26  # half a gigabyte of paths at a time


@dataclass(frozen=True)
class Sums:
    """A sum's window begins with that of its earliest member. Until another member's origin, it counts as observed."""

    forecast: SampledForecast
    members: list[np.ndarray]  # for each window of the sums, those of the series
    delays: list[np.ndarray]  # steps from its origin to each member's
    known: np.ndarray  # [window, step] the observed part

    def add_up(self, demand: np.ndarray) -> np.ndarray:
        """The sums' [window, path, step] demand from that of all the series' windows."""
        total = np.repeat(self.known[:, None], demand.shape[1], 1)
        for window, (members, delays) in enumerate(zip(self.members, self.delays, strict=True)):
            _add(total[window].T, demand.mT, members, delays)
        return total

    def step_columns(self, levels: list[float]) -> Columns:
        """[window, step] yhat, its bounds and the components."""
        forecast, at = self.forecast, probabilities(levels)
        quantiles = np.empty((len(at), *forecast.point.shape))
        for windows, demand in forecast.paths(np.arange(len(forecast.point))) if levels else ():
            quantiles[:, windows] = np.quantile(demand, at, axis=-1, overwrite_input=True)
        return bounds_around(forecast.point, quantiles, levels) | forecast.components


def sum_up(own: SampledForecast, sampler: Sampler, hierarchy: Hierarchy, rounds: np.ndarray) -> Sums:
    """`rounds` [window] numbers the origins of a backtest. A sum is made in each round that has all its members."""
    panel, horizon = summed_panel(own.panel, hierarchy), own.point.shape[1]
    window_of = np.full((rounds.max() + 1, len(own.panel)), -1)
    sound = np.flatnonzero(own.wanted.any(1))
    window_of[rounds[sound], own.series[sound]] = sound
    series, members, incomplete = [], [], []
    for position, (name, parts) in enumerate(hierarchy.members(own.panel.ids).items()):
        present = window_of[:, parts] >= 0
        members += list(window_of[present.all(1)][:, parts])
        series += [position] * present.all(1).sum()
        incomplete += [f"'{name}'"] * bool((present.any(1) & ~present.all(1)).any() or not present.any())
    if incomplete:
        note(f"No sum {listing(incomplete)} is given from an origin at which one of its series has no forecast.")

    origin = np.array([own.origin[windows].min() for windows in members], dtype=np.int64)
    delays = [own.origin[windows] - first for windows, first in zip(members, origin, strict=True)]
    steps = np.arange(horizon)
    known, wanted = np.zeros((len(members), horizon)), np.zeros((len(members), horizon), bool)
    values = {name: np.zeros_like(known) for name in ["yhat", *own.components]}
    for window, (windows, delay) in enumerate(zip(members, delays, strict=True)):
        late = windows[delay > 0]
        past = own.panel.target.window(own.series[late], np.full(len(late), origin[window]), horizon)
        known[window] = past.sum(0, where=steps < delay[delay > 0, None])
        wanted[window] = (steps >= delay.max()) & (steps < (delay + own.wanted[windows].sum(1)).min())
        for name, total in values.items():
            _add(total[window], own.components.get(name, own.point), windows, delay)

    def paths(chosen: np.ndarray) -> Blocks:
        for batch in _batches(chosen, np.array([rounds[members[window][0]] for window in chosen]), horizon):
            windows = np.unique(np.concatenate([members[window] for window in batch]))
            total = np.repeat(known[batch, :, None], SUMMARY_PATHS, 2)
            for places, first, demand in sampler.together(windows, SUMMARY_PATHS, SUMMARY_SEED):
                for row, window in enumerate(batch):
                    _, inside, member = np.intersect1d(windows[places], members[window], True, True)
                    _add(total[row], demand, inside, first + delays[window][member])
            yield from ((batch[row, None], total[row, None]) for row in range(len(batch)))

    point = known + values.pop("yhat")
    return Sums(
        SampledForecast(panel, np.array(series, int), origin, point, wanted, values, paths), members, delays, known
    )


def _add(total: np.ndarray, values: np.ndarray, windows: np.ndarray, delays: np.ndarray) -> None:
    """Add some windows of [window, step, ...] `values` to `total` [step, ...], each from its own step on."""
    for delay in np.unique(delays[delays < len(total)]).tolist():
        part = values[windows[delays == delay], : len(total) - delay].sum(0)
        total[delay : delay + len(part)] += part


def _batches(windows: np.ndarray, rounds: np.ndarray, horizon: int) -> list[np.ndarray]:
    """The sums of one round at a time, or as many of them as fit in memory."""
    size = max(_SUMMED_VALUES // (horizon * SUMMARY_PATHS), 1)
    groups = [windows[rounds == one] for one in np.unique(rounds)]
    return [group[first : first + size] for group in groups for first in range(0, len(group), size)]

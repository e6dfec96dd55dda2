"""Series of unequal length, end to end in one array, from which windows are cut without a loop."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


@dataclass(frozen=True)
class Ragged:
    """One float per period and series, NaN where there is none."""

    start: np.ndarray  # [series] first period held
    length: np.ndarray  # [series]
    flat: np.ndarray  # [sum of lengths]
    shared_offset: np.ndarray | None = None  # [series] where each begins in `flat`, if they are views; see `view`

    @classmethod
    def from_rows(cls, series: np.ndarray, periods: np.ndarray, values: np.ndarray, count: int) -> "Ragged":
        """Lay out distinct rows, sorted by series and then period, for series 0 to `count` - 1."""
        bounds = np.searchsorted(series, np.arange(count + 1, dtype=series.dtype))
        present = np.diff(bounds) > 0
        start, length = np.zeros((2, count), dtype=np.int64)
        start[present] = periods[bounds[:-1][present]]
        length[present] = periods[bounds[1:][present] - 1] + 1 - start[present]
        layout = cls(start, length, values)
        if length.sum() == len(values):
            return layout
        flat = np.full(length.sum(), np.nan)
        flat[(layout.offset - start)[series] + periods] = values
        return replace(layout, flat=flat)

    @cached_property
    def offset(self) -> np.ndarray:
        return np.cumsum(self.length) - self.length if self.shared_offset is None else self.shared_offset

    @classmethod
    def from_windows(cls, start: np.ndarray, values: np.ndarray) -> "Ragged":
        """Lay out [series, width] values that begin at the periods `start`."""
        return cls(start, np.full(len(values), values.shape[1]), values.ravel())

    def view(self, series: np.ndarray, stop: np.ndarray | None = None) -> "Ragged":
        """These series, each before its period `stop`, without a copy: many may share one weather record."""
        start, length = self.start[series], self.length[series]
        return Ragged(
            start, length if stop is None else np.clip(stop - start, 0, length), self.flat, self.offset[series]
        )

    def take(self, series: np.ndarray) -> "Ragged":
        """A copy of these series, in this order."""
        length = self.length[series]
        moves = self.offset[series] - (np.cumsum(length) - length)
        return Ragged(self.start[series], length, self.flat[np.arange(length.sum()) + np.repeat(moves, length)])

    def before(self, stop: np.ndarray) -> "Ragged":
        """A copy of the values before each series' period `stop`, with no gap at either end."""
        series, periods = self.coordinates()
        known = (periods < stop[series]) & ~np.isnan(self.flat)
        return Ragged.from_rows(series[known], periods[known], self.flat[known], len(self.start))

    def filled_from(self, other: "Ragged") -> "Ragged":
        """These values, and those of `other` wherever there is none."""
        if not len(self.flat) or not len(other.flat):
            return self if len(self.flat) else other
        held = np.stack([self.length > 0, other.length > 0])
        starts = np.stack([self.start, other.start])
        stops = starts + np.stack([self.length, other.length])
        start = np.where(held, starts, starts.max()).min(0)
        length = np.maximum(np.where(held, stops, stops.min()).max(0) - start, 0)
        merged = Ragged(start, length, np.full(length.sum(), np.nan))
        for source in (other, self):
            series, periods = source.coordinates()
            known = ~np.isnan(source.flat)
            merged.flat[((merged.offset - start)[series] + periods)[known]] = source.flat[known]
        return merged

    @cached_property
    def gaps(self) -> np.ndarray:
        """The positions in `flat` that hold NaN."""
        return np.flatnonzero(np.isnan(self.flat))

    def coordinates(self) -> tuple[np.ndarray, np.ndarray]:
        """The series and the period of each entry of `flat`."""
        if self.shared_offset is not None:
            raise RuntimeError("An entry of a view may belong to several series: `take` them first.")
        series = np.repeat(np.arange(len(self.start)), self.length)
        return series, np.arange(len(self.flat)) + (self.start - self.offset)[series]

    def blank(self, where: np.ndarray) -> "Ragged":
        """A copy with NaN at the given entries of `flat`."""
        return replace(self, flat=np.where(where, np.nan, self.flat))

    def count(self, series: np.ndarray, first: np.ndarray | int, stop: np.ndarray | int) -> np.ndarray:
        """How many values each of `series` has from period `first` up to, not including, `stop`."""
        start, length, offset = self.start[series], self.length[series], self.offset[series]
        low = offset + np.clip(first - start, 0, length)
        high = np.maximum(offset + np.clip(stop - start, 0, length), low)
        return high - low - (np.searchsorted(self.gaps, high) - np.searchsorted(self.gaps, low))

    def at(self, series: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """The value of each (series, period) pair, NaN outside what is held."""
        step = periods - self.start[series]
        held = (step >= 0) & (step < self.length[series])
        values = np.full(step.shape, np.nan)
        values[held] = self.flat[(self.offset[series] + step)[held]]
        return values

    def window(self, series: np.ndarray, first: np.ndarray, width: int) -> np.ndarray:
        """[len(series), width] values from period `first` on, NaN outside what is held."""
        shift, length = first - self.start[series], self.length[series]
        position = self.offset[series] + shift
        steps = np.arange(width)
        inside = (position >= 0) & (position + width <= len(self.flat))
        if inside.all() and len(self.flat) >= width:
            values = sliding_window_view(self.flat, width)[position]
        elif len(self.flat):
            values = self.flat.take(position[:, None] + steps, mode="clip")
        else:
            return np.full((len(series), width), np.nan)
        begins, ends = -shift[:, None], (length - shift)[:, None]
        # Only these columns can lie outside a series.
        left, right = slice(begins.max(initial=0)), slice(max(ends.min(initial=width), 0), None)
        np.copyto(values[:, left], np.nan, where=steps[left] < begins)
        np.copyto(values[:, right], np.nan, where=steps[right] >= ends)
        return values

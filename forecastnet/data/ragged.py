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
        return np.cumsum(self.length) - self.length

    @cached_property
    def gaps(self) -> np.ndarray:
        """The positions in `flat` that hold NaN."""
        return np.flatnonzero(np.isnan(self.flat))

    def coordinates(self) -> tuple[np.ndarray, np.ndarray]:
        """The series and the period of each entry of `flat`."""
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

"""Paths of a forecast's windows, a block at a time, so that memory stays bounded."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.paths.dependence import Dependence, factor_loadings, fit_dependence
from forecastnet.inference.paths.marginals import of_windows, quantile_table, standard_deviations, to_demand
from forecastnet.inference.paths.time_scales import TIME_SCALES
from forecastnet.inference.trained import Checkpoint
from forecastnet.inference.weather.years import MAX_WEATHER_SHARE, MOST_YEARS, SHIFT_DAYS, note_weather_years
from forecastnet.progress import track

SUMMARY_PATHS = 1000  # behind the ranges of totals, peaks and sums
SUMMARY_SEED = 0

_FEWEST_PATHS = 200  # drawn, however few are kept: the marginals are matched over them
_BLOCK_VALUES = 2**18  # keeps a block in the processor's cache
_FITTED_ERRORS = 2**20  # past errors held at a time
_SERIES_SIDE_BY_SIDE = 128  # enough to make light of drawing the common factors again for each block
_COMMON, _OWN, _WEATHER, _SCALE = range(4)  # streams of random numbers
_SEED_MODULUS = 2**32  # periods before 1970 are negative, and a seed is not


class Sampler:
    """Windows are known by their position in `arrays`. Each one's dependence is fitted once, when first needed."""

    def __init__(self, checkpoint: Checkpoint, arrays: ForecastArrays) -> None:
        self._checkpoint, self._arrays = checkpoint, arrays
        self._horizon, self._frequency = arrays.windows.horizon, arrays.windows.panel.frequency
        self._scales = TIME_SCALES[self._frequency]
        self._dependence: dict[int, Dependence] = {}

    def weather_years(self, windows: np.ndarray) -> np.ndarray:
        """[window] how many years each replays."""
        return np.array([len(one.weather.years_back) if one.weather else 0 for one in self._fitted(windows)], dtype=int)

    def apart(self, windows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Some of `windows` at a time, and their [window, step, path] demand.

        All take the same random numbers, so a window's paths do not depend on the others, and must not be added up.
        """
        generator, shape = np.random.default_rng([SUMMARY_SEED, _OWN]), (len(self._scales.processes), SUMMARY_PATHS)
        shocks = generator.standard_normal((self._horizon, *shape), np.float32)
        processes = np.fromiter(self._scales.evolve(shocks), (np.float32, shape), self._horizon)
        processes *= self._path_scales(SUMMARY_PATHS, SUMMARY_SEED)
        weather = self._weather_draws(windows, SUMMARY_PATHS, SUMMARY_SEED)
        blocks = _split(windows, _BLOCK_VALUES // (self._horizon * SUMMARY_PATHS))
        for chosen in track(blocks, "Sampling paths", len(blocks)):
            block = _Block(self._checkpoint, of_windows(self._arrays, chosen), self._fitted(chosen), weather)
            parts = _split(np.arange(self._horizon), _BLOCK_VALUES // SUMMARY_PATHS)
            yield chosen, np.concatenate([block.demand(steps, processes[steps, :, None]) for steps in parts], 1)

    def together(self, windows: np.ndarray, paths: int, seed: int) -> Iterator[tuple[np.ndarray, int, np.ndarray]]:
        """Positions in `windows`, a first step, and [window, step, path] demand. Series move together on each path."""
        loadings, drawn = factor_loadings(self._fitted(windows)), max(paths, _FEWEST_PATHS)
        generator, weather = np.random.default_rng([seed, _OWN]), self._weather_draws(windows, drawn, seed)
        origins, scales = self._arrays.windows.origin[windows], self._path_scales(drawn, seed)
        for origin in np.unique(origins).tolist():
            for places in _split(np.flatnonzero(origins == origin), _SERIES_SIDE_BY_SIDE):
                chosen = windows[places]
                block = _Block(self._checkpoint, of_windows(self._arrays, chosen), self._fitted(chosen), weather)
                shocks = self._shocks(loadings[places], origin, int(origins.min()), drawn, seed, generator)
                processes = self._scales.evolve(shocks)
                for steps in _split(np.arange(self._horizon), _BLOCK_VALUES // (len(places) * drawn)):
                    demand = block.demand(steps, np.stack(list(islice(processes, len(steps)))) * scales)
                    yield places, int(steps[0]), demand[..., :paths]

    def sample(self, windows: np.ndarray, paths: int, seed: int) -> np.ndarray:
        """[window, path, step] all of `together` at once, with NaN for the windows that were not asked for."""
        demand = np.full((len(self._arrays.windows), paths, self._horizon), np.nan)
        for places, first, values in self.together(windows, paths, seed):
            demand[windows[places], :, first : first + values.shape[1]] = values.mT
        return demand

    def _shocks(
        self, loadings: np.ndarray, origin: int, earliest: int, paths: int, seed: int, own: np.random.Generator
    ) -> Iterator[np.ndarray]:
        """[process, window, path] for each step. The factors go by date, for series that end at different times."""
        count, (windows, factors) = len(self._scales.processes), loadings.shape
        rest = np.sqrt(np.maximum(1 - np.square(loadings).sum(1, keepdims=True), 0))

        def common(period: int) -> np.ndarray:
            generator = np.random.default_rng([seed, _COMMON, period % _SEED_MODULUS])
            return generator.standard_normal((count, factors, paths), np.float32)

        # A process that still remembers the earliest origin of all the series starts from the factors of that date.
        lasting = np.array([one.lag == 1 and one.memory > origin - earliest for one in self._scales.processes])
        first = np.where(lasting[:, None, None], common(earliest), common(origin))
        for drawn in chain([first], map(common, range(origin + 1, origin + self._horizon))):
            shocks = loadings @ drawn
            yield shocks + rest * own.standard_normal((count, windows, paths), np.float32) if rest.any() else shocks

    def _path_scales(self, paths: int, seed: int) -> np.ndarray:
        """[path] log-normal, with a mean square of 1."""
        logs = np.random.default_rng([seed, _SCALE]).standard_normal(paths, np.float32)
        return np.exp(self._scales.volatility * (logs - self._scales.volatility))

    def _weather_draws(self, windows: np.ndarray, paths: int, seed: int) -> tuple[np.ndarray, np.ndarray] | None:
        """The arguments of `WeatherYears.replay`, which all series share, with a note on the years replayed."""
        years = self.weather_years(windows)
        note_weather_years(self._arrays.windows.panel, self._arrays.windows.series[windows], years)
        if not years.any():
            return None
        generator = np.random.default_rng([seed, _WEATHER])
        shift = generator.integers(-SHIFT_DAYS, SHIFT_DAYS + 1, paths)
        return generator.random((self._horizon // self._frequency.year + 1, MOST_YEARS, paths), np.float32), shift

    def _fitted(self, windows: np.ndarray) -> list[Dependence]:
        missing = np.array([window for window in windows.tolist() if window not in self._dependence], dtype=int)
        for chosen in _split(missing, _FITTED_ERRORS // (self._scales.origins * self._scales.horizon)):
            found = fit_dependence(self._checkpoint, of_windows(self._arrays, chosen))
            self._dependence.update(zip(chosen.tolist(), found, strict=True))
        return [self._dependence[window] for window in windows.tolist()]


class _Block:
    """A few windows, with all that turns the processes into their demand."""

    def __init__(
        self,
        checkpoint: Checkpoint,
        arrays: ForecastArrays,
        dependence: list[Dependence],
        weather_draws: tuple[np.ndarray, np.ndarray] | None,
    ) -> None:
        windows, weights = arrays.windows, np.stack([one.weights for one in dependence])
        variance = TIME_SCALES[windows.panel.frequency].variances(windows.horizon) @ weights.T
        self._amplitudes = np.sqrt(weights.T / variance[:, None]).astype(np.float32)  # [step, process, window]
        self._quantiles, self._floor = quantile_table(arrays, checkpoint.calibration), arrays.floor
        self._deviation = standard_deviations(arrays, checkpoint.calibration).mean(0)
        self._weather, self._weather_draws = [one.weather for one in dependence], weather_draws

    def demand(self, steps: np.ndarray, processes: np.ndarray) -> np.ndarray:
        """[window, step, path] from [step, process, window or 1, path]."""
        amplitudes = self._amplitudes[steps, :, :, None]
        latent = np.zeros((len(self._floor), len(steps), processes.shape[-1]), np.float32)
        for process in range(processes.shape[1]):
            latent += (amplitudes[:, process] * processes[:, process]).swapaxes(0, 1)
        for window, years in enumerate(self._weather):
            if years and self._weather_draws:
                replayed = years.replay(steps, *self._weather_draws)
                spread = replayed.std(1, keepdims=True)
                whole = np.fmax(self._deviation[window, steps, None], spread / np.sqrt(MAX_WEATHER_SHARE))
                whole[whole == 0] = 1
                latent[window] = latent[window] * np.sqrt(1 - (spread / whole) ** 2) + replayed / whole
        return to_demand(latent, self._quantiles[:, steps], self._floor)


def _split(items: np.ndarray, size: int) -> list[np.ndarray]:
    size = max(size, 1)
    return [items[first : first + size] for first in range(0, len(items), size)]

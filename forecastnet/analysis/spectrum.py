"""The power spectrum of a fluctuation, and its peaks."""

import numpy as np

from forecastnet.data.frequency import Frequency

_MOST_PEAKS = 6
_LEAST_POWER = 1.0  # percent
_PLAIN_POWER = 20.0  # a peak however crowded its neighbourhood, as it is in a short series
_OVER_BACKGROUND = 15.0  # times the median, which noise seldom reaches even among a thousand frequencies
_BACKGROUND_WIDTH = 31


def power_spectrum(fluctuation: np.ndarray, frequency: Frequency) -> tuple[np.ndarray, np.ndarray]:
    """Periods, longest first, and the squared Fourier amplitude at each as a percentage of them all.

    The latest whole years (or weeks) are used, so that the seasons and their harmonics each fall on one
    frequency and do not leak into the next. Gaps count as no fluctuation.
    """
    known = np.flatnonzero(~np.isnan(fluctuation))
    span = fluctuation[known[0] : known[-1] + 1] if len(known) else fluctuation[:0]
    year = frequency.traits.whole_cycle
    cycle = year if len(span) >= year else frequency.season
    span = span[len(span) % cycle :]
    if not len(span):
        return np.empty(0), np.empty(0)
    power = np.abs(np.fft.rfft(np.nan_to_num(span - np.nanmean(span)))[1:]) ** 2
    if not power.any():
        return np.empty(0), np.empty(0)
    return len(span) / np.arange(1, len(power) + 1), 100 * power / power.sum()


def strongest_peaks(period: np.ndarray, power: np.ndarray, frequency: Frequency) -> np.ndarray:
    """Positions of the peaks that stand clear of the frequencies around them, strongest first."""
    from scipy.ndimage import median_filter

    if not len(power):
        return np.empty(0, dtype=int)
    padded = np.pad(power, 1)
    background = np.maximum(median_filter(power, _BACKGROUND_WIDTH, mode="mirror"), np.median(power))
    clear = (power >= np.maximum(_OVER_BACKGROUND * background, _LEAST_POWER)) | (power >= _PLAIN_POWER)
    peaks = np.flatnonzero(clear & (power > padded[:-2]) & (power >= padded[2:]))
    # With a winter and a summer peak, most of the year's power lies at half a year. That vouches for the rest.
    year = frequency.traits.whole_cycle
    if year / 2 in period[peaks]:
        peaks = np.union1d(peaks, np.flatnonzero((period == year) & (power >= _LEAST_POWER)))
    return peaks[np.argsort(-power[peaks], kind="stable")][:_MOST_PEAKS]

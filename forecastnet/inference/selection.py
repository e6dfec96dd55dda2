"""Which (series, origin) pairs a model can forecast, and why it cannot forecast the others."""

import numpy as np

from forecastnet.data.countries import check_country
from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.errors import ForecastnetError
from forecastnet.models.base import Model
from forecastnet.notes import Topic, counted, listing, note

MAX_NAMED_SERIES = 100


def history_counts(model: Model, panel: Panel, series: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """The number of values in each window."""
    first = panel.start[series] if model.context_length is None else origin - model.context_length
    return panel.target.count(series, first, origin)


def usable(model: Model, panel: Panel, series: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Whether each pair has enough history, and a calendar that exists."""
    enough = history_counts(model, panel, series, origin) >= model.min_history
    return enough & ~np.isin(panel.country[series], list(_bad_countries(model, panel)))


def report_unusable(model: Model, name: str, panel: Panel, series: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Like `usable`, but name each series that has no usable pair, and raise if none has one."""
    good = usable(model, panel, series, origin)
    if good.all():
        return good
    most = np.full(len(panel), -1)
    np.maximum.at(most, series, history_counts(model, panel, series, origin))
    short = np.flatnonzero((most >= 0) & (most < model.min_history))
    reasons = []
    if len(short):
        lengths = [f"'{panel.ids[index]}' has {most[index]}" for index in short[:MAX_NAMED_SERIES]]
        reasons.append(
            f"Too short: the {name} model needs {counted(model.min_history, panel.frequency.unit)} of history, and "
            f"{listing(lengths, MAX_NAMED_SERIES, len(short))}."
        )
    for country, message in _bad_countries(model, panel).items():
        reasons.append(f"Series {listing(panel.ids[panel.country == country], MAX_NAMED_SERIES)}: {message}")
    if not good.any():
        raise ForecastnetError(" ".join(reasons) + (" Give a longer history." if len(short) else ""))
    for reason in reasons:
        note(f"Skipped. {reason}", Topic.SKIPPED)
    return good


def window_set(model: Model, panel: Panel, series: np.ndarray, origin: np.ndarray, horizon: int) -> WindowSet:
    """Windows of the model's length for usable pairs, of which there must be one at least."""
    context = model.context_length or int((origin - panel.start[series]).max())
    windows = WindowSet(panel, series, origin, context, horizon)
    return windows.with_calendars() if model.uses_calendar else windows


def origins_between(first: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every (series, origin) pair with `first[series] <= origin < stop[series]`."""
    count = np.maximum(stop - first, 0)
    series = np.repeat(np.arange(len(first)), count)
    return series, np.arange(len(series)) + (first - np.cumsum(count) + count)[series]


def sample_pairs(
    series: np.ndarray, origin: np.ndarray, limit: int, seed: int, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    if len(series) <= limit:
        return series, origin
    chances = None if weights is None else weights / weights.sum()
    chosen = np.sort(np.random.default_rng(seed).choice(len(series), limit, replace=False, p=chances))
    return series[chosen], origin[chosen]


def _bad_countries(model: Model, panel: Panel) -> dict[int, str]:
    messages = {}
    for index, code in enumerate(panel.countries if model.uses_calendar else ()):
        try:
            check_country(code)
        except ForecastnetError as error:
            messages[index] = str(error)
    return messages

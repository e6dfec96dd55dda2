"""A small chart of history and forecast, in block characters."""

import math
from typing import TextIO

import numpy as np

from forecastnet.cli.terminal import printable, width
from forecastnet.data.frequency import Frequency
from forecastnet.io.digits import decimals_for

_HEIGHT = 6  # lines
_WIDEST = 80  # characters
_BLOCKS = " ▁▂▃▄▅▆▇█"
_ASCII_BLOCKS = " ...:::##"  # for a terminal that cannot show the others
_DIVIDER = "|"
_MOST_AHEAD = 0.6  # the forecast's largest share of the width


def show_chart(history: np.ndarray, forecast: np.ndarray, caption: str, frequency: Frequency, stream: TextIO) -> None:
    """Draw the latest of `history`, a line, and `forecast`."""
    decimals = decimals_for(forecast)
    both = np.r_[history, forecast]
    margin = max(len(f"{end:,.{decimals}f}") for end in (np.nanmin(both), np.nanmax(both)))
    room = min(width(), _WIDEST) - margin - len(" ") - len(_DIVIDER)
    periods = math.ceil(len(forecast) / int(_MOST_AHEAD * room))  # that one bar averages
    cycle = max(length for length in (1, frequency.traits.per_day, frequency.season) if length < 2 * periods)
    periods = math.ceil(periods / cycle) * cycle  # or whole days and weeks would show as a false pattern
    ahead = _means(forecast, periods)
    past = _means(history[::-1][: (room - len(ahead)) * periods], periods)[::-1]
    values = np.r_[past, ahead]
    low, high = np.nanmin(values), np.nanmax(values)
    blocks = _BLOCKS if _can_show(_BLOCKS, stream) else _ASCII_BLOCKS
    full = len(blocks) - 1
    # The lowest value still gets a sliver, so that only a gap is empty.
    heights = np.nan_to_num(1 + (values - low) / (high - low or 1) * (full * _HEIGHT - 1)).round().astype(int)
    labels = {_HEIGHT - 1: f"{high:z,.{decimals}f}", 0: f"{low:z,.{decimals}f}"}
    lines = [printable(caption)[: room + margin]] if caption else []
    for line in reversed(range(_HEIGHT)):
        bars = "".join(blocks[height] for height in np.clip(heights - full * line, 0, full))
        lines.append(f"{labels.get(line, ''):>{margin}} {bars[: len(past)]}{_DIVIDER}{bars[len(past) :]}".rstrip())
    legend = f"history, {periods} {frequency.unit}s to a bar " if periods > 1 else "history "
    lines.append(f"{legend:>{margin + 1 + len(past)}}{_DIVIDER} forecast")
    print(*lines, sep="\n", file=stream)


def _means(values: np.ndarray, count: int) -> np.ndarray:
    """Of each run of `count` values; NaN where none is known."""
    starts = np.arange(0, len(values), count)
    known = np.add.reduceat(np.isfinite(values).astype(int), starts)
    return np.add.reduceat(np.nan_to_num(values), starts) / np.where(known > 0, known, np.nan)


def _can_show(text: str, stream: TextIO) -> bool:
    try:
        text.encode(stream.encoding or "utf-8")
    except UnicodeEncodeError:
        return False
    return True

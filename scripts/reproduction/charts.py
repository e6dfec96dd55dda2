"""Small figures for the docs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure


@contextmanager
def panels(path: Path, *titles: str) -> Iterator[list[Axes]]:
    """One panel per title, side by side, saved when the block ends."""
    figure = Figure(figsize=(10, 3), layout="constrained")
    axes = list(figure.subplots(1, len(titles), squeeze=False)[0])
    yield axes
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(title, fontsize=10, loc="left")
        panel.tick_params(labelsize=8)
        panel.spines[["top", "right"]].set_visible(False)
        if panel.get_legend_handles_labels()[0]:
            panel.legend(fontsize=8, frameon=False)
    figure.savefig(path, dpi=80)

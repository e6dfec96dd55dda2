"""A report's outline, and its rendering to one file that needs no network."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import jinja2
import numpy as np
from plotly.offline import get_plotlyjs

from forecastnet.atomic import atomic_path
from forecastnet.notes import Topic, notes_so_far
from forecastnet.report.blocks import Block, Bullets, Facts, Section, Text
from forecastnet.report.charts import STYLE, Figure, Trace
from forecastnet.report.display import MAX_SERIES
from forecastnet.report.subject import Subject
from forecastnet.version import __version__

POINTS_PER_PAGE = 300_000  # shared among the series; a longer one is drawn from its latest stretch
_SHORTEST_RUN = 14  # dates; months never make one, since their lengths differ


@dataclass(frozen=True)
class Page:
    kind: str
    subject: Subject
    subtitle: str
    overview: Sequence[Section] = ()
    series: Mapping[str, Sequence[Section]] = field(default_factory=dict)  # a picker appears for two or more


def warnings_on(topic: Topic) -> list[Block]:
    """The notes that belong beside the figures, and not only at the foot of the page."""
    return [Text(note, "warning") for note, about in notes_so_far().items() if about is topic]


def left_out(total: int, which: str) -> list[Block]:
    if total <= MAX_SERIES:
        return []
    text = (
        f"This page shows the {MAX_SERIES:,} series {which}, and leaves out the other {total - MAX_SERIES:,}. "
        "Make a report from a file with fewer series to see those."
    )
    return [Text(text, "warning")]


def write_page(path: str | os.PathLike[str], page: Page) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("forecastnet.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {"kind": lambda block: type(block).__name__, "compact": _compact}
    environment.globals["zip"] = zip
    assumptions, notes = page.subject.assumptions, page.subject.notes()
    closing = [
        Section("Assumptions", [Facts(assumptions)] if assumptions else []),
        Section("Notes", [Bullets(notes)] if notes else []),
    ]
    html = environment.get_template("page.html").generate(
        page=page,
        closing=closing,
        made=f"Made with forecastnet {__version__} on {datetime.date.today()}.",
        style=STYLE,
        plotly=get_plotlyjs(),
    )
    # A file name that is not valid Unicode must not stop the report that it titles.
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace") as stream:
        stream.writelines(html)


def _compact(figure: Figure) -> Figure:
    return figure | {"data": [_without_regular_dates(trace) for trace in figure["data"]]}


def _without_regular_dates(trace: Trace) -> Trace:
    """A run of days or hours becomes a start and a step, which halves the page."""
    x = trace["x"]
    if len(x) < _SHORTEST_RUN or not isinstance(x[0], str) or x[0][4:5] != "-":
        return trace
    steps = np.diff(np.array(x, dtype="datetime64[ms]")).astype(np.int64)
    if np.ptp(steps):
        return trace
    return {key: value for key, value in trace.items() if key != "x"} | {"x0": x[0], "dx": int(steps[0])}

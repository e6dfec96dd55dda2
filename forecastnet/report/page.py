"""A report's outline, and its rendering to one file that needs no network."""

import datetime
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from forecastnet.atomic import atomic_path
from forecastnet.data.panel import Panel
from forecastnet.data.rows import DEFAULT_ID
from forecastnet.notes import counted, notes_so_far
from forecastnet.report import wording
from forecastnet.report.blocks import Block, Section, Text
from forecastnet.report.charts import STYLE, Figure, Trace
from forecastnet.version import __version__

MAX_SERIES = 500  # shown one by one; each adds 10 to 25 kB
_DAY_IN_MILLISECONDS = 86_400_000


@dataclass(frozen=True)
class Page:
    kind: str
    title: str
    subtitle: str
    overview: Sequence[Section] = ()
    series: Mapping[str, Sequence[Section]] = field(default_factory=dict)  # a picker appears for two or more
    about: Sequence[str] = ()


def describe_history(panel: Panel) -> str:
    first, stop = panel.span()
    whose = counted(len(panel), "series") if len(panel) > 1 else "" if panel.ids[0] == DEFAULT_ID else panel.ids[0]
    return f"{whose}{' · ' if whose else ''}{panel.frequency} history, {wording.span(first, stop - 1, panel.frequency)}"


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
    html = environment.get_template("page.html").generate(
        page=page,
        notes=[_without_folders(note, page.title) for note in notes_so_far()],
        made=f"Made with forecastnet {__version__} on {datetime.date.today()}.",
        style=STYLE,
        plotly=get_plotlyjs(),
    )
    # A file name that is not valid Unicode must not stop the report that it titles.
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace") as stream:
        stream.writelines(html)


def _without_folders(note: str, title: str) -> str:
    """The title names the input files. Where they lie is no business of those who are handed the page."""
    for name in title.split(", "):
        note = re.sub(rf"(?:^(Read )?(?:\w:)?[^:,]*|\S*)[/\\](?={re.escape(name)})", r"\1", note)
    return note


def _compact(figure: Figure) -> Figure:
    return figure | {"data": [_without_daily_dates(trace) for trace in figure["data"]]}


def _without_daily_dates(trace: Trace) -> Trace:
    """A run of days becomes a start and a step, which halves a daily page."""
    x: list[Any] = trace["x"]
    try:
        days = (datetime.date.fromisoformat(x[-1]) - datetime.date.fromisoformat(x[0])).days
    except (TypeError, ValueError, IndexError):
        return trace
    if days + 1 != len(x):
        return trace
    return {key: value for key, value in trace.items() if key != "x"} | {"x0": x[0], "dx": _DAY_IN_MILLISECONDS}

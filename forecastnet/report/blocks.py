"""What a page is built from. All text in here is plain, and is escaped when the page is written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from forecastnet.report.charts import Figure


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""  # "aside" or "warning"


@dataclass(frozen=True)
class Card:
    label: str
    value: str
    details: Sequence[str] = ()
    unit: str = ""


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Chart:
    description: str  # for screen readers
    figure: Figure
    size: str = ""  # "tall" or "short"


@dataclass(frozen=True)
class Table:
    """Columns of text by their heading. The first, and those named in `words`, are aligned left."""

    columns: Mapping[str, Sequence[str]]
    words: Sequence[str] = ()
    emphasised: Sequence[int] = ()  # rows
    marked: Sequence[tuple[int, str]] = ()  # single cells, by row and heading
    picks_series: bool = False  # row i leads to the page's series i


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    items: Sequence[tuple[str, str]]  # a term and what holds for it


Block = Text | Cards | Chart | Table | Bullets | Facts


@dataclass(frozen=True)
class Section:
    """Left out of the page if it has no blocks."""

    heading: str
    blocks: Sequence[Block]
    half_width: bool = False

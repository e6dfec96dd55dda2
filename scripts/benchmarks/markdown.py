"""Tables to paste into the docs."""

import math
from collections.abc import Mapping, Sequence


def figure(value: float, decimals: int = 2) -> str:
    return "" if math.isnan(value) else f"{value:.{decimals}f}"


def section(title: str, text: str, rows: Sequence[Mapping[str, str]]) -> str:
    """A heading, a paragraph and a table whose columns are the first row's keys."""
    header = list(rows[0])
    lines = [header, ["---"] * len(header), *([row.get(name, "") for name in header] for row in rows)]
    table = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
    return f"### {title}\n\n{text}\n\n{table}\n"

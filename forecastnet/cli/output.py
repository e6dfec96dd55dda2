"""Where results go: a file, a table on a terminal, or CSV in a pipe."""

import math
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from forecastnet.atomic import check_writable
from forecastnet.errors import ForecastnetError

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_TERMINAL_ROWS = 200
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """One line on standard error."""
    print(_CONTROL_CHARACTERS.sub("?", text), file=sys.stderr)


def check_outputs(output: Path | None = None, report: Path | None = None) -> None:
    """Refuse a bad destination before the work is done."""
    if output is not None:
        from forecastnet.io.writer import check_destination

        check_destination(output)
    if report is not None:
        check_writable(report)
        if report.suffix.lower() not in (".html", ".htm"):
            raise ForecastnetError(f"--report writes a web page, so its name must end in .html, not {report.name}.")


def emit(rows: "DataFrame", output: Path | None) -> None:
    from forecastnet.io.writer import write_csv, write_table

    if output is not None:
        write_table(rows, output)
        say(f"Wrote {len(rows):,} rows to {output}.")
    elif sys.stdout.isatty():
        show_table(rows.head(_TERMINAL_ROWS), sys.stdout)
        if len(rows) > _TERMINAL_ROWS:
            say(f"{len(rows) - _TERMINAL_ROWS:,} more rows are not shown. Write them all with -o OUT.csv.")
    else:
        write_csv(rows, sys.stdout)


def stream_beside_rows(output: Path | None) -> TextIO:
    """Where further tables go, so that they never mix with CSV in a pipe."""
    return sys.stdout if output or sys.stdout.isatty() else sys.stderr


def show_table(rows: "DataFrame", stream: TextIO, decimals: int | None = None) -> None:
    """Aligned columns for people to read; no cell is ever cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for name in rows:
        table.add_column(Text(str(name)), justify="right" if rows[name].dtype.kind in "fiu" else "left")
    for cells in zip(*(_texts(rows[name], decimals) for name in rows), strict=True):
        table.add_row(*map(Text, cells))
    Console(file=stream, width=10_000).print(table)


def _texts(column: "Series", decimals: int | None) -> list[str]:
    if column.dtype.kind == "M":
        return list(column.dt.strftime("%Y-%m-%d"))
    if column.dtype.kind != "f":
        return [_CONTROL_CHARACTERS.sub("?", text) for text in column.astype(str).fillna("")]
    if decimals is None:
        typical = column.abs().median()
        decimals = max(4 - math.floor(math.log10(typical)), 0) if 1e-6 < typical < math.inf else 2
    return ["" if math.isnan(value) else f"{value:,.{decimals}f}" for value in column]

"""Where results go: a file, a table on a terminal, or CSV in a pipe."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from forecastnet.atomic import check_writable
from forecastnet.cli.terminal import say, show_table
from forecastnet.errors import ForecastnetError
from forecastnet.notes import counted

if TYPE_CHECKING:
    from pandas import DataFrame

    from forecastnet.report.subject import Subject
    from forecastnet.report.workbook import Summary

_TERMINAL_ROWS = 200


def check_outputs(output: Path | None = None, report: Path | None = None) -> None:
    """Refuse a bad destination before the work is done."""
    if output is not None:
        from forecastnet.io.writer import check_destination

        check_destination(output)
    if report is not None:
        check_writable(report)
        if report.suffix.lower() not in (".html", ".htm"):
            raise ForecastnetError(f"--report writes a web page, so its name must end in .html, not {report.name}.")


def is_workbook(output: Path | None) -> bool:
    return output is not None and output.suffix.lower() == ".xlsx"


def emit(
    rows: "DataFrame",
    output: Path | None,
    subject: "Subject | None" = None,
    summary: "Callable[[], Summary] | None" = None,
) -> None:
    """With a `subject` and a `summary`, a workbook gets the sheets that are for handing on."""
    from forecastnet.io.writer import write_csv, write_table

    if output is not None:
        sheets = None
        if is_workbook(output) and subject and summary:
            from forecastnet.report.workbook import add_sheets

            sheets = partial(add_sheets, subject=subject, summary=summary())
        write_table(rows, output, sheets)
        say(f"Wrote {counted(len(rows), 'row')} to {output}.")
    elif sys.stdout.isatty():
        show_table(rows.head(_TERMINAL_ROWS), sys.stdout)
        if len(rows) > _TERMINAL_ROWS:
            say(f"{len(rows) - _TERMINAL_ROWS:,} more rows are not shown. Write them all with -o OUT.csv.")
    else:
        write_csv(rows, sys.stdout)


def stream_beside_rows(output: Path | None) -> TextIO:
    """Where further tables go, so that they never mix with CSV in a pipe."""
    return sys.stdout if output or sys.stdout.isatty() else sys.stderr


def show_scores(tables: "list[DataFrame]", stream: TextIO, in_full: bool = True) -> None:
    """Overall scores and their breakdowns. Only the first may be shown in full; the rest by their main scores."""
    for index, table in enumerate(tables):
        keys = list(table.columns[: table.columns.get_loc("n") + 1])
        main = table.filter(regex="^(mape|bias|coverage|peak-mape)")
        print(file=stream)
        show_table(table if in_full and not index else table[[*keys, *main]], stream)

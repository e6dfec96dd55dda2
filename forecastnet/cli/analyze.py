import sys
import textwrap
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, TextIO

from typer import Option

from forecastnet.cli import flags
from forecastnet.cli.known import Calendar
from forecastnet.cli.output import check_outputs, emit, stream_beside_rows
from forecastnet.cli.source import Source
from forecastnet.cli.terminal import printable, say, show_table, width

if TYPE_CHECKING:
    from forecastnet.analysis.summary import Analysis
    from forecastnet.data.panel import Panel

Table = StrEnum(
    "Table",
    "summary growth season weekdays hours holidays weather breaks gaps outliers stuck smoothers trend spectrum peaks",
)

_ROWS_SHOWN = 8
_QUESTION_WIDTH = 10
_OVERVIEW = ["unique_id", "values", "growth-percent", "breaks", "missing", "outliers", "stuck", "zeros"]


def analyze(
    source: Source,
    known: Calendar,
    table: Annotated[
        Table, Option(metavar="NAME", help=f"The table to print or write: {', '.join(Table)}.")
    ] = Table.summary,
    output: flags.Output = None,
    report: flags.Report = None,
    *,
    labels: flags.Labels,
) -> None:
    """Find growth, season, weather, breaks and bad readings.

    \b
    Example:
      forecastnet analyze examples/daily.csv --country ES --report history.html
    """
    source.protect(known, output, report)
    check_outputs(output, report)
    history = source.history(known, labels)

    from forecastnet.analysis.summary import analyze_panel
    from forecastnet.report.summaries import history_summary

    panel = history.panel
    analysis = analyze_panel(panel)
    if table is not Table.summary or output or not sys.stdout.isatty():
        emit(getattr(analysis, table), output, history.subject, lambda: history_summary(panel, analysis))
    elif len(panel) > 1:
        emit(analysis.summary[_OVERVIEW], None)
        say("--report gives each series' findings, and -o the whole table.")
    if table is Table.summary and len(panel) == 1:
        _show_findings(analysis, panel, stream_beside_rows(output))
    if report is not None:
        from forecastnet.report.analysis_page import write_analysis_report

        write_analysis_report(report, history.subject, panel, analysis)
        say(f"Wrote the report {report}.")


def _show_findings(analysis: "Analysis", panel: "Panel", stream: TextIO) -> None:
    from forecastnet.report.findings import findings, tables_by_series
    from forecastnet.report.timeline import Timeline

    for question, answer in findings(tables_by_series(analysis, panel.ids)[panel.ids[0]], Timeline(panel, 0)):
        first, rest = question.ljust(_QUESTION_WIDTH), " " * _QUESTION_WIDTH
        print(
            textwrap.fill(
                printable(answer).replace("\N{MINUS SIGN}", "-"), width(), initial_indent=first, subsequent_indent=rest
            ),
            file=stream,
        )
    recommended = analysis.smoothers[analysis.smoothers["recommended"]].drop(columns="recommended")
    for name, heading, rows in (
        ("gaps", "Gaps", analysis.gaps),
        ("outliers", "Outliers", analysis.outliers),
        ("stuck", "Stuck readings", analysis.stuck),
        ("smoothers", "The smoother that suits the trend", recommended),
        ("peaks", f"Strongest cycles: period in {panel.frequency.unit}s, power in percent", analysis.peaks),
    ):
        if len(rows):
            print(f"\n{heading}", file=stream)
            show_table(rows.drop(columns="unique_id").tail(_ROWS_SHOWN), stream)
            if len(getattr(analysis, name)) > min(len(rows), _ROWS_SHOWN):
                print(f"--table {name} gives all {len(getattr(analysis, name)):,} rows.", file=stream)

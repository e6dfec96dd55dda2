from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, TextIO

from typer import Option

from forecastnet.cli import flags
from forecastnet.cli.output import check_outputs, emit, say, show_table, stream_beside_rows
from forecastnet.cli.source import Source, reads_files

if TYPE_CHECKING:
    from forecastnet.analysis.summary import Analysis

Table = StrEnum("Table", ["summary", "gaps", "outliers", "smoothers", "trend", "spectrum", "peaks"])

_ROWS_SHOWN = 20


@reads_files
def analyze(
    source: Source,
    table: Annotated[Table, Option(help="The table to print or write.")] = Table.summary,
    country: flags.Country = None,
    holidays: flags.Holidays = None,
    exclude: flags.Exclude = None,
    output: flags.Output = None,
    report: flags.Report = None,
) -> None:
    """Describe the history: gaps, outliers, trend and cycles.

    \b
    Example:
      forecastnet analyze examples/monthly.csv --report analysis.html
    """
    source.protect(output, report, beside=[holidays])
    check_outputs(output, report)
    panel = source.panel(country, holidays, exclude)

    from forecastnet.analysis.summary import analyze_panel

    analysis = analyze_panel(panel)
    emit(getattr(analysis, table), output)
    if table is Table.summary and len(panel) == 1:
        _show_details(analysis, panel.frequency.unit, stream_beside_rows(output))
    if report is not None:
        from forecastnet.report.analysis_page import write_analysis_report

        write_analysis_report(report, source.name, panel, analysis)
        say(f"Wrote the report {report}.")


def _show_details(analysis: "Analysis", unit: str, stream: TextIO) -> None:
    smoothers = analysis.smoothers
    smoothers = smoothers[(smoothers["smoother"] == "constant") | smoothers["recommended"]]
    for name, heading, rows in (
        ("gaps", "Gaps", analysis.gaps),
        ("outliers", "Outliers", analysis.outliers),
        ("smoothers", "Trend: higher r2 is closer, lower smoothness is smoother", smoothers),
        ("peaks", f"Strongest cycles: period in {unit}s, power in percent", analysis.peaks),
    ):
        if len(rows):
            print(f"\n{heading}", file=stream)
            show_table(rows.drop(columns="unique_id").head(_ROWS_SHOWN), stream)
            if len(getattr(analysis, name)) > min(len(rows), _ROWS_SHOWN):
                print(f"--table {name} gives all {len(getattr(analysis, name)):,} rows.", file=stream)

from typing import Annotated

from typer import Option

from forecastnet.cli import flags
from forecastnet.cli.known import Climate
from forecastnet.cli.output import check_outputs, emit
from forecastnet.cli.source import Source


def normalize(
    source: Source,
    known: Climate,
    by: Annotated[str | None, Option(metavar="PERIOD", help="Sum to each day, month, quarter or year.")] = None,
    output: flags.Output = None,
    *,
    labels: flags.Labels,
) -> None:
    """Give the history at normal weather, and its growth.

    \b
    Example:
      forecastnet normalize examples/daily.csv --country ES --by year
    """
    source.protect(known, output)
    check_outputs(output)
    history = source.history(known, labels)

    from forecastnet.inference.normalization import normalize_panel
    from forecastnet.report.summaries import normal_summary

    rows = normalize_panel(history.panel, by)
    emit(rows, output, history.subject, lambda: normal_summary(history.panel, rows))

from typing import Annotated

from typer import Option

from forecastnet.cli import flags
from forecastnet.cli.known import Known
from forecastnet.cli.output import check_outputs, emit, is_workbook
from forecastnet.cli.settings import frequency_of
from forecastnet.cli.source import Source


def simulate(
    source: Source,
    known: Known,
    sums: flags.Sums,
    paths: Annotated[int | None, Option(metavar="N", help="How many paths to draw; by default 500.")] = None,
    horizon: flags.Horizon = None,
    checkpoint: flags.Checkpoint = None,
    until: flags.Until = None,
    seed: flags.Seed = 0,
    output: flags.Output = None,
    *,
    labels: flags.Labels,
) -> None:
    """Draw sample paths of the future, for risk models.

    With --total or --peak, each path gives its total or peak of each period.

    \b
    Example:
      forecastnet simulate examples/monthly.csv --paths 200 -o paths.csv
    """
    source.protect(known, output, beside=[checkpoint, sums.file])
    check_outputs(output)
    question = sums.question()
    history = source.suiting(frequency_of([checkpoint])).history(known, labels, until, {"hierarchy": sums.file})

    from forecastnet.forecaster import checkpoint_for
    from forecastnet.inference.simulation import DEFAULT_PATHS, MAX_ROWS, simulate_panel
    from forecastnet.io.writer import SHEET_ROWS
    from forecastnet.report import assumptions
    from forecastnet.report.summaries import paths_summary

    panel, paths = history.panel, DEFAULT_PATHS if paths is None else paths
    model, most = checkpoint_for(panel, checkpoint), SHEET_ROWS if is_workbook(output) else MAX_ROWS
    rows = simulate_panel(model, panel, horizon, paths, seed, question, max_rows=most)
    subject = history.subject.assuming(
        *assumptions.of_declared(panel, history.names),
        assumptions.of_checkpoint(model, checkpoint),
        ("Paths", f"{paths:,}, from seed {seed}"),
    )
    emit(rows, output, subject, lambda: paths_summary(panel, rows))

import sys
from typing import Annotated

from typer import Option

from forecastnet.cli import flags
from forecastnet.cli.output import check_outputs, emit, say, show_table
from forecastnet.cli.settings import gather_options
from forecastnet.cli.source import Source, reads_files


@reads_files
def backtest(
    source: Source,
    start: Annotated[str | None, Option(metavar="DATE", help="The first date forecast.")] = None,
    end: Annotated[str | None, Option(metavar="DATE", help="The last date forecast.")] = None,
    horizon: flags.Horizon = None,
    step: Annotated[int | None, Option(help="Periods between origins; by default the horizon.")] = None,
    model: Annotated[list[str] | None, Option(metavar="NAME", help="A model to test; may be repeated.")] = None,
    settings: flags.Settings = None,
    config: flags.Config = None,
    checkpoint: Annotated[
        list[str] | None, Option("--checkpoint", metavar="CHECKPOINT", help="A checkpoint to test; may be repeated.")
    ] = None,
    finetune: Annotated[bool, Option("--finetune", help="Fine-tune from the base at every origin.")] = False,
    refit: Annotated[bool, Option("--refit", help="Train from scratch at every origin.")] = False,
    level: flags.Level = None,
    country: flags.Country = None,
    holidays: flags.Holidays = None,
    exclude: flags.Exclude = None,
    seed: flags.Seed = 0,
    output: flags.Output = None,
    report: flags.Report = None,
) -> None:
    """Forecast from past origins and score the result beside seasonal naive.

    \b
    Example:
      forecastnet backtest examples/monthly.csv --start 2023-01 --horizon 12
    """
    source.protect(output, report)
    check_outputs(output, report)
    configured, options = gather_options(config, settings)
    panel = source.panel(country, holidays, exclude)

    from forecastnet.evaluation.backtesting import backtest_models, beside_baseline
    from forecastnet.evaluation.schedule import schedule
    from forecastnet.evaluation.scoring import score
    from forecastnet.prediction.tables import checked_levels

    sources = [*(model or ([configured] if configured else [])), *(checkpoint or [])]
    levels, plan = checked_levels(level or flags.DEFAULT_LEVELS), schedule(panel, start, end, horizon, step)
    rows = backtest_models(panel, sources, options, plan, levels, seed, finetune, refit)
    emit(rows, output)
    compared = beside_baseline(rows, panel, plan, levels)
    stream = sys.stdout if output or sys.stdout.isatty() else sys.stderr
    for by in (None, "year"):
        print(file=stream)
        show_table(score(compared, by=by), stream, decimals=2)
    if report is not None:
        from forecastnet.report.backtest_page import write_backtest_report

        write_backtest_report(report, source.name, panel, compared)
        say(f"Wrote the report {report}.")

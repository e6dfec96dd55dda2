import sys
from typing import TYPE_CHECKING, Annotated, TextIO

from typer import Option

from forecastnet.cli import flags
from forecastnet.cli.output import check_outputs, emit, say, show_table, stream_beside_rows
from forecastnet.cli.settings import gather_options
from forecastnet.cli.source import Source, reads_files

if TYPE_CHECKING:
    from pandas import DataFrame


@reads_files
def backtest(
    source: Source,
    start: Annotated[str | None, Option(metavar="DATE", help="The first date forecast.")] = None,
    end: Annotated[str | None, Option(metavar="DATE", help="The last date forecast.")] = None,
    horizon: flags.Horizon = None,
    step: Annotated[int | None, Option(metavar="N", help="Periods between origins; by default the horizon.")] = None,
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
    output: flags.OutputOrFolder = None,
    report: flags.Report = None,
    scheduler: flags.Scheduler = None,
    workers: flags.Workers = None,
) -> None:
    """Forecast from past origins and score the result beside seasonal naive.

    FILE may be a folder of Parquet files of any size; -o then names a folder too.

    \b
    Example:
      forecastnet backtest examples/monthly.csv --start 2023-01 --horizon 12
    """
    configured, options = gather_options(config, settings)
    sources = [*(model or ([configured] if configured else [])), *(checkpoint or [])]
    if source.is_batch(scheduler, workers):
        from forecastnet.batch.backtesting import backtest_folder

        batch = source.batch(output, report, scheduler, workers, country, holidays, exclude)
        timing = (start, end, horizon, step)
        result, scores = backtest_folder(
            batch, sources, options, timing, level or flags.DEFAULT_LEVELS, seed, finetune, refit
        )
        say(f"Wrote {result.rows:,} rows of {result.series:,} series to {output}.")
        _show_scores(scores, sys.stdout)
        return
    source.protect(output, report, beside=[holidays, config, *sources])
    check_outputs(output, report)
    panel = source.panel(country, holidays, exclude)

    from forecastnet.evaluation.backtesting import backtest_models, beside_baseline
    from forecastnet.evaluation.schedule import schedule
    from forecastnet.evaluation.scoring import score
    from forecastnet.inference.rows import checked_levels

    levels, plan = checked_levels(level or flags.DEFAULT_LEVELS), schedule(panel, start, end, horizon, step)
    rows = backtest_models(panel, sources, options, plan, levels, seed, finetune, refit)
    emit(rows, output)
    compared = beside_baseline(rows, panel, plan, levels)
    _show_scores([score(compared, by, history=panel) for by in (None, "year")], stream_beside_rows(output))
    if report is not None:
        from forecastnet.report.backtest_page import write_backtest_report

        write_backtest_report(report, source.name, panel, compared)
        say(f"Wrote the report {report}.")


def _show_scores(tables: "list[DataFrame]", stream: TextIO) -> None:
    for table in tables:
        print(file=stream)
        show_table(table, stream, decimals=2)

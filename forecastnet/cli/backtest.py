import sys
from typing import Annotated

from typer import Option

from forecastnet.cli import flags
from forecastnet.cli.known import Past
from forecastnet.cli.output import check_outputs, emit, show_scores, stream_beside_rows
from forecastnet.cli.settings import frequency_of, gather_options
from forecastnet.cli.source import Source
from forecastnet.cli.terminal import say
from forecastnet.paths import input_path

_NO_LATER_WEATHER = ("Weather", "Normal weather: no temperature of a tested period was used")


def backtest(
    source: Source,
    known: Past,
    sums: flags.Sums,
    cluster: flags.Cluster,
    start: Annotated[str | None, Option(metavar="DATE", help="The first date forecast.")] = None,
    end: Annotated[str | None, Option(metavar="DATE", help="The last date forecast.")] = None,
    horizon: flags.Horizon = None,
    step: Annotated[
        int | None,
        Option(metavar="N", help="Periods between origins; by default the horizon. For months, 1 is the fair test."),
    ] = None,
    level: flags.Level = None,
    model: Annotated[list[str] | None, Option(metavar="NAME", help="A model to test; may be repeated.")] = None,
    checkpoint: Annotated[
        list[str] | None, Option("--checkpoint", metavar="CHECKPOINT", help="A checkpoint to test; may be repeated.")
    ] = None,
    settings: flags.Settings = None,
    config: flags.Config = None,
    finetune: Annotated[bool, Option("--finetune", help="Fine-tune from the base at every origin.")] = False,
    refit: Annotated[bool, Option("--refit", help="Train from scratch at every origin.")] = False,
    seed: flags.Seed = 0,
    output: flags.OutputOrFolder = None,
    report: flags.Report = None,
    *,
    labels: flags.Labels,
) -> None:
    """Forecast from past origins, beside seasonal naive.

    FILE may be a folder of Parquet files of any size; -o then names a folder too.

    \b
    Example:
      forecastnet backtest examples/monthly.csv --step 1 -o runs.csv
    """
    configured, options = gather_options(config, settings)
    models = [*(model or ([configured] if configured else [])), *(checkpoint or [])]
    source, levels = source.suiting(frequency_of(models)), flags.levels(level)
    if source.is_folder_job(cluster, output):
        from forecastnet.batch.backtesting import backtest_folder

        job, timing = source.job(known, cluster, output, report=report), (start, end, horizon, step)
        result, scores = backtest_folder(job, models, options, timing, levels, seed, finetune, refit, **vars(sums))
        say(f"Wrote {result.rows:,} rows of {result.series:,} series to {output}.")
        show_scores(scores, sys.stdout)
        return
    path = None if output is None else input_path(output)
    source.protect(known, path, report, beside=[config, sums.file, *models])
    check_outputs(path, report)
    question, history = sums.question(), source.history(known, labels, others={"hierarchy": sums.file})

    from forecastnet.evaluation.backtesting import backtest_models, beside_baseline
    from forecastnet.evaluation.schedule import schedule
    from forecastnet.evaluation.scoring import backtest_scores
    from forecastnet.inference.hierarchy import with_sums
    from forecastnet.report.assumptions import of_declared
    from forecastnet.report.summaries import score_summary

    panel, period = history.panel, question.period(history.panel.frequency)
    plan = schedule(panel, start, end, horizon, step, period)
    rows = backtest_models(panel, models, options, plan, levels, seed, finetune, refit, question=question)
    compared = beside_baseline(rows, panel, plan, levels, question=question)
    subject = history.subject.assuming(_NO_LATER_WEATHER, *of_declared(panel, history.names))
    panel = with_sums(panel, question.hierarchy)
    scores = list(backtest_scores(compared, panel, of_steps=not period).values())
    emit(rows, path, subject, lambda: score_summary(panel, compared, scores[0]))
    show_scores(scores, stream_beside_rows(path))
    if report is not None:
        from forecastnet.report.backtest_page import write_backtest_report

        write_backtest_report(report, subject, panel, compared)
        say(f"Wrote the report {report}.")

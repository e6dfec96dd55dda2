import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from forecastnet.cli import flags
from forecastnet.cli.known import Known
from forecastnet.cli.output import check_outputs, emit, is_workbook
from forecastnet.cli.settings import frequency_of
from forecastnet.cli.source import History, Source
from forecastnet.cli.terminal import say
from forecastnet.paths import input_path

if TYPE_CHECKING:
    from forecastnet.inference.forecast import Forecast
    from forecastnet.report.answers import Answers
    from forecastnet.report.subject import Subject

_SCREENFUL = 24  # rows; after a longer table, a chart above it would have scrolled away


def forecast(
    source: Source,
    known: Known,
    sums: flags.Sums,
    cluster: flags.Cluster,
    horizon: flags.Horizon = None,
    level: flags.Level = None,
    components: Annotated[bool, Option("--components", help="Add the parts that sum to yhat.")] = False,
    until: flags.Until = None,
    previous: Annotated[
        Path | None, Option(metavar="FORECAST", help="An earlier forecast's file, to show what moved since.")
    ] = None,
    checkpoint: flags.Checkpoint = None,
    seed: Annotated[int, flags.option("--seed", metavar="N", text="Has no effect: a forecast is always the same.")] = 0,
    output: flags.OutputOrFolder = None,
    report: flags.Report = None,
    *,
    labels: flags.Labels,
) -> None:
    """Forecast each series, with ranges.

    FILE may be a folder of Parquet files of any size; -o then names a folder too.

    \b
    Example:
      forecastnet forecast examples/daily.csv --country ES --total
    """
    source, levels = source.suiting(frequency_of([checkpoint])), flags.levels(level)
    if source.is_folder_job(cluster, output):
        from forecastnet.batch.forecasting import forecast_folder

        job = source.job(known, cluster, output, until, report=report, previous=previous)
        written = forecast_folder(job, checkpoint, horizon, levels, components, **vars(sums))
        say(f"Wrote {written.rows:,} rows of {written.series:,} series to {output}.")
        return
    path = None if output is None else input_path(output)
    source.protect(known, path, report, beside=[checkpoint, sums.file], saved=previous)
    check_outputs(path, report)

    from forecastnet.evaluation.saved_forecast import SavedForecast, beside_previous
    from forecastnet.forecaster import checkpoint_for
    from forecastnet.inference.forecast import Forecast

    question, earlier = sums.question(), previous and SavedForecast.read(previous)
    history = source.history(known, labels, until, {"previous": previous, "hierarchy": sums.file})
    panel, handed_on = history.panel, report is not None or is_workbook(path)
    question.check(panel.frequency, components)
    result = Forecast.of(checkpoint_for(panel, checkpoint), panel, horizon, levels, components or handed_on, question)
    rows = result.rows(components)
    if earlier:
        rows = beside_previous(rows, earlier.named_as(panel.ids), panel.frequency)
    chart_first = len(rows) <= _SCREENFUL
    if chart_first:
        _show_chart(result, end="\n")
    if handed_on:
        from forecastnet.report.answers import Answers
        from forecastnet.report.summaries import forecast_summary

        answers = Answers(result, rows)
        subject = _subject(history, answers, checkpoint)
        emit(rows, path, subject, lambda: forecast_summary(subject, answers))
    else:
        emit(rows, path)
    if not chart_first:
        _show_chart(result)
    if report is not None:
        from forecastnet.report.forecast_page import write_forecast_report

        write_forecast_report(report, subject, answers)
        say(f"Wrote the report {report}.")


def _show_chart(result: "Forecast", end: str = "") -> None:
    """Of the first series, on a terminal."""
    if not sys.stdout.isatty():
        return
    import numpy as np

    from forecastnet.cli.terminal_chart import show_chart
    from forecastnet.report.timeline import Timeline

    window, panel = int(result.wanted.any(1).argmax()), result.own.panel
    timeline = Timeline(panel, result.own.series[window])
    history, point = timeline.values(np.arange(timeline.start, timeline.end)), result.own.point[window]
    name = f"{panel.ids[timeline.series]}, the first of {len(panel):,} series" if len(panel) > 1 else ""
    caption = ", in ".join(filter(None, (name or ("Demand" if panel.unit else ""), panel.unit)))
    show_chart(history, point[result.wanted[window]], caption, panel.frequency, sys.stdout)
    print(end=end)


def _subject(history: History, answers: "Answers", checkpoint: str | None) -> "Subject":
    from forecastnet.report import assumptions

    result, names = answers.forecast, history.names
    return history.subject.assuming(
        assumptions.of_weather(result, names),
        *assumptions.of_paths(answers.weather_years()),
        *assumptions.of_declared(history.panel, names),
        *([("Previous forecast", names["previous"])] if "previous" in names else []),
        assumptions.of_checkpoint(result.checkpoint, checkpoint),
    )

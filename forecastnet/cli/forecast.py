from pathlib import Path
from typing import Annotated

from typer import Option

from forecastnet.cli import flags
from forecastnet.cli.output import check_outputs, emit, say
from forecastnet.cli.source import Source, reads_files


@reads_files
def forecast(
    source: Source,
    checkpoint: flags.Checkpoint = None,
    horizon: flags.Horizon = None,
    level: flags.Level = None,
    country: flags.Country = None,
    holidays: flags.Holidays = None,
    exclude: flags.Exclude = None,
    future: Annotated[Path | None, Option(metavar="FILE", help="Temperatures or holidays for the horizon.")] = None,
    components: Annotated[bool, Option("--components", help="Add the parts that sum to yhat.")] = False,
    total: Annotated[bool, Option("--total", help="Sum a daily forecast to calendar months.")] = False,
    output: flags.OutputOrFolder = None,
    report: flags.Report = None,
    scheduler: flags.Scheduler = None,
    workers: flags.Workers = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="Has no effect: a forecast draws nothing at random.")] = 0,
) -> None:
    """Forecast each series, with intervals.

    FILE may be a folder of Parquet files of any size; -o then names a folder too.

    \b
    Example:
      forecastnet forecast examples/daily.csv --country ES --total
    """
    if source.is_batch(scheduler, workers):
        from forecastnet.batch.forecasting import forecast_folder

        batch = source.batch(output, report, scheduler, workers, country, holidays, exclude, future)
        written = forecast_folder(batch, checkpoint, horizon, level or flags.DEFAULT_LEVELS, components, total)
        say(f"Wrote {written.rows:,} rows of {written.series:,} series to {output}.")
        return
    source.protect(output, report, beside=[holidays, future, checkpoint])
    check_outputs(output, report)
    panel = source.panel(country, holidays, exclude, future)

    from forecastnet.forecaster import checkpoint_for
    from forecastnet.inference.forecast import Forecast
    from forecastnet.inference.rows import checked_levels
    from forecastnet.inference.totals import check_total

    model, levels = checkpoint_for(panel, checkpoint), checked_levels(level or flags.DEFAULT_LEVELS)
    check_total(total, panel.frequency)
    result = Forecast.of(model, panel, horizon, levels, components or report is not None)
    emit(result.rows(components, total), output)
    if report is not None:
        from forecastnet.report.forecast_page import write_forecast_report

        write_forecast_report(report, source.name, result, checkpoint)
        say(f"Wrote the report {report}.")

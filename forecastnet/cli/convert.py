from forecastnet.cli import flags
from forecastnet.cli.output import check_outputs, emit
from forecastnet.cli.source import Source, reads_files


@reads_files
def convert(source: Source, output: flags.Output = None) -> None:
    """Show or save the table as it is understood.

    \b
    Example:
      forecastnet convert examples/daily.csv --freq monthly --aggregate sum -o months.xlsx
    """
    source.protect(output)
    check_outputs(output)
    emit(source.table(), output)

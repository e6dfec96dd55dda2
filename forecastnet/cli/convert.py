from forecastnet.cli import flags
from forecastnet.cli.known import Columns
from forecastnet.cli.output import check_outputs, emit
from forecastnet.cli.source import Source


def convert(source: Source, known: Columns, labels: flags.Labels, output: flags.Output = None) -> None:
    """Show or save the table as it is understood.

    \b
    Example:
      forecastnet convert examples/daily.csv --freq monthly -o months.xlsx
    """
    source.protect(known, output)
    check_outputs(output)
    table = source.table(known)
    if labels == flags.Labels():
        emit(table, output)
        return

    from forecastnet.report.subject import Subject
    from forecastnet.report.workbook import Summary

    unit = labels.unit or table.attrs.get("unit", "")
    subject = Subject(labels.title or "Demand", source.names(), assumptions=[("Unit", unit)] if unit else [])
    emit(table, output, subject, lambda: Summary(unit))

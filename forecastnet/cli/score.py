import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from forecastnet.cli import flags
from forecastnet.cli.known import Climate
from forecastnet.cli.output import check_outputs, emit, show_scores
from forecastnet.cli.source import Source
from forecastnet.cli.terminal import say, show_table

if TYPE_CHECKING:
    from pandas import DataFrame

_ROWS_SHOWN = 36  # beyond this, the terminal gets the scores alone


def score(
    forecast: Annotated[Path, Argument(metavar="FORECAST", help="What `forecast -o` wrote, in any format.")],
    source: Source,
    known: Climate,
    sums: Annotated[flags.Sums, "hierarchy"],
    by: Annotated[
        str | None, Option(metavar="A,B", help="Give scores by series, year, month, hour or a column, such as ds.")
    ] = None,
    output: flags.Output = None,
    report: flags.Report = None,
    *,
    labels: flags.Labels,
) -> None:
    """Score a saved forecast against what came.

    FILE is the updated history. An error is actual minus forecast, so a positive bias means too low.

    \b
    Example:
      forecastnet forecast examples/monthly.csv --until 2025-06 -o june.csv
      forecastnet score june.csv examples/monthly.csv
    """
    source.protect(known, output, report, beside=[sums.file], saved=forecast)
    check_outputs(output, report)

    from forecastnet.evaluation import scoring
    from forecastnet.evaluation.actuals import beside_actuals
    from forecastnet.evaluation.saved_forecast import SavedForecast
    from forecastnet.inference.hierarchy import with_sums
    from forecastnet.report.summaries import score_summary

    saved = SavedForecast.read(forecast)
    history = source.suiting(saved.frequency).history(known, labels, others={"forecast": forecast})
    panel = with_sums(history.panel, sums.question().hierarchy)
    rows = beside_actuals(saved, panel)
    subject = history.subject.assuming(("Forecast", f"{forecast.name}, for {saved.describe_span()}"))

    def scores(groups: str | None) -> "DataFrame":
        names = groups and [name.strip() for name in groups.split(",")]
        return scoring.score(rows, names or None, history=scoring.scale_history(saved, panel))

    overall = scores(None)
    if output is None and sys.stdout.isatty():
        _show_outcomes(rows)
        groups = by or ("series" if 1 < rows["unique_id"].nunique() <= _ROWS_SHOWN else None)
        show_scores([overall, *([scores(groups)] if groups else [])], sys.stdout, in_full=False)
    else:
        emit(scores(by), output, subject, lambda: score_summary(panel, rows, scores("unique_id")))
    if len(overall) == 1:
        say(_verdict(overall.iloc[0].to_dict()))
    if report is not None:
        from forecastnet.report.score_page import write_score_report

        write_score_report(report, subject, panel, rows, overall, scores("unique_id"))
        say(f"Wrote the report {report}.")


def _show_outcomes(rows: "DataFrame") -> None:
    if len(rows) <= _ROWS_SHOWN:
        error = 100 * (rows["y"] - rows["yhat"]) / rows["y"].abs().where(rows["y"] != 0)
        show_table(rows[["unique_id", "ds", "y", "yhat"]].assign(**{"error-percent": error}), sys.stdout)


def _verdict(scores: dict) -> str:
    if not scores["n"] > scores["skipped"]:
        return "Every actual value is zero, so there is no error in percent."
    side = "low" if scores["bias"] > 0 else "high"
    verdict = f"The forecast missed by {scores['mape']:.1f}% on average, and ran {abs(scores['bias']):.1f}% too {side}."
    if "bias-weather" in scores:
        moved = f"{'raised' if scores['bias-weather'] > 0 else 'lowered'} demand by {abs(scores['bias-weather']):.1f}%"
        verdict += f" The weather {moved}; had it been known, the miss would be {scores['mape-ex-weather']:.1f}%."
    return verdict

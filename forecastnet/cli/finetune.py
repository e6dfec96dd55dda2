import sys
from typing import Annotated

from typer import Option

from forecastnet.atomic import check_writable
from forecastnet.cli import flags
from forecastnet.cli.known import Learned
from forecastnet.cli.output import check_outputs
from forecastnet.cli.settings import frequency_of
from forecastnet.cli.source import Source
from forecastnet.cli.terminal import say, show_table
from forecastnet.errors import ForecastnetError
from forecastnet.paths import same_file


def finetune(
    source: Source,
    known: Learned,
    output: flags.NewCheckpoint,
    checkpoint: flags.Checkpoint = None,
    steps: Annotated[
        int | None, Option(metavar="N", help="Optimizer steps; by default the model's own choice.")
    ] = None,
    until: flags.Until = None,
    seed: flags.Seed = 0,
    report: flags.Report = None,
    accelerator: flags.Accelerator = "cpu",
    devices: flags.Devices = "1",
    strategy: flags.Strategy = "auto",
    *,
    labels: flags.Labels,
) -> None:
    """Adapt a checkpoint to your own history.

    The latest stretch is held out to compare base, tuned and seasonal naive. The base weights are kept
    unless tuning clearly helps, and the ranges change only if that stretch proves them wrong.

    \b
    Example:
      forecastnet finetune examples/monthly.csv -o utility.safetensors
    """
    if checkpoint and same_file(output, checkpoint):
        raise ForecastnetError(
            f"{output} is the base checkpoint, which fine-tuning never changes. Choose another name."
        )
    source.protect(known, output, report, beside=[checkpoint])
    check_writable(output)
    check_outputs(report=report)
    history = source.suiting(frequency_of([checkpoint])).history(known, labels, until)

    from forecastnet.checkpoint import write_checkpoint
    from forecastnet.evaluation.scoring import score
    from forecastnet.forecaster import checkpoint_for
    from forecastnet.training.finetuning import finetune_panel
    from forecastnet.training.hardware import Hardware

    panel, hardware = history.panel, Hardware(accelerator, devices, strategy)
    base = checkpoint_for(panel, checkpoint)
    tuning = finetune_panel(base, panel, seed, steps, hardware)
    write_checkpoint(tuning.checkpoint, output)
    dates = tuning.held_out["ds"]
    print(f"Held out: {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}")
    scores = score(tuning.held_out, history=panel)
    show_table(scores.filter(regex="^(model|n|mape|p90|mae|mase|bias|coverage-.*)$"), sys.stdout)
    say(tuning.describe_intervals())
    weights = "tuned" if tuning.helped else "base"
    say(f"Saved the {weights} weights to {output}. Next: forecastnet forecast FILE --checkpoint {output}")
    if report is not None:
        from forecastnet.report.assumptions import of_checkpoint
        from forecastnet.report.backtest_page import write_finetune_report

        subject = history.subject.assuming(of_checkpoint(tuning.checkpoint, str(output)))
        write_finetune_report(report, subject, panel, tuning, base)
        say(f"Wrote the report {report}.")

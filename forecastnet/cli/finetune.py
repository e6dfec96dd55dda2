import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from forecastnet.atomic import check_writable
from forecastnet.cli import flags
from forecastnet.cli.output import check_outputs, say, show_table
from forecastnet.cli.source import Source, reads_files
from forecastnet.errors import ForecastnetError
from forecastnet.paths import same_file


@reads_files
def finetune(
    source: Source,
    output: flags.NewCheckpoint,
    checkpoint: flags.Checkpoint = None,
    steps: Annotated[
        int | None, Option(metavar="N", help="Optimizer steps; by default the model's own choice.")
    ] = None,
    until: flags.Until = None,
    country: flags.Country = None,
    holidays: flags.Holidays = None,
    exclude: flags.Exclude = None,
    seed: flags.Seed = 0,
    report: flags.Report = None,
    accelerator: flags.Accelerator = "cpu",
    devices: flags.Devices = "1",
    strategy: flags.Strategy = "auto",
) -> None:
    """Adapt a checkpoint to your own history.

    The latest stretch is held out to compare base, tuned and seasonal naive. The base weights are kept
    if tuning does not help; the intervals are recalibrated either way.

    \b
    Example:
      forecastnet finetune examples/monthly.csv -o utility.safetensors
    """
    source.protect(output, report, beside=[holidays])
    check_writable(output)
    check_outputs(report=report)
    if checkpoint and same_file(output, Path(checkpoint)):
        raise ForecastnetError(
            f"{output} is the base checkpoint, which fine-tuning never changes. Choose another name."
        )
    panel = source.panel(country, holidays, exclude)

    from forecastnet.checkpoint import write_checkpoint
    from forecastnet.evaluation.scoring import score
    from forecastnet.forecaster import checkpoint_for
    from forecastnet.inference.inputs import up_to
    from forecastnet.training.finetuning import finetune_panel
    from forecastnet.training.hardware import Hardware

    panel = up_to(panel, until)
    tuning = finetune_panel(
        checkpoint_for(panel, checkpoint), panel, seed, steps, Hardware(accelerator, devices, strategy)
    )
    write_checkpoint(tuning.checkpoint, output)
    dates = tuning.held_out["ds"]
    print(f"Held out: {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}")
    show_table(score(tuning.held_out, history=panel), sys.stdout, decimals=2)
    weights = "tuned" if tuning.helped else "base"
    say(f"Saved the {weights} weights to {output}. Next: forecastnet forecast FILE --checkpoint {output}")
    if report is not None:
        from forecastnet.report.backtest_page import write_finetune_report

        write_finetune_report(report, source.name, panel, tuning)
        say(f"Wrote the report {report}.")

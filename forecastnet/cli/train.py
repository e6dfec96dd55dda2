from typing import Annotated

from typer import Option

from forecastnet.atomic import check_writable
from forecastnet.cli import flags
from forecastnet.cli.known import Learned
from forecastnet.cli.settings import frequency_of, gather_options
from forecastnet.cli.source import Source
from forecastnet.cli.terminal import say
from forecastnet.errors import ForecastnetError


def train(
    source: Source,
    known: Learned,
    output: flags.NewCheckpoint,
    model: Annotated[str | None, Option(metavar="NAME", help="By default monthly, daily or hourly.")] = None,
    settings: flags.Settings = None,
    config: flags.Config = None,
    until: flags.Until = None,
    seed: flags.Seed = 0,
    resume: Annotated[bool, Option("--resume", help="Go on from where this command was interrupted.")] = False,
    accelerator: flags.Accelerator = "cpu",
    devices: flags.Devices = "1",
    strategy: flags.Strategy = "auto",
) -> None:
    """Train a model from scratch and save it.

    The models are monthly, daily, hourly, hybrid, two-rbf, rbf, ratio-mlp, quickprop, seasonal-naive and sarima.

    \b
    Example:
      forecastnet train examples/monthly.csv --model hybrid -o my.safetensors
    """
    source.protect(known, output, beside=[config])
    check_writable(output)
    configured, options = gather_options(config, settings)
    if model and configured and model != configured:
        raise ForecastnetError(f"{config} holds options for {configured}, not {model}. Leave --model out.")

    from forecastnet.checkpoint import write_checkpoint
    from forecastnet.training.hardware import Hardware
    from forecastnet.training.scratch import discard_progress, train_panel

    panel = source.suiting(frequency_of([model or configured])).history(known, until=until).panel
    progress = output.with_name(f"{output.name}.progress")
    if not resume:
        discard_progress(progress)
    elif not progress.is_dir():
        say(f"Note: there is no interrupted run in {progress}, so training starts from the beginning.")
    name, hardware = model or configured or str(panel.frequency), Hardware(accelerator, devices, strategy)
    try:
        trained = train_panel(panel, name, options, seed, hardware, progress)
    except KeyboardInterrupt:
        say("Interrupted. Add --resume to the same command to go on.")
        raise
    write_checkpoint(trained, output)
    say(f"Saved the {name} model to {output}. Next: forecastnet forecast FILE --checkpoint {output}")

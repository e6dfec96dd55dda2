"""The `forecastnet` program: its commands, and how it ends."""

import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from forecastnet.cli import (
    analyze,
    backtest,
    convert,
    finetune,
    forecast,
    info,
    normalize,
    score,
    simulate,
    train,
    tune,
)
from forecastnet.cli.help import Command, Program
from forecastnet.cli.option_groups import with_option_groups
from forecastnet.cli.terminal import say
from forecastnet.errors import ForecastnetError
from forecastnet.notes import collect_notes
from forecastnet.progress import show_progress
from forecastnet.version import __version__

_BAD_INPUT = 2  # the exit code
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Forecast": (forecast.forecast, simulate.simulate),
    "Check a forecast": (score.score, backtest.backtest),
    "Understand a history": (analyze.analyze, normalize.normalize, convert.convert),
    "Make your own model": (finetune.finetune, train.train, tune.tune, info.info),
}

app = typer.Typer(
    cls=Program,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for purpose, commands in _COMMANDS.items():
    for command in commands:
        app.command(cls=Command, rich_help_panel=purpose)(with_option_groups(command))


@app.callback(invoke_without_command=True)
def program(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    """Forecast electricity demand by the month, day or hour.

    \b
    Example:
      forecastnet forecast examples/monthly.csv --report forecast.html
    """
    if version or context.invoked_subcommand is None:
        typer.echo(__version__ if version else context.get_help())
        raise typer.Exit


def run(arguments: list[str]) -> int:
    """Run one command and give its exit code: 2 for bad input, with one message."""
    try:
        with collect_notes(lambda text: say(f"Note: {text}")), show_progress():
            app(arguments, prog_name="forecastnet")
    except ForecastnetError as error:
        say(f"Error: {error}")
        return _BAD_INPUT
    except OSError as error:  # such as a full disk behind standard output
        say(f"Error: {error}. The output may be incomplete; -o writes a file whole or not at all.")
        return _BAD_INPUT
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def main() -> None:
    # Importing torch makes a million long-lived objects, which the default threshold scans again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # CSV in a pipe is UTF-8 whatever the locale; a terminal shows what it can.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    code = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError as error:
        if not code and not isinstance(error, BrokenPipeError):  # a reader such as `head` may stop early
            say(f"Error: {error}. The output is incomplete.")
            code = _BAD_INPUT
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # and the interpreter would scan them once more on its way out
    sys.exit(code)

"""The `forecastnet` program: its commands, and how it ends."""

import gc
import io
import os
import re
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from forecastnet.cli import analyze, backtest, convert, finetune, forecast, info, train, tune
from forecastnet.cli.output import say
from forecastnet.errors import ForecastnetError
from forecastnet.notes import collect_notes
from forecastnet.progress import show_progress
from forecastnet.version import __version__


class _Command(TyperCommand):
    """Plain usage lines: Typer's own show braces and Python types."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.replace("{", "").replace("}", "") for piece in super().collect_usage_pieces(ctx)]

    def get_help(self, ctx: Any) -> str:
        return re.sub(r"<(list\[str\]|str)>", lambda found: " " * len(found[0]), super().get_help(ctx))


app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    forecast.forecast,
    finetune.finetune,
    backtest.backtest,
    train.train,
    tune.tune,
    analyze.analyze,
    convert.convert,
    info.info,
):
    app.command(cls=_Command)(command)


@app.callback(invoke_without_command=True)
def program(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    """Forecast electricity demand months ahead.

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
        return 2
    except OSError as error:  # such as a full disk behind standard output
        say(f"Error: {error}. The output may be incomplete; -o writes a file whole or not at all.")
        return 2
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def main() -> None:
    # Importing torch makes a million long-lived objects, which the default threshold scans again and again.
    gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # CSV in a pipe is UTF-8 whatever the locale; a terminal shows what it can.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    code = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError as error:
        if not code and not isinstance(error, BrokenPipeError):  # a reader such as `head` may stop early
            say(f"Error: {error}. The output is incomplete.")
            code = 2
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # and the interpreter would scan them once more on its way out
    sys.exit(code)

"""The command line: arguments in, tables out.

Commands import the library inside their bodies, so `--help` loads neither torch nor pandas.
"""

from forecastnet.cli.app import main

__all__ = ["main"]

"""Measure forecastnet beside its peers, and print Markdown tables for the docs.

Peers' forecasts and leak-free checkpoints are made when first needed and kept in .benchmarks/.
Delete a file there to have it made again, as you must after changing a peer or a model.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from benchmarks.accuracy import AccuracyRun
from benchmarks.after_change import after_change_tables
from benchmarks.cache import ForecastCache
from benchmarks.peers import PEERS, build_environment, environment_python
from benchmarks.planning import planning_tables
from benchmarks.processes import ONE_THREAD
from benchmarks.protocol import PANDAS_FREQUENCY
from benchmarks.sets import GROUPS, SETS, chosen_sets
from benchmarks.speed.cases import CASES
from benchmarks.speed.million import million_table
from benchmarks.speed.table import SpeedRun
from benchmarks.temperature import temperature_table

import forecastnet as fn
from forecastnet.errors import ForecastnetError

ROOT = Path(__file__).resolve().parents[1]
PEERS_ENVIRONMENT = ROOT / ".venv-peers"


def install_peers(options: argparse.Namespace) -> Iterable[str]:
    """Build the peers' virtual environment."""
    build_environment(options.folder)
    return []


def peers(options: argparse.Namespace) -> Iterable[str]:
    """Score the peers alone."""
    return _accuracy_run(options).peer_tables(chosen_sets(options.set))


def accuracy(options: argparse.Namespace) -> Iterable[str]:
    """Score our models and the peers on the same rows."""
    run = _accuracy_run(options, finetune=options.finetune, checkpoint=options.checkpoint, reuse=options.reuse)
    return run.tables(chosen_sets(options.set))


def temperature(options: argparse.Namespace) -> Iterable[str]:
    """Score our models without temperature, with its history, and with the tested period's."""
    return [temperature_table(options.frequency or list(PANDAS_FREQUENCY), data=options.data, cache=options.cache)]


def after_change(options: argparse.Namespace) -> Iterable[str]:
    """Score our models on real series with a step, a passing spell or a fault put in."""
    frequencies = [fn.load(options.checkpoint).frequency] if options.checkpoint else options.frequency
    return after_change_tables(
        frequencies or list(PANDAS_FREQUENCY), options.checkpoint, data=options.data, cache=options.cache
    )


def planning(options: argparse.Namespace) -> Iterable[str]:
    """Score the ranges of totals, peaks and sums of series, and weather normalisation."""
    return planning_tables(data=options.data, cache=options.cache)


def speed(options: argparse.Namespace) -> Iterable[str]:
    """Time our models and the peers side by side."""
    run = SpeedRun(options.data, options.peers_python, options.scale, max(options.rounds, 1))
    return [run.table({name: CASES[name] for name in options.case or CASES})]


def million(options: argparse.Namespace) -> Iterable[str]:
    """Forecast a million simulated series on a local cluster."""
    return [million_table(max(round(1_000_000 * options.scale), 1), options.workers)]


def _accuracy_run(options: argparse.Namespace, **ours: Any) -> AccuracyRun:
    peers_to_run = [] if options.cached_peers else options.peer or list(PEERS)
    return AccuracyRun(options.data, ForecastCache(options.cache), options.peers_python, peers_to_run, **ours)


def build_parser() -> argparse.ArgumentParser:
    folders = argparse.ArgumentParser(add_help=False)
    folders.add_argument(
        "--data", type=Path, default=ROOT.parent / "shared" / "data", help="holds benchmark/ and open/"
    )
    folders.add_argument("--cache", type=Path, default=ROOT / ".benchmarks", help="default: .benchmarks")

    peers_python = argparse.ArgumentParser(add_help=False)
    peers_python.add_argument(
        "--peers-python",
        type=Path,
        default=environment_python(PEERS_ENVIRONMENT),
        help="default: the Python of .venv-peers",
    )

    selection = argparse.ArgumentParser(add_help=False)
    selection.add_argument("--set", action="append", choices=[*GROUPS, *SETS], help="repeatable; default: all")
    selection.add_argument("--peer", action="append", choices=PEERS, help="repeatable; others show only if cached")
    selection.add_argument("--cached-peers", action="store_true", help="run no peer; show those cached")

    frequency = argparse.ArgumentParser(add_help=False)
    frequency.add_argument("--frequency", action="append", choices=PANDAS_FREQUENCY, help="repeatable; default: all")

    checkpoint = argparse.ArgumentParser(add_help=False)
    checkpoint.add_argument("--checkpoint", type=Path, help="score this file in place of each set's own")

    size = argparse.ArgumentParser(add_help=False)
    size.add_argument("--scale", type=float, default=1.0, help="share of the full size, such as 0.01 for a trial")

    parser = argparse.ArgumentParser(description=__doc__)
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    commands = {}
    for command, parents in {
        install_peers: [],
        peers: [folders, peers_python, selection],
        accuracy: [folders, peers_python, selection, checkpoint],
        temperature: [folders, frequency],
        after_change: [folders, frequency, checkpoint],
        planning: [folders],
        speed: [folders, peers_python, size],
        million: [size],
    }.items():
        name = command.__name__.replace("_", "-")
        commands[command] = subparsers.add_parser(name, parents=parents, help=command.__doc__)
        commands[command].set_defaults(command=command)

    commands[install_peers].add_argument("folder", type=Path, nargs="?", default=PEERS_ENVIRONMENT)
    commands[accuracy].add_argument("--finetune", action="store_true", help="also fine-tune on each set")
    commands[accuracy].add_argument("--reuse", action="store_true", help="take our forecasts from the cache too")
    commands[speed].add_argument("--case", action="append", choices=CASES, help="repeatable; default: all")
    commands[speed].add_argument("--rounds", type=int, default=2, help="times are the best of so many; default: 2")
    commands[million].add_argument("--workers", type=int, default=2, help="default: 2")
    return parser


def main(arguments: list[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    try:
        for table in options.command(options):
            print(table, flush=True)
    except (OSError, ValueError, ForecastnetError, subprocess.CalledProcessError) as error:
        print(f"benchmark: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    os.environ.update(ONE_THREAD)  # like the peers; torch reads this when it is first imported
    sys.exit(main())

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

from benchmarks.accuracy import AccuracyRun
from benchmarks.million import million_table
from benchmarks.peers import ONE_THREAD, PEERS, build_environment, environment_python
from benchmarks.sets import SETS, BenchmarkSet
from benchmarks.speed import CASES, SpeedRun
from benchmarks.temperature import temperature_tables

ROOT = Path(__file__).resolve().parents[1]
PEERS_ENVIRONMENT = ROOT / ".venv-peers"


def install_peers(options: argparse.Namespace) -> Iterable[str]:
    """Build the peers' virtual environment."""
    build_environment(options.folder)
    return []


def peers(options: argparse.Namespace) -> Iterable[str]:
    """Score the peers alone."""
    run = AccuracyRun(options.data, options.cache, options.peers_python, options.peer, options.cached_peers)
    return run.peer_tables(chosen_sets(options))


def accuracy(options: argparse.Namespace) -> Iterable[str]:
    """Score our models and the peers on the same rows."""
    run = AccuracyRun(
        options.data,
        options.cache,
        options.peers_python,
        options.peer,
        options.cached_peers,
        options.finetune,
        options.checkpoint,
    )
    return run.tables(chosen_sets(options))


def temperature(options: argparse.Namespace) -> Iterable[str]:
    """Score our models without temperature, with its history, and with the tested period's."""
    frequencies = [options.frequency] if options.frequency else ["daily", "monthly"]
    return temperature_tables(frequencies, data=options.data, cache=options.cache)


def speed(options: argparse.Namespace) -> Iterable[str]:
    """Time our models and the peers side by side."""
    return [SpeedRun(options.data, options.peers_python, options.scale).table(dict.fromkeys(options.case or CASES))]


def million(options: argparse.Namespace) -> Iterable[str]:
    """Forecast a million simulated series on a local cluster."""
    return [million_table(max(round(1_000_000 * options.scale), 1), options.workers)]


def chosen_sets(options: argparse.Namespace) -> list[BenchmarkSet]:
    return [SETS[name] for name in dict.fromkeys(options.set or SETS)]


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
    selection.add_argument("--set", action="append", choices=SETS, help="repeatable; default: all")
    selection.add_argument("--peer", action="append", choices=PEERS, help="repeatable; others show only if cached")
    selection.add_argument("--cached-peers", action="store_true", help="run no peer; show those cached")

    size = argparse.ArgumentParser(add_help=False)
    size.add_argument("--scale", type=float, default=1.0, help="share of the full size, such as 0.01 for a trial")

    parser = argparse.ArgumentParser(description=__doc__)
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    commands = {}
    for command, parents in {
        install_peers: [],
        peers: [folders, peers_python, selection],
        accuracy: [folders, peers_python, selection],
        temperature: [folders],
        speed: [folders, peers_python, size],
        million: [size],
    }.items():
        name = command.__name__.replace("_", "-")
        commands[command] = subparsers.add_parser(name, parents=parents, help=command.__doc__)
        commands[command].set_defaults(command=command)

    commands[install_peers].add_argument("folder", type=Path, nargs="?", default=PEERS_ENVIRONMENT)
    commands[accuracy].add_argument("--finetune", action="store_true", help="on the official sets, also fine-tune")
    commands[accuracy].add_argument("--checkpoint", help="score this one in place of each set's own")
    commands[temperature].add_argument("--frequency", choices=["daily", "monthly"], help="default: both")
    commands[speed].add_argument("--case", action="append", choices=CASES, help="repeatable; default: all")
    commands[million].add_argument("--workers", type=int, default=2, help="default: 2")
    return parser


def main(arguments: list[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    try:
        for table in options.command(options):
            print(table, flush=True)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        print(f"benchmark: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    os.environ.update(ONE_THREAD)  # like the peers; torch reads this when it is first imported
    sys.exit(main())

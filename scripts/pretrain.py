"""Rebuild a shipped checkpoint from the open data and simulated series.

python scripts/pretrain.py monthly
python scripts/pretrain.py monthly --until 2013-12 -o leak-free.safetensors
"""

import argparse
import sys
from functools import partial
from pathlib import Path

from pretraining import hourly
from pretraining.networks import pretrain
from pretraining.recipes import RECIPES

from forecastnet.atomic import check_writable
from forecastnet.checkpoint import write_checkpoint
from forecastnet.errors import ForecastnetError
from forecastnet.progress import show_progress
from forecastnet.training.hardware import Hardware

ROOT = Path(__file__).resolve().parents[1]
PRETRAINERS = {name: partial(pretrain, recipe) for name, recipe in RECIPES.items()} | {"hourly": hourly.pretrain}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", choices=PRETRAINERS)
    parser.add_argument("--until", metavar="DATE", help="the last date to use; by default the shipped cut-off")
    parser.add_argument("--hold-out", action="store_true", help="leave out the regions that validation uses")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data", help="the folder with open/")
    parser.add_argument("-o", "--output", type=Path, help="needed with any option that changes the result")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--size", type=float, default=1.0, help="share of the usual windows and steps, for trials")
    parser.add_argument("--accelerator", default="cpu")
    parser.add_argument("--devices", default="1")
    parser.add_argument("--strategy", default="auto")
    arguments = parser.parse_args()
    if not arguments.output and (arguments.until or arguments.hold_out or arguments.size != 1):
        parser.error("--until, --hold-out and --size need -o, so that the shipped checkpoint is not replaced")
    output = arguments.output or ROOT / "checkpoints" / f"{arguments.model}.safetensors"
    hardware = Hardware(arguments.accelerator, arguments.devices, arguments.strategy)
    progress = output.with_name(f".{output.name}.progress")  # an interrupted run goes on from it
    settings = (arguments.until, arguments.hold_out, arguments.seed, hardware, arguments.size, progress)
    try:
        check_writable(output)
        with show_progress():
            write_checkpoint(PRETRAINERS[arguments.model](arguments.data / "open", *settings), output)
    except ForecastnetError as error:
        parser.exit(2, f"Error: {error}\n")
    print(f"Wrote {output}.", file=sys.stderr)


if __name__ == "__main__":
    main()

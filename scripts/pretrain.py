"""Rebuild a shipped checkpoint from the open data and simulated series.

python scripts/pretrain.py monthly
python scripts/pretrain.py monthly --until 2013-12 -o leak-free.safetensors
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from benchmarks.regions import is_held_out
from pretraining.corpus import corpus_windows, open_data, sampled_windows
from pretraining.recipes import RECIPES, Recipe
from pretraining.series import Series, join_series

from forecastnet.atomic import check_writable
from forecastnet.checkpoint import write_checkpoint
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.running import run_model
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import Model
from forecastnet.models.registry import build_model
from forecastnet.progress import show_progress
from forecastnet.training.fitting import fit
from forecastnet.training.hardware import Hardware
from forecastnet.training.provenance import describe_run

ROOT = Path(__file__).resolve().parents[1]
_TRIAL_SHARE = 0.25  # of the windows, for the fit whose errors calibrate the intervals
_TRIAL_MEMBERS = 2


def pretrain(recipe: Recipe, data: dict[str, list[Series]], seed: int, hardware: Hardware, size: float) -> Checkpoint:
    """Fit once without some regions, to measure errors on them, and then on everything."""
    frequency = Frequency(recipe.model)

    def fitted(sources: dict[str, list[Series]], share: float, **changes: int) -> Model:
        options = recipe.options | changes
        model = build_model(recipe.model, options | {"steps": max(int(options["steps"] * size), 1)}, frequency, seed)
        windows = corpus_windows(recipe, model, sources, share * size, seed)
        fit(model, replace(model.training_config(tuning=False), batch_size=recipe.batch_size), windows, seed, hardware)
        return model

    countries = sorted({series.country for many in data.values() for series in many})
    aside = set(np.random.default_rng(seed).permutation(countries)[: len(countries) // 3])
    rest = {name: [series for series in many if series.country not in aside] for name, many in data.items()}
    trial = fitted(rest, _TRIAL_SHARE, members=_TRIAL_MEMBERS, steps=recipe.options["steps"] // 2)
    unseen = [[series for series in data[name] if series.country in aside] for name in recipe.calibration_sources]
    count = max(int(recipe.calibration_windows * size), 20)
    held_out = [sampled_windows(trial, many, count, seed) for many in unseen]
    paths = [run_model(trial, windows) for windows in held_out if windows]
    # An early cut-off may leave too few regions to set any aside; forecasts then say so.
    calibration = Calibration.fit(paths) if paths else Calibration.assumed()

    everything: Panel = join_series([series for many in data.values() for series in many], frequency)
    credits = sorted({source.credit for source in recipe.sources if data[source.path]})
    provenance = {"training": describe_run(everything, seed), "sources": [*credits, "simulated series"]}
    return Checkpoint(recipe.model, fitted(data, 1.0), calibration, provenance)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", choices=RECIPES)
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
    recipe = RECIPES[arguments.model]
    output = arguments.output or ROOT / "checkpoints" / f"{recipe.model}.safetensors"
    hardware = Hardware(arguments.accelerator, arguments.devices, arguments.strategy)
    try:
        check_writable(output)
        data = open_data(recipe, arguments.data / "open", arguments.until or recipe.until)
        if arguments.hold_out:
            data = {name: [one for one in many if not is_held_out(one.country)] for name, many in data.items()}
        with show_progress():
            write_checkpoint(pretrain(recipe, data, arguments.seed, hardware, arguments.size), output)
    except ForecastnetError as error:
        parser.exit(2, f"Error: {error}\n")
    print(f"Wrote {output}.", file=sys.stderr)


if __name__ == "__main__":
    main()

"""Record what a release does, with that release's code: `python -m tests.release.record FOLDER`."""

import json
import sys
from pathlib import Path

import forecastnet as fn
from tests.release import histories, surface

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    for frequency in ("monthly", "daily"):
        shipped = fn.load(frequency)
        history, _ = histories.cases(frequency)["country"]
        tuned = fn.finetune(shipped, history, country="DE-BY")
        assert tuned.provenance["finetuning"][-1]["weights"] == "tuned"
        tuned.save(folder / f"tuned-{frequency}.safetensors")
        for name, model in ((frequency, shipped), (f"tuned-{frequency}", tuned)):
            rows = histories.forecasts(model)
            rows.astype(dict.fromkeys(rows.select_dtypes("float"), "float32")).to_parquet(folder / f"{name}.parquet")
    names = {"python": surface.python_names(), "flags": surface.flags(), "options": surface.model_options()}
    (folder / "surface.json").write_text(json.dumps(names, indent=1) + "\n")

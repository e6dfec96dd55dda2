"""Checkpoints pretrained without the years or the regions that a set tests."""

import subprocess
import sys
from pathlib import Path

from benchmarks.processes import SCRIPTS

PRETRAIN_SCRIPT = SCRIPTS / "pretrain.py"
SHIPPED = SCRIPTS.parent / "checkpoints"


def checkpoint_for(model: str, until: str | None, held_out: bool, *, data: Path, cache: Path) -> Path:
    """The shipped file if nothing more is to be left out; else one in the cache, pretrained when absent."""
    if until is None and not held_out:
        return SHIPPED / f"{model}.safetensors"
    name = "-".join(filter(None, [model, until, "held-out" * held_out]))
    path = cache / "checkpoints" / f"{name}.safetensors"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        print(f"Pretraining {path.name}", file=sys.stderr)
        options = [*(["--until", until] if until else []), *["--hold-out"] * held_out, "--data", data, "-o", path]
        # Standard output is kept for the tables.
        finished = subprocess.run([sys.executable, PRETRAIN_SCRIPT, model, *options], stdout=sys.__stderr__)
        if finished.returncode:
            raise ChildProcessError(f"Pretraining {path.name} failed; its own message is above.")
    return path

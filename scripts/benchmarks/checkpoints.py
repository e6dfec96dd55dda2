"""Checkpoints pretrained without the years or the regions that a set tests."""

import subprocess
import sys
from pathlib import Path

PRETRAIN_SCRIPT = Path(__file__).resolve().parents[1] / "pretrain.py"


def checkpoint_for(model: str, until: str | None, held_out: bool, *, data: Path, cache: Path) -> str:
    """What to give `fn.load`: the shipped model if `until` is None, else a file, pretrained when absent."""
    if until is None:
        return model
    path = cache / "checkpoints" / f"{model}-{until}{'-held-out' if held_out else ''}.safetensors"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        print(f"Pretraining {path.name}", file=sys.stderr)
        options = ["--until", until, *(["--hold-out"] if held_out else []), "--data", data, "-o", path]
        # Standard output is kept for the tables.
        finished = subprocess.run([sys.executable, PRETRAIN_SCRIPT, model, *options], stdout=sys.__stderr__)
        if finished.returncode:
            raise ChildProcessError(f"Pretraining {path.name} failed; its own message is above.")
    return str(path)

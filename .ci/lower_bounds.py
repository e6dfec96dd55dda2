"""Print each lower bound of pyproject.toml as a pin, for `pip install --constraint`."""

import re
import tomllib
from pathlib import Path

_LOWER_BOUND = re.compile(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)")


def lower_bounds() -> dict[str, str]:
    """The oldest version that is declared to work, by package, with those of the extras."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (requirement for extra in project["optional-dependencies"].values() for requirement in extra)
    found = filter(None, map(_LOWER_BOUND.match, [*project["dependencies"], *extras]))
    return {match[1]: match[2] for match in found}


if __name__ == "__main__":
    for name, version in lower_bounds().items():
        print(f"{name}=={version}")

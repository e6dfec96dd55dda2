import json
from pathlib import Path

import pytest

from tests.release import surface

RELEASED = json.loads((Path(__file__).parents[1] / "fixtures" / "release-1" / "surface.json").read_text())


def positional(parameters):
    return [one["name"] for one in parameters if one["kind"] == "POSITIONAL_OR_KEYWORD"]


def test_released_python_calls_keep_working():
    present = surface.python_names()
    assert RELEASED["python"].keys() <= present.keys()
    for name, released in RELEASED["python"].items():
        now = present[name]
        assert [one for one in released if one not in now] == [], name
        assert positional(now)[: len(positional(released))] == positional(released), name
        added = [one for one in now if one not in released and not one["kind"].startswith("VAR_")]
        assert [one for one in added if one["default"] is None] == [], f"{name} has a new required argument"


@pytest.mark.parametrize(("kind", "listing"), [("flags", surface.flags), ("options", surface.model_options)])
def test_released_flags_and_model_options_remain(kind, listing):
    present = listing()
    for name, released in RELEASED[kind].items():
        assert set(released) <= set(present[name]), name

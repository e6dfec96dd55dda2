"""Timing a call. `python -m benchmarks.stopwatch MODULE:FUNCTION ARGUMENTS` runs one timing and prints its result."""

import json
import sys
import time
from collections.abc import Callable
from importlib import import_module


def seconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


if __name__ == "__main__":
    module, function = sys.argv[1].split(":")
    result = getattr(import_module(f"benchmarks.{module}"), function)(*json.loads(sys.argv[2]))
    print(f"\n{json.dumps(result)}")

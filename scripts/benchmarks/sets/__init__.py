"""The benchmark sets by name, and the groups of them that one word selects."""

from benchmarks.sets import days, fev, held_out, hours, months
from benchmarks.sets.base import BenchmarkSet

GROUPS = {"months": months.SETS, "days": days.SETS, "hours": hours.SETS, "fev": fev.SETS, "held-out": held_out.SETS}
SETS = {benchmark.name: benchmark for group in GROUPS.values() for benchmark in group}


def chosen_sets(names: list[str] | None) -> list[BenchmarkSet]:
    """The named sets and groups, each set once; all of them if there are no names."""
    chosen = [each.name for name in names or GROUPS for each in GROUPS.get(name) or [SETS[name]]]
    return [SETS[name] for name in dict.fromkeys(chosen)]

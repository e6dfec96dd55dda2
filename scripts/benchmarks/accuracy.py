"""Score the peers, and our models beside them, set by set."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import forecastnet as fn
from benchmarks.accuracy_tables import (
    FINE_TUNED,
    ZERO_SHOT,
    SetResult,
    coverage_table,
    ratio_table,
    set_table,
)
from benchmarks.checkpoints import checkpoint_for
from benchmarks.peers import PeerForecasts, peers_for
from benchmarks.rolling import rolling_forecasts
from benchmarks.sets import BenchmarkSet


@dataclass(frozen=True)
class AccuracyRun:
    data: Path
    cache: Path
    peers_python: Path
    peer_names: list[str] | None = None  # None: every peer
    cached_peers_only: bool = False
    finetune: bool = False
    checkpoint: str | None = None  # in place of each set's own

    def peer_tables(self, benchmarks: list[BenchmarkSet]) -> Iterator[str]:
        for benchmark in benchmarks:
            yield set_table(self._peers(benchmark))

    def tables(self, benchmarks: list[BenchmarkSet]) -> Iterator[str]:
        results = []
        for benchmark in benchmarks:
            results.append(self._with_ours(self._peers(benchmark)))
            yield set_table(results[-1])
        if ratios := ratio_table(results):
            yield ratios
        yield coverage_table(results)

    def _peers(self, benchmark: BenchmarkSet) -> SetResult:
        protocol = benchmark.load(self.data)
        store = PeerForecasts(benchmark, protocol, self.cache, self.peers_python)
        found, absent = {}, []
        for peer in peers_for(protocol.frequency):
            may_run = not self.cached_peers_only and (not self.peer_names or peer.name in self.peer_names)
            forecasts = store.get(peer) if may_run else store.cached(peer)
            if forecasts is None:
                absent.append(peer.label)
            else:
                found[peer.label] = forecasts
        return SetResult(benchmark, protocol, peers=found, ours={}, absent_peers=absent)

    def _with_ours(self, result: SetResult) -> SetResult:
        benchmark, protocol = result.benchmark, result.protocol
        source = self.checkpoint or checkpoint_for(
            protocol.frequency,
            benchmark.pretrained_until,
            benchmark.held_out,
            data=self.data,
            cache=self.cache,
        )
        base = fn.load(source)
        ours = {ZERO_SHOT: rolling_forecasts(protocol, base)}
        if self.finetune and not benchmark.held_out:
            ours[FINE_TUNED] = rolling_forecasts(
                protocol, base, finetune=partial(fn.finetune, seed=0), finetune_once=benchmark.fit_once
            )
        return replace(result, ours=ours, checkpoint=self._describe_checkpoint(benchmark))

    def _describe_checkpoint(self, benchmark: BenchmarkSet) -> str:
        if self.checkpoint:
            return f"`{Path(self.checkpoint).name}`, not checked for having seen these rows"
        if benchmark.pretrained_until is None:
            return "the shipped one"
        regions = " without the held-out regions" if benchmark.held_out else ""
        return f"pretrained until {benchmark.pretrained_until}{regions}"

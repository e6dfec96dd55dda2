"""Score the peers, and our models beside them, set by set."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

import forecastnet as fn
from benchmarks.accuracy_tables import FINE_TUNED, ZERO_SHOT, SetResult, set_table, summary_tables
from benchmarks.cache import ForecastCache
from benchmarks.checkpoints import checkpoint_for
from benchmarks.peers import PEERS, means_of_peers, run_peer
from benchmarks.protocol import Protocol
from benchmarks.rolling import rolling_forecasts
from benchmarks.sets.base import BenchmarkSet


@dataclass(frozen=True)
class AccuracyRun:
    data: Path
    cache: ForecastCache
    peers_python: Path
    peers_to_run: list[str]  # the others are shown where they are cached
    finetune: bool = False
    checkpoint: Path | None = None  # in place of each set's own
    reuse: bool = False  # our cached forecasts, which a change to the code may have outdated

    def peer_tables(self, benchmarks: list[BenchmarkSet]) -> Iterator[str]:
        return map(set_table, self._peer_results(benchmarks))

    def tables(self, benchmarks: list[BenchmarkSet]) -> Iterator[str]:
        results = []
        for result in self._peer_results(benchmarks):
            results.append(self._with_ours(result))
            yield set_table(results[-1])
        yield from summary_tables(results)

    def _peer_results(self, benchmarks: list[BenchmarkSet]) -> Iterator[SetResult]:
        protocols = {benchmark.name: benchmark.load(self.data) for benchmark in benchmarks}
        for name in self.peers_to_run:
            run_peer(PEERS[name], protocols, self.cache, self.peers_python)
        return (self._cached_peers(benchmark, protocols[benchmark.name]) for benchmark in benchmarks)

    def _cached_peers(self, benchmark: BenchmarkSet, protocol: Protocol) -> SetResult:
        cached = {PEERS[name]: self.cache.read(benchmark.name, name, protocol) for name in benchmark.peers}
        found = {peer: forecasts for peer, forecasts in cached.items() if forecasts is not None}
        rivals = {peer.label: forecasts for peer, forecasts in found.items() if peer.is_rival}
        rivals |= means_of_peers(found)
        earlier = {peer.label: forecasts for peer, forecasts in found.items() if not peer.is_rival}
        return SetResult(benchmark, protocol, rivals, earlier, [peer.label for peer in cached if peer not in found])

    def _with_ours(self, result: SetResult) -> SetResult:
        benchmark, protocol = result.benchmark, result.protocol
        path = self.checkpoint or checkpoint_for(
            protocol.frequency, benchmark.pretrained_until, benchmark.held_out, data=self.data, cache=self.cache.folder
        )
        ours = {ZERO_SHOT: self._ours(result, path, tuned=False)}
        if self.finetune:
            ours[FINE_TUNED] = self._ours(result, path, tuned=True)
        checkpoint = f"`{path.stem}`" + (", not checked for having seen these rows" if self.checkpoint else "")
        return replace(result, ours=result.ours | ours, checkpoint=checkpoint)

    def _ours(self, result: SetResult, path: Path, tuned: bool) -> pd.DataFrame:
        name, protocol = result.benchmark.name, result.protocol
        model = f"ours-{hashlib.sha256(path.read_bytes()).hexdigest()[:12]}{'-fine-tuned' * tuned}"
        forecasts = self.cache.read(name, model, protocol) if self.reuse else None
        if forecasts is None:
            forecasts = rolling_forecasts(protocol, fn.load(path), partial(fn.finetune, seed=0) if tuned else None)
            self.cache.write(name, model, forecasts)
        return forecasts

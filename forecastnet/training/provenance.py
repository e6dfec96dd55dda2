"""What a checkpoint records about its data: sizes, dates and fingerprints, never names or values."""

from typing import Any

import numpy as np

from forecastnet.data.panel import Panel
from forecastnet.inference.fingerprints import fingerprints
from forecastnet.version import __version__


def describe_run(panel: Panel, seed: int) -> dict[str, Any]:
    first, stop = panel.span()
    return {
        "series": int((panel.target.length > 0).sum()),
        "values": int((~np.isnan(panel.target.flat)).sum()),
        "first": panel.frequency.label(first),
        "last": panel.frequency.label(stop - 1),
        "fingerprints": fingerprints(panel),
        "seed": int(seed),
        "version": __version__,
    }


def with_finetuning(provenance: dict[str, Any], record: dict[str, Any]) -> dict[str, Any]:
    return provenance | {"finetuning": [*provenance.get("finetuning", []), record]}

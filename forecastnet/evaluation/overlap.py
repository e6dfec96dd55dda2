"""Whether a checkpoint may have been trained on the series and the dates that it is tested on."""

from typing import Any

import numpy as np

from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.inference.fingerprints import recognised
from forecastnet.inference.trained import Checkpoint
from forecastnet.notes import listing

_NAMED_SERIES = 5
# The first release's files do not list their countries. Its monthly data has most of the world's, and its daily these:
_EUROPE = "AL AT BA BE BG CH CZ DE DK EE ES FI FR GR HR HU IE IS IT LT LU LV ME MK NL NO PL PT RO RS SE SI SK TR"
_FIRST_RELEASE = {
    Frequency.DAILY: dict.fromkeys(_EUROPE.split(), "2018-12-31")
    | dict.fromkeys(["BR", "GB", "US"], "2022-12-31")
    | {"AU": "2014-12-31"}
}


def last_seen(provenance: dict[str, Any], panel: Panel, stop: int | None = None) -> np.ndarray:
    """[series] the last date of each that training or fine-tuning may have seen, as ISO text; empty for none.

    A run has seen the series that match its fingerprints. Public data may also hold the same load in other figures,
    so a pretrained checkpoint may have seen any series whose calendar is of one of its countries. Where nothing
    tells, it may have seen them all. A run does not count if its data begins at the period `stop` or later; by
    default that is the panel's end.
    """
    seen = np.full(len(panel), "", dtype=object)
    countries = np.array([_country(code) for code in panel.countries], dtype=object)[panel.country]
    latest = panel.frequency.label((panel.span()[1] if stop is None else stop) - 1)
    for number, run in enumerate([provenance.get("training", {}), *provenance.get("finetuning", [])]):
        if run.get("first", "") > latest:
            continue
        last, (matched, marked) = run.get("last", ""), recognised(panel, run)
        own = np.where(matched | ~marked, last, "").astype(object)
        if number == 0 and (regions := _regions(provenance, panel)):
            for country in set(countries) - {""}:
                dates = [date for code, date in regions.items() if _country(code) == country]
                own[(countries == country) & ~matched] = min(max(dates, default=""), last)
        seen = np.maximum(seen, own)
    return seen


def seen_warning(
    checkpoint: Checkpoint, label: str, panel: Panel, series: np.ndarray, first: int, stop: int | None = None
) -> str | None:
    """A warning if the checkpoint may have seen any of `series` from the period `first` up to `stop`."""
    series = np.unique(series)
    dates = last_seen(checkpoint.provenance, panel.take(series) if len(series) < len(panel) else panel, stop)
    inside = dates >= panel.frequency.label(first)
    if not inside.any():
        return None
    return (
        f"{label} was trained on data up to {dates[inside].max()}, inside the tested period, and may have seen "
        f"{listing([repr(name) for name in panel.ids[series[inside]][:_NAMED_SERIES]], total=int(inside.sum()))}. "
        "If so, its scores here are too good."
    )


def _regions(provenance: dict[str, Any], panel: Panel) -> dict[str, str]:
    """The last date seen for each calendar code of a pretrained checkpoint."""
    if "regions" in provenance or "sources" not in provenance:
        return provenance.get("regions", {})
    return _FIRST_RELEASE.get(panel.frequency, {})


def _country(code: str) -> str:
    return code.partition("-")[0].upper()

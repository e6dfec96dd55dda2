"""What a result rests on, in words, for the page and the workbook."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from forecastnet.data.holiday_lists import entity_of
from forecastnet.data.panel import Changes, Panel
from forecastnet.errors import ForecastnetError
from forecastnet.io.digits import decimals_for
from forecastnet.notes import counted, listing
from forecastnet.report import wording
from forecastnet.report.timeline import Timeline

if TYPE_CHECKING:
    from forecastnet.inference.forecast import Forecast
    from forecastnet.inference.trained import Checkpoint

Assumption = tuple[str, str]  # a term and what holds for it

_LISTED_CHANGES = 12


def of_history(panel: Panel, names: Mapping[str, str], exclude: Sequence[str], until: str | None) -> list[Assumption]:
    """`names` has the name of each file by its option, and of the history's as `files`."""
    spans = [span.replace(":", " to ") if span.count(":") == 1 else span for span in exclude]
    found = [
        ("History", names["files"] + (f", up to {until}; nothing later was used" if until else "")),
        ("Unit", panel.unit or "That of the history, which does not name it"),
        ("Calendar", _calendar(panel, names)),
        ("Clock", _clock(panel)),
        ("Excluded", "; ".join(spans) or "Nothing"),
    ]
    return [(term, text) for term, text in found if text]


def of_declared(panel: Panel, names: Mapping[str, str]) -> list[Assumption]:
    """What the user knows of the future."""
    found = [("Changes", _changes(panel, names)), ("Regressors", ", ".join(panel.regressors) or "No column was named")]
    return found + ([("Sums", f"By {names['hierarchy']}")] if "hierarchy" in names else [])


def of_weather(forecast: "Forecast", names: Mapping[str, str]) -> Assumption:
    checkpoint, own = forecast.checkpoint, forecast.own
    panel, steps = own.panel, own.wanted.sum(1)
    if not panel.has_weather:
        return "Weather", "Normal weather, as the history's seasons show it; the history has no temperatures"
    reads_temperature = checkpoint.model.uses_temperature
    if not reads_temperature and not panel.degree_days and panel.weather is None:  # those two serve any model
        return "Weather", f"Not used: the {checkpoint.name} model takes no temperatures"
    record = f"; the record in {names['weather']} adds earlier years" if "weather" in names else ""
    temperature = panel.expected_temperature if reads_temperature else None
    given = temperature or next(iter(panel.expected_degree_days.values()), None)
    covered = 0 if given is None else given.count(own.series, own.origin, own.origin + steps).sum()
    if not covered:
        return "Weather", f"Normal weather for the time of year, from the history's own{record}"
    source = names.get("future", "the history's last rows")
    extent = ""
    if covered < steps.sum():
        extent = f" for {covered:,} of {counted(steps.sum(), panel.frequency.unit)}, and normal weather for the rest"
    return "Weather", f"The scenario given in {source}{extent}; the ranges take it as certain{record}"


def of_paths(weather_years: np.ndarray) -> list[Assumption]:
    """`weather_years` is [series] how many the paths replay."""
    fewest, most = weather_years.min(initial=weather_years.max(initial=0)), weather_years.max(initial=0)
    years = counted(most, "year") if fewest == most else f"{fewest} to {most} years"
    return [("Weather years", f"The ranges of totals and peaks replay {years} of past weather")] if most else []


def of_checkpoint(checkpoint: "Checkpoint", source: str | None) -> Assumption:
    """A file is named without its folder, since the page is handed on."""
    origin = "the shipped checkpoint" if not source or source == checkpoint.name else Path(source).name
    runs = [("Trained", checkpoint.provenance.get("training", {}))]
    for run in checkpoint.provenance.get("finetuning", []):
        runs.append(("Recalibrated" if run.get("weights") == "base" else "Fine-tuned", run))
    described = [_describe_run(verb, run) for verb, run in runs if {"series", "first", "last"} <= run.keys()]
    return "Model", ". ".join([f"{checkpoint.name}, from {origin}", *described])


def _describe_run(verb: str, run: dict[str, Any]) -> str:
    version = f", by forecastnet {run['version']}" if "version" in run else ""
    return f"{verb} on {run['series']} series from {run['first']} to {run['last']}{version}"


def _calendar(panel: Panel, names: Mapping[str, str]) -> str:
    codes = [panel.countries[index] for index in np.unique(panel.country)]
    parts = []
    if any(codes):
        whose = listing([f"{_country_name(code)} ({code})" for code in codes if code], 10)
        parts.append(f"The public holidays of {whose}" + ("" if all(codes) else "; some series have none"))
    if panel.holidays is not None:
        source = names.get("holidays", "the holiday column")
        parts.append(f"{counted(len(np.unique(panel.holidays.day)), 'listed day')} from {source}")
    return ", and ".join(parts) or "Weekends only: no holidays were given"


def _country_name(code: str) -> str:
    """'Spain', or 'Germany: Bayern'."""
    try:
        entity, region = entity_of(code)
    except ForecastnetError:  # its series are skipped, with a note of their own
        return "an unknown country"
    names = [name for name, short in entity.subdivisions_aliases.items() if region in (name, short)]
    country = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", entity.__name__).replace(" And ", " and ")
    return f"{country}: {names[0] if names else region}" if region else country


def _clock(panel: Panel) -> str:
    if not panel.frequency.within_day or panel.clocks is None:
        return ""
    clocks = panel.clocks
    plain = "UTC" if clocks.real else "the history's own clock"
    zones = dict.fromkeys(str(clocks.zones[index] or plain) for index in np.unique(clocks.zone))
    return f"Each hour is named by its start, in {listing(list(zones))}"


def _changes(panel: Panel, names: Mapping[str, str]) -> str:
    changes = panel.changes
    if changes is None:
        return "No step was declared"
    whose: dict[str, list[str]] = {}
    for series, column in np.argwhere(changes.start < Changes.NEVER):
        whose.setdefault(_change(panel, changes, series, column), []).append(panel.ids[series])
    texts = [text + ("" if len(ids) == len(panel) else f" ({listing(ids, 3)})") for text, ids in whose.items()]
    more = f"; and {len(texts) - _LISTED_CHANGES:,} more" if len(texts) > _LISTED_CHANGES else ""
    return f"From {names.get('changes', 'a list')}: {'; '.join(texts[:_LISTED_CHANGES])}{more}"


def _change(panel: Panel, changes: Changes, series: int, column: int) -> str:
    start, stop, add, factor = (
        values[series, column] for values in (changes.start, changes.stop, changes.add, changes.factor)
    )
    sizes = []
    if add:
        amount = wording.number(add, decimals_for([add]) if add % 1 else 0, "+")
        sizes.append(" ".join(filter(None, (amount, panel.unit, f"each {panel.frequency.unit}"))))
    if factor != 1:
        sizes.append(wording.percent(100 * (factor - 1), sign="+"))
    size = "a break whose size is estimated" if changes.unsized[series, column] else " and ".join(sizes) or "no change"
    timeline, name = Timeline(panel, series), changes.name[series, column]
    when = f"from {timeline.span(start, start)}" if stop >= Changes.NEVER else f"in {timeline.span(start, stop - 1)}"
    return f"{name + ', ' if name else ''}{size} {when}"

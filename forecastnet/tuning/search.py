"""Choosing a model's options by rolling validation."""

import contextlib
import dataclasses
import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Any

import pandas as pd

from forecastnet.atomic import atomic_path
from forecastnet.data.dates import Date
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.backtesting import backtest_panel
from forecastnet.evaluation.model_specs import ModelSpec
from forecastnet.evaluation.schedule import Schedule, schedule
from forecastnet.evaluation.scoring import score
from forecastnet.inference.inputs import Exclude, History, Holidays, Regressors, to_panel, up_to
from forecastnet.models.options import parse_options
from forecastnet.models.registry import build_model, model_type
from forecastnet.notes import collect_notes, counted, muted_notes, note
from forecastnet.progress import progress_bar
from forecastnet.training.scratch import usual_frequency
from forecastnet.tuning.candidates import Space, grid_size, proposals

_LARGE_GRID = 100
_RANKS_IN_FILE = 10


@dataclass(frozen=True)
class Search:
    """The outcome of `tune`. Train with `train(history, search.model, **search.options)`."""

    model: str
    options: dict[str, Any]  # all of the best candidate's
    trials: pd.DataFrame  # best first: `trial` (0 is the defaults), the options searched, `mape`, `failure`
    validation: str  # what was forecast, in words

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the TOML file that `forecastnet train --config` reads, atomically."""
        scored = self.trials.dropna(subset="mape")
        shown = scored[(scored.index < _RANKS_IN_FILE) | (scored["trial"] == 0)]
        searched = list(scored.columns.drop(["trial", "mape", "failure"]))
        lines = [f"# The best of {counted(len(self.trials), 'candidate')}, by MAPE on {self.validation}:"]
        for row in shown.to_dict("records"):
            values = ", ".join(f"{name} = {_toml(row[name])}" for name in searched)
            lines.append(f"# {row['mape']:7.3f}%  {values}{'  (the defaults)' if row['trial'] == 0 else ''}")
        lines += ["", f"model = {_toml(self.model)}", "", "[options]"]
        lines += [f"{name} = {_toml(value)}" for name, value in self.options.items()]
        with atomic_path(path) as scratch:
            scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")


def tune(
    history: History,
    model: str,
    *,
    space: Mapping[str, Iterable[Any]] | None = None,
    trials: int | None = None,
    timeout: float | None = None,
    until: Date | None = None,
    start: Date | None = None,
    h: int | None = None,
    refit: bool = False,
    seed: int = 0,
    country: str | None = None,
    holidays: Holidays | None = None,
    exclude: Exclude | None = None,
    changes: History | None = None,
    regressors: Regressors | None = None,
    **options: Any,
) -> Search:
    """Backtest combinations of a model's options, the defaults first, and rank them by MAPE.

    Args:
        history: the table, or anything that `read` accepts.
        model: its name.
        space: the values to try, such as {'units': [2, 4]}, in place of the model's own choice.
        trials, timeout: at most this many candidates; start none after this many seconds. Optuna picks
            them. With neither, every combination is tried.
        until: the last date to use. Whatever comes later stays fit for an honest test.
        start, h, refit: the validation, as in `backtest`; by default the last three years, or one of days or hours.
        seed, country, holidays, exclude, changes, regressors: as in `train`.
        **options: held fixed.
    """
    with collect_notes() as notes:
        known: dict[str, Any] = {"exclude": exclude, "changes": changes, "regressors": regressors}
        panel = up_to(to_panel(history, country, holidays, frequency=usual_frequency(model), **known), until)
        validation = schedule(panel, start, None, h, None)
        search = tune_panel(panel, model, options, space, validation, trials, timeout, refit, seed)
    search.trials.attrs["notes"] = notes
    return search


def tune_panel(
    panel: Panel,
    name: str,
    fixed: Mapping[str, Any],
    space: Mapping[str, Iterable[Any]] | None,
    schedule: Schedule,
    trials: int | None = None,
    timeout: float | None = None,
    refit: bool = False,
    seed: int = 0,
) -> Search:
    _check_budget(trials, timeout)
    deadline = monotonic() + (timeout or math.inf)
    defaults = dataclasses.asdict(build_model(name, fixed, panel.frequency, seed).options)
    grid = _checked_space(name, fixed, space)
    count = grid_size(grid) + any(defaults[key] not in values for key, values in grid.items())
    if count > _LARGE_GRID and trials is None and timeout is None:
        note(f"Trying all {count:,} candidates. Set a budget with --trials or --timeout for a quicker answer.")
    validation = _Validation(panel, name, schedule, refit, seed)
    upcoming = proposals(grid, trials, timeout is not None, seed)
    tried = [defaults]
    with progress_bar(f"Tuning {name}", min(count, trials or count)) as advance, contextlib.suppress(StopIteration):
        results = [validation.attempt(defaults)]
        advance()
        last_score: Any = None
        while len(tried) != trials and monotonic() < deadline:
            candidate = defaults | upcoming.send(last_score)
            if candidate == defaults:
                last_score = results[0][0]
                continue
            with muted_notes():
                results.append(validation.attempt(candidate))
            tried.append(candidate)
            last_score = results[-1][0]
            advance()

    table = pd.DataFrame(tried, dtype=object)[list(grid)].join(pd.DataFrame(results, columns=["mape", "failure"]))
    table = table.sort_values("mape", kind="stable").reset_index(names="trial")  # a tie goes to the defaults
    failures = table["failure"][table["mape"].isna()]
    if len(failures) == len(table):
        raise ForecastnetError(f"No candidate could be validated. {failures.iloc[0]}")
    if len(failures):
        note(f"{counted(len(failures), 'candidate')} of {len(table)} failed. The first: {failures.iloc[0]}")
    return Search(name, tried[table["trial"].iloc[0]], table, validation.describe())


@dataclass
class _Validation:
    """Scores every candidate on the same values: those that the first to succeed could forecast."""

    panel: Panel
    name: str
    schedule: Schedule
    refit: bool
    seed: int
    targets: pd.DataFrame | None = None

    def attempt(self, options: dict[str, Any]) -> tuple[float, str]:
        """The MAPE, or NaN and the reason."""
        spec = ModelSpec(self.name, self.name, options=options)
        try:
            rows = backtest_panel(self.panel, spec, self.schedule, [], self.seed, refit=self.refit)
        except ForecastnetError as error:
            return math.nan, str(error)
        if not rows["y"].any():
            return math.nan, "Demand is zero throughout the validation, so there is no MAPE. Move --start or --until."
        if self.targets is None:
            self.targets = rows[["unique_id", "cutoff", "ds"]]
        rows = rows.merge(self.targets)
        if len(rows) < len(self.targets):
            return math.nan, f"It forecast only {len(rows):,} of the {len(self.targets):,} values validated."
        return float(score(rows[["y", "yhat"]])["mape"].iloc[0]), ""

    def describe(self) -> str:
        frequency, origins, steps = self.panel.frequency, self.schedule.origins, self.schedule.steps
        first, last = frequency.label(origins[0]), frequency.label(origins[-1] + steps[-1] - 1)
        return f"{first} to {last}, up to {counted(int(steps.max()), frequency.unit)} ahead"


def _check_budget(trials: int | None, timeout: float | None) -> None:
    if trials is not None and not (isinstance(trials, numbers.Integral) and trials >= 1):
        raise ForecastnetError(f"trials is a whole number from 1 up, not {trials!r}.")
    if timeout is not None and not (isinstance(timeout, numbers.Real) and timeout > 0):
        raise ForecastnetError(f"timeout is a number of seconds above 0, not {timeout!r}.")


def _checked_space(name: str, fixed: Mapping[str, Any], given: Mapping[str, Iterable[Any]] | None) -> Space:
    """Distinct values of the options' own types, so that a mistake shows before any training."""
    kind, held = model_type(name), {key.replace("-", "_") for key in fixed}
    if not given:
        space = {key: values for key, values in kind.search_space.items() if key not in held}
        if not space:
            raise ForecastnetError(f"The {name} model has no option left to search. Give values with --try KEY=A,B.")
        return space
    checked = {}
    for spelled, values in given.items():
        key = spelled.replace("-", "_")
        if key in held:
            raise ForecastnetError(f"Option {key} is both fixed and searched. Give it once.")
        listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
        if not listed:
            raise ForecastnetError(f"Option {key} needs a list of values to try, such as [2, 4], not {values!r}.")
        parsed = (parse_options(kind.options_type, {**fixed, key: value}, name) for value in listed)
        checked[key] = list(dict.fromkeys(getattr(options, key) for options in parsed))
    return checked


def _toml(value: Any) -> str:
    """JSON spells numbers, text, booleans and lists as TOML does; TOML has no null."""
    return json.dumps("none" if value is None else value)

import re
import sys
from typing import Annotated

from typer import Option

from forecastnet.atomic import check_writable
from forecastnet.cli import flags
from forecastnet.cli.known import Learned
from forecastnet.cli.output import emit
from forecastnet.cli.settings import frequency_of, gather_options
from forecastnet.cli.source import Source
from forecastnet.cli.terminal import say
from forecastnet.errors import ForecastnetError

_VALUE = re.compile(r"\[[^\]]*\]|\([^)]*\)|[^,\s]+")  # a list in brackets is one value
_RANKS_ON_TERMINAL = 10


def tune(
    source: Source,
    known: Learned,
    model: Annotated[str, Option(metavar="NAME", help="The model whose options are searched.")],
    output: flags.NewConfig,
    values: Annotated[
        list[str] | None,
        Option("--try", metavar="KEY=A,B", help="Search these values in place of the model's own; may be repeated."),
    ] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Hold an option fixed; may be repeated.")
    ] = None,
    trials: Annotated[int | None, Option(metavar="N", help="The most candidates to try; by default all.")] = None,
    timeout: Annotated[float | None, Option(metavar="SECONDS", help="Start no candidate after this long.")] = None,
    until: Annotated[str | None, Option(metavar="DATE", help="The last date to use, also for validation.")] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The first date of the validation.")] = None,
    horizon: flags.Horizon = None,
    refit: Annotated[bool, Option("--refit", help="Train each candidate anew at every origin.")] = False,
    seed: flags.Seed = 0,
) -> None:
    """Search a model's options by rolling validation.

    The defaults are always a candidate. Under --trials or --timeout, Optuna picks the others.

    \b
    Example:
      forecastnet tune examples/monthly.csv --model hybrid --trials 5 -o my.toml
    """
    source.protect(known, output)
    check_writable(output)
    fixed, space = gather_options(None, settings)[1], _space(values or [])
    panel = source.suiting(frequency_of([model])).history(known, until=until).panel

    from forecastnet.evaluation.schedule import schedule
    from forecastnet.tuning.search import tune_panel

    plan = schedule(panel, start, None, horizon, None)
    search = tune_panel(panel, model, fixed, space, plan, trials, timeout, refit, seed)
    search.save(output)
    searched = search.trials.columns.drop(["trial", "mape", "failure"])
    ranked = search.trials.assign(**{key: search.trials[key].map(str) for key in searched})
    if sys.stdout.isatty():
        ranked = ranked[(ranked.index < _RANKS_ON_TERMINAL) | (ranked["trial"] == 0)].drop(columns="failure")
    emit(ranked, None)
    say(f"Validated on {search.validation}; trial 0 is the defaults.")
    say(f"Wrote {output}. Next: forecastnet train FILE --config {output} -o {model}.safetensors")


def _space(texts: list[str]) -> dict[str, list[str]]:
    space: dict[str, list[str]] = {}
    for text in texts:
        key, _, listed = text.partition("=")
        if not _VALUE.search(listed):
            raise ForecastnetError(f"--try takes KEY=A,B, such as units=2,4 or 'layers=[8,4,8],[6]', not '{text}'.")
        space.setdefault(key.strip(), []).extend(_VALUE.findall(listed))
    return space

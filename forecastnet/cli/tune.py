import re
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from forecastnet.atomic import check_writable
from forecastnet.cli import flags
from forecastnet.cli.output import emit, say
from forecastnet.cli.settings import gather_options
from forecastnet.cli.source import Source, reads_files
from forecastnet.errors import ForecastnetError

_VALUE = re.compile(r"\[[^\]]*\]|\([^)]*\)|[^,\s]+")  # a list in brackets is one value
_RANKS_ON_TERMINAL = 10


@reads_files
def tune(
    source: Source,
    model: Annotated[str, Option(metavar="NAME", help="The model whose options are searched.")],
    output: Annotated[Path, Option("--output", "-o", metavar="TOML", help="The file for `train --config`.")],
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
    country: flags.Country = None,
    holidays: flags.Holidays = None,
    exclude: flags.Exclude = None,
    seed: flags.Seed = 0,
) -> None:
    """Search a model's options by rolling validation.

    The defaults are always a candidate. Under --trials or --timeout, Optuna picks the others.

    \b
    Example:
      forecastnet tune examples/monthly.csv --model hybrid --trials 5 -o hybrid.toml
    """
    source.protect(output, beside=[holidays])
    check_writable(output)
    fixed, space = gather_options(None, settings)[1], _space(values or [])
    panel = source.panel(country, holidays, exclude)

    from forecastnet.evaluation.schedule import schedule
    from forecastnet.inference.inputs import up_to
    from forecastnet.tuning.search import tune_panel

    panel = up_to(panel, until)
    plan = schedule(panel, start, None, horizon, None)
    search = tune_panel(panel, model, fixed, space, plan, trials, timeout, refit, seed)
    search.save(output)
    ranked = search.trials.assign(**{key: search.trials[key].map(str) for key in search.trials.columns[1:-2]})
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

"""What must be known of the whole input before any part is worked on: its frequency and its span."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastnet.batch.parts import Parts
from forecastnet.batch.tasks import Runner, Summary, Task, complete
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged
from forecastnet.errors import ForecastnetError

_SERIES_TO_TELL_FREQUENCY = 100


def survey(parts: Parts, runner: Runner, needs_span: bool) -> Panel:
    """A stand-in for the input: one series with the frequency that most have, from their first date to their last.

    Unless it `needs_span`, the survey ends as soon as the frequency is plain, since a part is a random sample.
    """
    tasks = [Task(parts.folder / f"survey-{part:05}.json", Parts.survey, (part,)) for part in range(parts.count)]
    summaries: list[Summary] = []
    series: Counter[str] = Counter()
    for some in [tasks] if needs_span else [[task] for task in tasks]:
        for summary in complete(runner, some, [parts], "Checking series"):
            summaries.append(summary)
            series.update({kind: found[0] for kind, found in summary["found"].items()})
        if series.total() >= _SERIES_TO_TELL_FREQUENCY:
            break
    if not series:
        raise nothing_usable([pair for summary in summaries for pair in summary["refused"]])
    frequency = Frequency(series.most_common(1)[0][0])
    spans = np.array([summary["found"][frequency][1:] for summary in summaries if frequency in summary["found"]])
    first, stop = spans[:, :1].min(0), spans[:, 1:].max(0)
    return Panel(
        ids=pd.Index(["all"]),
        frequency=frequency,
        target=Ragged(first, stop - first, np.ones(stop[0] - first[0])),
        end=stop,
        day_of_month=np.ones_like(stop),
        country=np.zeros_like(stop),
        countries=("",),
    )


def nothing_usable(skipped: Sequence[Sequence[str]]) -> ForecastnetError:
    """The error for a job whose every series was skipped; `skipped` holds (name, reason) pairs."""
    example = "Take '{}': {}".format(*skipped[0]) if skipped else "No row has a series' name. Check --id-col."
    return ForecastnetError(f"No series can be used. {example}")

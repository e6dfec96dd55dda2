"""What can be asked of a folder, whose series never meet."""

from typing import Any

from forecastnet.errors import ForecastnetError
from forecastnet.inference.question import Question, ask


def ask_of_parts(total: bool, peak: bool, by: str | None, hierarchy: Any) -> Question:
    """As `ask`, for the questions that each series answers by itself."""
    if hierarchy is not None:
        raise ForecastnetError(
            "--hierarchy adds up all series at once, and a folder job works on a part of them at a time. "
            "Leave it out, or name the files themselves and no cluster."
        )
    return ask(total, peak, by)

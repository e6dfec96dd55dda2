"""One error for all that a file leaves open, so that the user need follow it only once."""

from collections.abc import Callable
from dataclasses import replace

from forecastnet.errors import ForecastnetError
from forecastnet.io.options import OptionNeeded, ReadOptions
from forecastnet.notes import muted_notes


def with_further_questions(first: OptionNeeded, attempt: Callable[[ReadOptions], object], options: ReadOptions) -> str:
    """The message of `first`, followed by those that reading runs into once each has some answer."""
    messages, question = [str(first)], first
    # Each answer sets an option that was open, so this ends.
    while question.trial and all(getattr(options, name) is None for name in question.trial):
        options = replace(options, **question.trial)
        try:
            with muted_notes():
                attempt(options)
            break
        except OptionNeeded as further:
            question = further
            if any(getattr(options, name) is not None for name in further.trial):
                break
            messages.append(str(further))
        except ForecastnetError:  # which may come of a wrong trial answer
            break
    return "\nAlso, ".join(messages)

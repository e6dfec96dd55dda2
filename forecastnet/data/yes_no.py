# ruff: noqa: RUF001
"""The words by which a cell says yes, no or nothing, in lower case. Files and frames share them."""

import re

_MISSING_WORDS = r"""
    - -- --- – — . .. ... : ? x [x] na n/a n.a. n.a nan nat null none nil nd n/d n.d. s/d n/e k.a. missing
    #n/a #nv #value! #div/0! #ref! #num! #name? #null! <na> \n
"""
MISSING = frozenset({"", "not available", "no data", *_MISSING_WORDS.split()})
YES = frozenset({"true", "yes", "y", "t", "sí", "si", "sim", "oui", "ja", "x"})
NO = frozenset({"false", "no", "n", "f", "não", "nao", "non", "nein"}) | (MISSING - YES)


def yes_or_no(text: str) -> bool | None:
    """What a cell in a column of flags says; None for any other text, such as a holiday's name."""
    word = re.sub(r"[.,]0+$", "", text.strip().lower())
    return True if word in YES or word == "1" else False if word in NO or word == "0" else None

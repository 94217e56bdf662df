"""When two spellings of a node's or an event's name mean the same, and when one may be a typo for the other."""

import re
import unicodedata
from difflib import SequenceMatcher

EVENT_PREFIX = "event:"
"""A prefix for a name at one end of a taped distance. It selects the event when a node has the same name."""
ALIKE = 0.5
"""A name and its misspelling have at least this share of their letters in common."""

_DECIMAL = re.compile(r"[-+]?[0-9]+[.,][0-9]+(e[-+]?[0-9]{1,3})?|[-+]?[0-9]+e[-+][0-9]{1,3}")


def loose(name: str) -> str:
    """The name without letter case, spacing and character width, for comparing. Equal numbers come out the same.

    >>> loose("Mic  A") == loose("mic a"), loose("007") == loose("7.0e+00"), loose("n01") == loose("n1")
    (True, True, False)
    """
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    if (whole := text.removesuffix(".0")).isdigit():
        return whole.lstrip("0") or "0"
    return repr(float(text.replace(",", ".")) + 0.0).removesuffix(".0") if _DECIMAL.fullmatch(text) else text


def likeness(first: str, second: str) -> float:
    """The share of their letters that two names have in common."""
    return SequenceMatcher(None, first.casefold()[:100], second.casefold()[:100]).ratio()


def series(name: str) -> str:
    """The name with each number, and a final lone letter, replaced by 0. Names of one series then come out equal.

    >>> series("n4") == series("N12"), series("mic_a") == series("mic_b"), series("door") == series("dorr")
    (True, True, False)
    """
    return re.sub(r"\d+|(?<![^\W_])[^\W_]$", "0", loose(name))

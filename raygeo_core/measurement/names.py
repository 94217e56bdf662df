"""When two spellings of a node's or an event's name mean the same."""

import unicodedata


def loose(name: str) -> str:
    """Without letter case, spacing, character width, and the leading zeros that a spreadsheet drops.

    >>> loose("Mic  A") == loose("mic a"), loose("007") == loose("7.0"), loose("n01") == loose("n1")
    (True, True, False)
    """
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    whole = text.removesuffix(".0")
    return (whole.lstrip("0") or "0") if whole.isdigit() else text

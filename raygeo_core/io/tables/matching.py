"""Finding the nodes and events of one table in another, by name."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from raygeo_core.errors import InputError, listed
from raygeo_core.io.tables.decoding import CODE_PAGES
from raygeo_core.io.tables.headings import Column
from raygeo_core.io.tables.table import Table, clean_name, shown
from raygeo_core.limits import MAX_EVENTS, MAX_NODES, check_size
from raygeo_core.measurement.names import loose
from raygeo_core.types import Array

SPELLINGS = 10
"""The quick size checks refuse a table only at this many times the limit on nodes or events.

They count names before merging those that differ only in letter case or spacing.
"""


def match_names(table: Table, column: Column, known: Sequence[str]) -> Array:
    """For each row, the index of its name in `known`, or -1.

    An exact match comes first.
    Failing that, a name matches if it differs only in ways that spreadsheets and typing cause.
    """
    names, codes = table.labels(column)
    exact = {clean_name(name): index for index, name in enumerate(known)}
    alike: dict[str, int] = {}
    for name, index in exact.items():
        key = loose(name)
        alike[key] = -1 if key in alike else index

    def find(name: str) -> int:
        if name in exact:
            return exact[name]
        if table.encoding in CODE_PAGES and not name.isascii():
            for page in CODE_PAGES:  # the file's code page was only a guess, so others are tried
                with suppress(UnicodeError):
                    if (other := name.encode(table.encoding).decode(page)) in exact:
                        return exact[other]
        return alike.get(loose(name), -1)

    return np.array([find(name) for name in names])[codes]


def check_counts(table: Table, node: Column | None, event: Column | None) -> None:
    """Refuse a table that is far past the limits, before any slow work is spent on its names."""
    nodes, events = (len(set(table.cells(column))) if column else 0 for column in (node, event))
    if nodes > SPELLINGS * MAX_NODES or events > SPELLINGS * MAX_EVENTS:
        check_table_size(table, nodes, events)


def check_table_size(table: Table, nodes: int, events: int) -> None:
    try:
        check_size(nodes, events)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def merge_cases(table: Table, names: list[str], codes: Array, partners: Array) -> tuple[list[str], Array]:
    """Merge "N1" and "n1" into one name, unless the table has a row for both with the same event or node."""
    firsts: dict[str, int] = {}
    target = np.array([firsts.setdefault(name.casefold(), code) for code, name in enumerate(names)])
    if len(firsts) == len(names):
        return names, codes
    span = partners.max() + 1
    pairs = np.unique(codes * span + partners)
    merged, uses = np.unique(target[pairs // span] * span + pairs % span, return_counts=True)
    own, distinct = np.arange(len(names)), np.isin(target, merged[uses > 1] // span)
    if distinct.any():
        table.infer(
            f"took {listed(shown(names[i]) for i in own[distinct])} as different names, and not as repeats."
        )
    target = np.where(distinct, own, target)
    if changed := [f"{shown(names[i])} as {shown(names[target[i]])}" for i in np.flatnonzero(target != own)]:
        table.note(f"read {listed(changed)}, ignoring upper and lower case.")
    kept, renumbered = np.unique(target, return_inverse=True)
    return [names[code] for code in kept], renumbered[codes]


def refuse_unknown(table: Table, column: Column, indices: Array, known: Sequence[str], kind: str) -> None:
    """Raise for the first row that `match_names` could not match."""
    for row in np.flatnonzero(indices < 0):
        name = table.cells(column)[row]
        legacy = "" if (name + "".join(known)).isascii() else " If names look garbled, save as CSV UTF-8."
        table.refuse(
            row,
            f"the {kind} {shown(name)} is not in the DoAs, which have {listed(map(shown, known))}. "
            f"Correct the name, or remove the row.{legacy}",
        )


def first_repeat(keys: Array) -> tuple[int, int] | None:
    """The index of the first key that repeats an earlier one, and the index of that earlier one.

    None if none repeats.
    """
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    again = np.flatnonzero(first[inverse] != np.arange(len(keys)))
    return (int(again[0]), int(first[inverse[again[0]]])) if again.size else None

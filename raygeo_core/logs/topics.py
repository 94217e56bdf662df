"""Finding each line's node and source in the words before its values, such as the MQTT topic aoa/angle/door/tag1."""

import re
from dataclasses import dataclass

import numpy as np

from raygeo_core.errors import InputError, listed
from raygeo_core.io.tables.headings import NODE, Column
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.logs.keys import TAG, has_key
from raygeo_core.types import Array, Mask

Labels = tuple[list[str], Array]
"""The distinct names, and each row's index among them."""

_LEVELS = {"info", "debug", "warn", "warning", "error", "trace"}


@dataclass(frozen=True, eq=False)
class _Part:
    """One position in the topics at which their words differ."""

    labels: Labels
    hints: list[str]
    """The word before this part, and the part's first letters. They hint at its role, as in "anchors/a1" and "tag7"."""


def words_of(topic: str) -> list[str]:
    return re.findall(r"[^\s/\[\]<>,;|]+", re.sub(r":(?!\w)|(?<!\S)-+(?![^\s>])", " ", topic))


def read_topics(
    table: Table, column: Column, directed: Mask, needs_node: bool
) -> tuple[Labels | None, Labels | None]:
    """Each row's node and source, from the words that vary among the topics. Either is None if no word gives it.

    Only the rows in `directed`, which have a direction, are compared. With `needs_node`, one varying word is the node:
    one that is marked as in "anchors/a1", or else the first. The other varying word is the source.
    """
    topics, codes = table.labels(column, gaps=True)
    used = np.unique(codes[directed]).tolist()
    words = {code: words_of(topics[code]) for code in used}
    parts = []
    example = "," * max(len(words[used[0]]) - 2 if used else 0, 0) + "node,tag"
    how_to_say = f"name the words in their order with --columns, as in --columns {example}"
    for place in range(max(map(len, words.values()), default=0)):
        own = {code: "".join(some[place : place + 1]) for code, some in words.items()}
        names = list(dict.fromkeys(own.values()))
        if len(names) > 1 and not _LEVELS.issuperset(map(str.casefold, names)):
            index = {name: code for code, name in enumerate(names)}
            lookup = np.array([index.get(own.get(code, ""), -1) for code in range(len(topics))])
            before = words[used[0]][place - 1 : place]
            hints = [*(word.removesuffix("s") for word in before), re.sub(r"[\W\d_].*", "", names[0])]
            parts.append(_Part((names, lookup[codes]), hints))
    # Without slashes these are sentences, whose words vary for many reasons.
    if not any("/" in topics[code] for code in used):
        parts = [
            part for part in parts if (needs_node and len(parts) == 1) or has_key(part.hints, (*NODE, *TAG))
        ]
    parts.sort(key=lambda part: has_key(part.hints, TAG) - has_key(part.hints, NODE))
    if len(parts) > 1 + needs_node:
        raise InputError(
            f"{table.name}: the words before the lines, such as {shown(topics[used[0]])}, differ in {len(parts)} "
            f"places, so it is unclear which word is the node. Keep only the topics with angles, or {how_to_say}."
        )
    node = parts.pop(0) if needs_node and parts else None
    tag = parts[0] if parts else None
    if tag and not has_key(tag.hints, TAG) and not (node and has_key(node.hints, NODE)):
        nodes = f"{listed(map(shown, node.labels[0]), 4)} as nodes, and " if node else ""
        table.warn(
            f"took {nodes}{listed(map(shown, tag.labels[0]), 4)} as sources. If that is wrong, {how_to_say}."
        )
    return node.labels if node else None, tag.labels if tag else None

"""Code shared by the readers of text lines and of JSON: finding a line's time stamp, and making records a table."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from raygeo_core.errors import InputError
from raygeo_core.io.tables.grid import CellGrid

Fields = dict[str, Any]
Record = tuple[str, Fields]
"""One report: the number of its first line, and its values by name."""

STAMP_HEADING = "time stamp"
"""The heading of the time that a terminal or a logger printed before the device's own text."""
TOPIC_HEADING = "leading words"
"""The heading of the other text before a line's values, such as the topic of an MQTT message."""

_MOST_KEYS = 200
_DATE = (
    r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d{4}年\d+月\d+日"
    r"|(?:[A-Z][a-z]{2},? )?(?:[A-Z][a-z]{2,8} +\d\d?,?(?: \d{4},?)?|\d\d? [A-Z][a-z]{2,8} \d{4})"
)
_ZONE = r"Z| ?(?:UTC|GMT)|[-+]\d\d:?\d\d"
CLOCK = rf"(?:(?:{_DATE}),?[T_ ]+)?\d\d?:\d\d:\d\d(?:[.,]\d+|:\d{{3}})?(?: ?[AP]M\b)?(?:{_ZONE})?"
"""A time of day, with its date and its zone if it has them."""
_STAMP = re.compile(
    rf"(?<![\w:.])({CLOCK})(?![\w:]\w)"
    r"|\[ *(\d+(?:[.,]\d+)?) *\]"  # seconds since the start, as kernels and ROS print them
    r"|^\W*?(\d+[.,]\d+|\d{9,})(?![\w.])"
)


def split_stamp(text: str) -> tuple[str, str]:
    """The time stamp in the text that precedes a line's values, or "", and the rest of that text.

    >>> split_stamp("[INFO] [1700000000.25] door:")
    ('1700000000.25', '[INFO]   door:')
    """
    found = _STAMP.search(text)
    if found is None:
        return "", text
    return found[found.lastindex or 0], f"{text[: found.start()]} {text[found.end() :]}"


def grid_of(records: Iterable[Record], name: str, description: str) -> CellGrid:
    """A row for each record, with a column for each name that occurs. Rows are numbered by their line."""
    header = [""]

    def rows() -> Iterator[list[str]]:
        places: dict[tuple[str, ...], list[int] | None] = {}
        for line, fields in records:
            if (keys := tuple(fields)) not in places:
                header.extend(key for key in keys if key not in header)
                if len(header) > _MOST_KEYS:
                    raise InputError(
                        f"{name} has over {_MOST_KEYS} different keys. A log needs the same keys at each moment, "
                        'such as {"time_s": 1.5, "azimuth_deg": 30}.'
                    )
                places[keys] = None if list(keys) == header[1 : len(keys) + 1] else [*map(header.index, keys)]
            if (order := places[keys]) is None:
                yield [line, *fields.values()]
            else:
                cells = dict(zip(order, fields.values(), strict=True))
                yield [line, *(cells.get(index, "") for index in range(1, len(header)))]

    return CellGrid(header, 1, rows(), description, numbered=True)


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, without the codes that colour text in a terminal."""
    if "\x1b" in text:
        text = re.sub(r"\x1b\[[\d;]*[A-Za-z]", "", text)
    for number, line in enumerate(re.finditer(r"(?m)^.*", text), 1):
        yield number, line[0].strip()

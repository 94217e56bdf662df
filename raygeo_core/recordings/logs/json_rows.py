"""JSON objects one after another, as ODAS and JSON Lines have them, as the rows of a table."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from raygeo_core.errors import InputError, listed
from raygeo_core.io.tables.directions import ANGLE_KEYS
from raygeo_core.io.tables.grid import Grid
from raygeo_core.io.tables.headings import Column
from raygeo_core.io.tables.table import shown
from raygeo_core.io.tables.times import TIME

GROUP = "objectkey"
"""The column for the keys under which an object holds several nodes' reports."""

_MOST_DAMAGED = 50
_MOST_KEYS = 200
_FEWEST_ROWS = 5
"""Shorter lists are vectors, or a frame's sources."""
_BETWEEN = " \t\n,[]$\x1e"
"""What may stand between objects: an array's punctuation, and the separators of streams."""
_LIST = re.compile(r"\[\s*(?=\{)")
_ONLY_TEXT = frozenset([str])
_PYTHON = {"True": "true", "False": "false", "None": "null", "nan": "null"}
_NEEDS_PARENT = {"x", "y", "z", "id", "name", "value"}
"""Keys that mean little without the name of the object that holds them."""

Fields = dict[str, Any]


def json_grid(text: str, name: str, doubts: list[str]) -> Grid:
    """A row for each object, or for each entry of its list of objects. Rows are numbered by their line.

    Sentences on what had to be skipped are added to `doubts` once the rows have been read.
    """
    header = [""]
    if '"' not in text:  # Python's print of a dict
        text = (
            re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)
            .replace("np.True_", "True")
            .replace("np.False_", "False")
        )
        text = re.sub(
            r"(?<=: )(True|False|None|nan)\b", lambda word: _PYTHON[word[0]], text.replace("'", '"')
        )

    def rows() -> Iterator[list[str]]:
        places: dict[tuple[str, ...], list[int] | None] = {}
        for line, record in _records(text, name, doubts):
            for fields in _reports(record):
                if (keys := tuple(fields)) not in places:
                    header.extend(key for key in keys if key not in header)
                    if len(header) > _MOST_KEYS:
                        raise InputError(
                            f"{name} has over {_MOST_KEYS} different keys. A log needs one object for each moment, "
                            'such as {"time_s": 1.5, "azimuth_deg": 30}.'
                        )
                    places[keys] = (
                        None if list(keys) == header[1 : len(keys) + 1] else [*map(header.index, keys)]
                    )
                if (order := places[keys]) is None:
                    yield [line, *fields.values()]
                else:
                    cells = dict(zip(order, fields.values(), strict=True))
                    yield [line, *(cells.get(index, "") for index in range(1, len(header)))]

    return Grid(header, 1, rows(), "JSON objects", numbered=True)


def _records(text: str, name: str, doubts: list[str]) -> Iterator[tuple[str, Fields]]:
    """Numbers stay text, so that they go through the same checks as a table's."""
    decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).raw_decode
    position = counted_to = 0
    found = False
    line, damaged, strays = 1, [], list[tuple[int, str]]()
    while (start := text.find("{", position)) >= 0:
        line += text.count("\n", counted_to, start)
        counted_to = start
        if not strays and (stray := text[position:start].strip(_BETWEEN)):
            strays.append((line, stray))
        try:
            record, position = decode(text, start)
        except (ValueError, RecursionError):
            damaged.append(str(line))
            if len(damaged) > _MOST_DAMAGED:
                raise InputError(
                    f"{name} is not valid JSON at lines {listed(damaged)}. Each object needs double quotes around "
                    "its keys, and a point for decimals."
                ) from None
            # Go on at the next object that is indented no deeper than this one.
            indent = text[text.rfind("\n", 0, start) + 1 : start]
            position = text.find("\n" + (indent if indent.isspace() else "") + "{", start)
            if position < 0:
                # If the whole log is one object that is cut off, its list still holds the reports.
                inner = None if found else _LIST.search(text, start)
                if inner is None:
                    break
                position = inner.end()
        else:
            found = True
            yield str(line), record
    if damaged:
        doubts.append(
            f"skipped what is cut off or damaged at line{'s' * (len(damaged) > 1)} {listed(damaged)}."
        )
    for line, stray in strays:
        doubts.append(f"skipped text outside the objects, first {shown(stray)} before line {line}.")


def _reports(record: Fields) -> list[Fields]:
    """An object's rows. It may hold a whole log, as a list for each column, or several nodes under their names."""
    if _ONLY_TEXT.issuperset(map(type, record.values())):
        return [record]
    if len(record) == 2 and str in map(type, record.values()):  # a frame of ODAS, quickly
        return _flattened(record, "")
    nested = {key: value for key, value in record.items() if type(value) in (dict, list) and value}
    if len(nested) < 2:
        return _flattened(record, "")
    shared = {key: value for key, value in record.items() if type(value) is str}
    if _are_nodes(nested):
        parts = ((key, _flattened({"": value}, "")) for key, value in nested.items())
        return [{GROUP: key} | shared | fields for key, rows in parts for fields in rows]
    columns = [list(value.values()) if type(value) is dict else value for value in nested.values()]
    if len(columns[0]) < _FEWEST_ROWS or not _has_time(tuple(nested)):
        return _flattened(record, "")
    if any(len(column) != len(columns[0]) or type(column[0]) in (dict, list) for column in columns):
        return _flattened(record, "")
    rows = (dict(zip(nested, row, strict=True)) for row in zip(*columns, strict=True))
    return [shared | fields for row in rows for fields in _flattened(row, "")]


def _are_nodes(nested: Fields) -> bool:
    """Whether every value is a report with an azimuth, or a list of those, and all have the same keys."""
    firsts = [value[0] if type(value) is list else value for value in nested.values()]
    alike = all(type(first) is dict and first.keys() == firsts[0].keys() for first in firsts)
    return alike and _has_azimuth(tuple(firsts[0]))


@lru_cache(maxsize=64)
def _has_azimuth(keys: tuple[str, ...]) -> bool:
    return any(Column.from_heading(0, key).key in ANGLE_KEYS for key in keys)


@lru_cache(maxsize=64)
def _has_time(keys: tuple[str, ...]) -> bool:
    return any(Column.from_heading(0, key).key in TIME for key in keys)


def _flattened(record: Fields, parent: str) -> list[Fields]:
    if not parent and _ONLY_TEXT.issuperset(map(type, record.values())):
        return [record]
    fields: Fields = {}
    entries: list[Fields] = []
    for key, value in record.items():
        if parent and key in _NEEDS_PARENT:
            key = f"{parent}_{key}"
        kind = type(value)
        if kind is str:
            fields[key] = value
        elif kind is dict:
            inner = _flattened(value, key)
            if len(inner) == 1:
                fields.update(
                    {f"{key}_{own}" if own in fields else own: cell for own, cell in inner[0].items()}
                )
            else:
                entries += inner
        elif kind is not list:
            fields[key] = "" if value is None else str(value)
        elif value and type(value[0]) is dict:
            for entry in value:
                entries += _flattened(entry, "") if type(entry) is dict else ()
        elif len(value) == 3 and all(type(part) is str for part in value):
            fields.update(zip((f"{key}_x", f"{key}_y", f"{key}_z"), value, strict=True))
        elif value:
            fields[key] = value[0] if len(value) == 1 and type(value[0]) is str else "[…]"
    return [fields | entry for entry in entries] if entries else [fields]

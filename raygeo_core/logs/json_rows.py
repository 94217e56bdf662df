"""Reading a stream of JSON objects, as in ODAS logs and JSON Lines, as the rows of a table."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.directions import ANGLE_KEYS
from raygeo_core.io.tables.splitting import is_json
from raygeo_core.io.tables.table import shown
from raygeo_core.io.tables.times import TIME
from raygeo_core.logs.keys import has_key
from raygeo_core.logs.records import STAMP_HEADING, TOPIC_HEADING, Fields, Record, split_stamp
from raygeo_core.logs.topics import words_of

GROUP = "objectkey"
"""The heading given to the keys of an object that holds one report per node, as in {"door": {…}, "desk": {…}}."""

_MOST_DAMAGED = 50
_FEWEST_ROWS = 5
"""A list needs at least this many entries to count as a column of the whole log. A shorter one may be a vector."""
_BETWEEN = " \t\n,[]$\x1e"
"""The characters that are skipped between JSON objects: white space, an array's punctuation and record separators."""
_LIST = re.compile(r"\[\s*(?=\{)")
_ONLY_TEXT = frozenset([str])
_PYTHON = {"True": "true", "False": "false", "None": "null", "nan": "null"}
_NEEDS_PARENT = {"x", "y", "z", "id", "name", "value"}
"""These keys mean little alone, so they get the name of the object that holds them as a prefix."""
_DEEPEST = 50
"""Lists and objects may be nested at most this deep."""
_TOO_DEEP = re.compile(rf"""(?:\[\s*|\{{\s*"[^"]{{0,100}}"\s*:\s*){{{_DEEPEST}}}""")
_LONGEST_PREFIX = 300
_CORRECTION = "aoa/correction/"
"""Silicon Labs' host sends expected angles to a locator under this MQTT topic. They only look like measurements."""


def holds_json(text: str) -> bool:
    return is_json(text) or bool(_TOO_DEEP.match(text.lstrip()))


def json_records(text: str, name: str, names: list[str], doubts: list[str]) -> Iterator[Record]:
    """A record for each object, or for each entry of its list of objects.

    The text before an object on its line gives a time stamp and a topic, or the fields that the user `names`.
    Sentences on what had to be skipped are added to `doubts` once the records have been read.
    """
    if _TOO_DEEP.match(text.lstrip()):
        raise _too_deep(name, 1)
    if '"' not in text:  # a dict as Python prints it, with single quotes
        text = (
            re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text)
            .replace("np.True_", "True")
            .replace("np.False_", "False")
        )
        text = re.sub(
            r"(?<=: )(True|False|None|nan)\b", lambda word: _PYTHON[word[0]], text.replace("'", '"')
        )
    named, corrections = False, 0
    for line, before, record in _objects(text, name, doubts):
        if _CORRECTION in before:
            corrections += 1
            continue
        try:
            reports = _reports(record)
        except RecursionError:
            raise _too_deep(name, line) from None
        named = named or bool(before)
        for fields in reports:
            yield str(line), _leading(before, names, _has_time(tuple(fields))) | fields if before else fields
    if corrections:
        doubts.append(
            f"left out {counted(corrections, 'line')} under {_CORRECTION}, which are not measurements."
        )
    if names and not named:
        doubts.append("its objects name their own values, so the given columns were not used for it.")


def _leading(before: str, names: list[str], timed: bool) -> Fields:
    """Parse the text before a JSON object into a time stamp and a topic, or into the columns that the user `names`.

    `timed` says that the object has its own time.
    """
    stamp, topic = split_stamp(before)
    fields = {STAMP_HEADING: stamp} if stamp and not timed and not _has_time(tuple(names)) else {}
    if not names:
        return fields | {TOPIC_HEADING: topic} if topic.strip() else fields
    words = [stamp] * (bool(stamp) and _has_time((names[0],))) + words_of(topic)
    return fields | {heading: word for heading, word in zip(names, words, strict=False) if heading}


def _too_deep(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: the JSON is nested too deeply to be a log. A log needs one object for each moment, "
        'such as {"time_s": 1.5, "azimuth_deg": 30}.'
    )


def _objects(text: str, name: str, doubts: list[str]) -> Iterator[tuple[int, str, Fields]]:
    """Yield each object's line number, the text before it on that line, and the object. Numbers stay strings."""
    decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).raw_decode
    position = counted_to = 0
    found = False
    line, damaged, strays = 1, [], list[tuple[int, str]]()
    while (start := text.find("{", position)) >= 0:
        line += text.count("\n", counted_to, start)
        counted_to, before = start, ""
        if stray := text[position:start].strip(_BETWEEN):
            above, _, before = text[position:start].rpartition("\n")
            # This text is the rest of an object that was cut off.
            if len(before) > _LONGEST_PREFIX or '"' in before:
                above, before = stray, ""
            before = before if before.strip(_BETWEEN) else ""
            if not strays and (stray := above.strip(_BETWEEN)):
                strays.append((line, stray))
        try:
            record, position = decode(text, start)
        except RecursionError:
            raise _too_deep(name, line) from None
        except ValueError:
            damaged.append(str(line))
            if len(damaged) > _MOST_DAMAGED:
                raise _invalid(name, damaged) from None
            # After a damaged object, go on at the next object that is indented no deeper than it.
            indent = text[text.rfind("\n", 0, start) + 1 : start]
            opening = r'[^\s"{][^\n"{]*' if before else indent if indent.isspace() else ""
            following = re.compile(rf"\n{opening}\{{").search(text, start)
            if following is None:
                # If the whole log is one object that is cut off, its list still holds the reports.
                inner = None if found else _LIST.search(text, start)
                if inner is None:
                    break
                position = inner.end()
            else:
                position = following.start()
        else:
            found = True
            yield line, before, record
    if damaged and not found:
        raise _invalid(name, damaged)
    if damaged:
        doubts.append(
            f"skipped what is cut off or damaged at line{'s' * (len(damaged) > 1)} {listed(damaged)}."
        )
    for line, stray in strays:
        doubts.append(f"skipped text outside the objects, first {shown(stray)} before line {line}.")


def _invalid(name: str, lines: list[str]) -> InputError:
    return InputError(
        f"{name} is not valid JSON at line{'s' * (len(lines) > 1)} {listed(lines)}. Each object needs double quotes "
        "around its keys, a point for decimals, and its closing brace."
    )


def _reports(record: Fields) -> list[Fields]:
    """The rows in one object. An object may hold a whole log, as a list for each column, or several nodes by name."""
    if _ONLY_TEXT.issuperset(map(type, record.values())):
        return [record]
    if len(record) == 2 and str in map(type, record.values()):  # a fast path for a frame of ODAS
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
    return has_key(keys, ANGLE_KEYS)


@lru_cache(maxsize=64)
def _has_time(keys: tuple[str, ...]) -> bool:
    return has_key(keys, TIME)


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

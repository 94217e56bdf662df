"""Lines in which each value follows its label, such as `time=1.5 azimuth=30` or `09:26:53.5 INFO Azimuth: 30°`."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from raygeo_core.io.tables.directions import DIRECTION_KEYS
from raygeo_core.io.tables.headings import NODE, Column, unit_in
from raygeo_core.io.tables.times import TIME
from raygeo_core.logs.keys import KEYS, WHEN, has_key, key_of
from raygeo_core.logs.records import (
    CLOCK,
    STAMP_HEADING,
    TOPIC_HEADING,
    Fields,
    Record,
    numbered_lines,
    split_stamp,
)

_SAMPLED_LINES = 1000
_LONGEST_LINE = 2000
"""Only this many characters of a line are searched for labels."""
_WORD = r"[^\W\d][\w.]{0,40}"
MAC_ADDRESS = r"[\dA-Fa-f]{2}(?::[\dA-Fa-f]{2}){5}"
_NUMBER = r"[-+−]?(?:\d{0,30}[.,])?\d{1,30}(?:[eE][-+]?\d+)?"
_UNIT = r"°|(?:deg(?:rees?)?|rad(?:ians?)?|[mµun]?s|sec(?:onds?)?|[cm]?m|dB(?:m|FS)?)\b(?! *[:=])"
_VALUE = (
    rf"(?P<number>{_NUMBER}) ?(?P<unit>{_UNIT})"
    rf"|[(\[] *(?P<vector>{_NUMBER}(?:[, ] *{_NUMBER}){{2}}) *[)\]]"
    r"|(?P<quote>[\"'])(?P<quoted>.*?)(?P=quote)"
    rf"|(?P<plain>{CLOCK}|{MAC_ADDRESS}|(?!{_WORD} *[:=])[^\s,;|&\"()\[\]{{}}]+(?:,\d+(?![\w.]*[:=]))*)"
)
_LABEL = rf"(?<![\w.])(?P<label>{_WORD}(?: {_WORD}){{0,3}}?(?: ?[(\[][^\W\d]{{0,9}}°?[)\]])?)"
_PAIR = re.compile(rf"{_LABEL}\s*[:=]\s*(?:{_VALUE})")
_SPACED_PAIR = re.compile(rf"{_LABEL}(?:\s*[:=]\s*|\s+(?=[-+−]?\.?\d))(?:{_VALUE})")
"""For lines such as `time 1.5 azimuth 30`, where only a space separates a label from its number."""
_ONLY_NUMBERS = re.compile(r"[A-Za-z]\w*=-?[\d.]+(?: [A-Za-z]\w*=-?[\d.]+)*")
_LEADING_CLOCK = re.compile(rf"\W{{0,3}}{CLOCK}")


class LabelledLines:
    """Parses a text log whose values follow labels. `count` and `share` tell how well its first lines fit that form."""

    def __init__(self, text: str) -> None:
        self._text = text
        sample = [line for _, line in islice(numbered_lines(text[:300_000]), _SAMPLED_LINES) if line]
        for self._pair in (_PAIR, _SPACED_PAIR):
            parsed = [self._parse(line) for line in sample]
            directed = [(before, fields) for before, fields in parsed if _has_direction(fields)]
            if directed:
                break
        self.count = len(directed)
        """How many of the sampled lines have a labelled direction."""
        self.share = len(directed) / max(len(sample), 1)
        self._line_a_value = all(len(fields) == 1 for _, fields in directed)
        """Whether each value has a line to itself, so that one report takes several lines."""
        self._name_nodes = 2 * sum(_has_node(tuple(fields)) for _, fields in directed) > len(directed)

    def are_timed(self) -> bool:
        return any(has_key(fields, WHEN) for _, fields in islice(self.records([]), _SAMPLED_LINES))

    def records(self, notes: list[str]) -> Iterator[Record]:
        """Yield a record for each report. At the end, a note on the lines that were skipped is added to `notes`."""
        usual: set[str] = set()
        skipped = 0
        for number, before, fields in self._joined() if self._line_a_value else self._single():
            if directed := _has_direction_key(tuple(fields)):
                usual.update(fields)
            # A line without a direction is a report of silence if all its labels also occur in lines that have one.
            silent = fields and usual.issuperset(fields)
            if not (directed or silent) or (self._name_nodes and not _has_node(tuple(fields))):
                skipped += 1
                continue
            if before:
                stamp, words = split_stamp(before)
                if stamp and not _has_time(tuple(fields)):
                    fields[STAMP_HEADING] = stamp
                if words := words.strip(" \t:,;|[]()<>-#\"'"):
                    fields[TOPIC_HEADING] = words
            yield str(number), fields
        if skipped:
            notes.append(f"lines that hold no whole report were skipped: {skipped:,} in all.")

    def _single(self) -> Iterator[tuple[int, str, Fields]]:
        return ((number, *self._parse(line)) for number, line in numbered_lines(self._text) if line)

    def _joined(self) -> Iterator[tuple[int, str, Fields]]:
        """Join lines of one value each into reports. A report ends where a label repeats, or at a line such as ---."""
        first, prefix, report = 0, "", Fields()
        for number, before, fields in self._single():
            if report and (before.startswith(("---", "===")) or not report.keys().isdisjoint(fields)):
                yield first, prefix, report
                prefix, report = "", {}
            if not report:
                first = number
            if not _has_direction_key(tuple(report)) and _has_direction_key(tuple(fields)):
                prefix = before
            report |= fields
        yield first, prefix, report

    def _parse(self, line: str) -> tuple[str, Fields]:
        """The text before the first label, and the labelled values."""
        if _ONLY_NUMBERS.fullmatch(line):  # a fast path for the usual line
            pairs = [pair.split("=") for pair in line.split(" ")]
            if len(quick := dict(pairs)) == len(pairs):
                return "", quick
        before: str | None = None
        fields: Fields = {}
        whole_labels: dict[str, str] = {}
        # A leading time stamp is taken off first, so that neither the T of
        # 2025-03-14T09:26:53 nor a month's name is read as a label.
        leading = _LEADING_CLOCK.match(line)
        for pair in self._pair.finditer(line, leading.end() if leading else 0, _LONGEST_LINE):
            words, heading = _heading(pair["label"], pair["unit"])
            if before is None:
                before = line[: pair.start()] + words
            if heading in whole_labels:  # as in "door azimuth: 30, desk azimuth: 50"
                if heading in fields:
                    fields[whole_labels[heading]] = fields.pop(heading)
                heading = words + heading
            else:
                whole_labels[heading] = words + heading
            if pair["vector"]:
                parts = re.split(r", *| +", pair["vector"])
                fields.update(zip((f"{heading}_{axis}" for axis in "xyz"), parts, strict=False))
            else:
                fields[heading] = pair["number"] or pair["plain"] or pair["quoted"]
        return line if before is None else before, fields


@lru_cache(maxsize=4096)
def _heading(label: str, unit: str | None) -> tuple[str, str]:
    """Split the text before a value into unrelated leading words and the heading, to which the value's unit is added.

    >>> _heading("INFO Direction of arrival", "°")
    ('INFO ', 'Direction of arrival (deg)')
    """
    starts = [word.start() for word in re.finditer(r"(?<!\S)[^\s(\[]", label)]
    start = next((start for start in starts if key_of(label[start:]) in KEYS), starts[-1])
    heading = label[start:]
    if unit and not Column.from_heading(0, heading).unit:
        heading += f" ({unit_in(unit)})"
    return label[:start], heading


def _has_direction(fields: Fields) -> bool:
    return any(
        _has_direction_key((label,)) and re.fullmatch(_NUMBER, value) for label, value in fields.items()
    )


@lru_cache(maxsize=1024)
def _has_direction_key(labels: tuple[str, ...]) -> bool:
    """Whether any label names a direction. The label may also name its node, as n1_azimuth and az_n1 do."""
    words = (word for label in labels for word in (label, *re.findall(r"[^\W\d_]{2,}", label)))
    return has_key(words, DIRECTION_KEYS)


@lru_cache(maxsize=1024)
def _has_time(labels: tuple[str, ...]) -> bool:
    return has_key(labels, TIME)


@lru_cache(maxsize=1024)
def _has_node(labels: tuple[str, ...]) -> bool:
    return has_key(labels, NODE)

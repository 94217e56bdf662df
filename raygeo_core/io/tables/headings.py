"""Parsing a column's heading into a key, a unit and a sense of rotation, from their common spellings."""

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

ANGLES = {"deg": math.pi / 180, "rad": 1.0, "gon": math.pi / 200}
TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "inch": 0.0254}
UNIT_NAMES = {
    **{"deg": "degrees", "rad": "radians", "gon": "gon"},
    **{"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"},
    **{"m": "metres", "cm": "centimetres", "mm": "millimetres", "ft": "feet", "inch": "inches"},
}


def with_suffixes(words: str) -> tuple[str, ...]:
    """The keys of headings such as "Node", "Node name" and "node_id"."""
    suffixes = ("", "name", "id", "no", "number", "nr", "label", "index", "idx")
    return tuple(word + suffix for word in words.split() for suffix in suffixes)


NODE = with_suffixes("node array anchor station sensor locator receiver device microphone mic camera")
EVENT = with_suffixes("event source point target sound landmark tag beacon clap")
"""`NODE` and `EVENT` list the keys that mark a column of node names or of event names, in order of preference."""

_SPELLINGS = {
    "deg": "deg degs degree degrees degrés grados gradi",
    "rad": "rad rads radian radians",
    "gon": "gon gons gradian gradians",
    "dms": "dms",
    "ddmmss": "ddmmss dddmmss",
    "s": "s sec secs second seconds",
    "ms": "ms msec millis millisecond milliseconds",
    "us": "us μs usec micros microsecond microseconds",
    "ns": "ns nsec nanosecond nanoseconds",
    "samples": "samples",
    "m": "m metre metres meter meters",
    "cm": "cm centimetre centimetres centimeter centimeters",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "ft": "ft foot feet",
    "inch": "inch inches",
    "px": "px pixel pixels",
    "db": "db dbfs dbm",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_POSITIVE = r"positive[\s_]+(to[\s_]+the[\s_]+)?{0}|{0}[\s_]+(is[\s_]+)?positive"
_SIGNS = {
    r"°\s*[NTM](?=\s*([)\]]|$))": "° compass",
    r"\bN\s*=\s*0°?[,;\s]+E\s*=\s*90°?": "compass",
    "[↻⟳]": " cw ",
    "[↺⟲]": " ccw ",
}
"""Short ways to write a sense of rotation in a heading, each with its plain spelling."""
_SENSES = {
    "ccw": r"(counter|anti)[\s_-]*clock[\s_-]*wise|ccw|acw|right[\s_-]handed|" + _POSITIVE.format("left"),
    "north": r"compass|(east[\s_]+of|from)[\s_]+((true|magnetic|grid)[\s_]+)?n(orth)?",
    "cw": r"clock[\s_-]*wise|cw|left[\s_-]handed|" + _POSITIVE.format("right"),
}
_PHRASES = {
    r"(?<![^\W_])d+\.mmss": "ddmmss",
    r"°\s*'\s*(\"|'')|deg(rees)?[\s_,/-]+min(utes)?[\s_,/-]+sec(onds)?|(?<![^\W_])d[\s:/-]m[\s:/-]s\b": "dms",
    r"(?<![\w.])(0°?\s*(-|–|,|\.\.+|to)\s*(360|359|400)|-(180|90)°?\s*(,|\.\.+|to)\s*\+?\4|±\s*(180|90))(?!\d)": "",
    r"(up[\s_]+)?(from|above)[\s_]+(the[\s_]+)?(horizon(tal)?|xy)([\s_-]plane)?|"
    + _POSITIVE.format("up"): "",
    r"from[\s_]+\+?x([\s_-]axis)?(?![^\W_])": "",
}
"""Replacements in a heading. A unit of several words gets its short name, and a harmless remark is removed."""


@dataclass(frozen=True)
class Column:
    """A table's column, with its heading parsed into a lower-case `key`, a `unit` and a sense of rotation.

    "Ref node" has the key "refnode". "Azimuth (°)" has the key "azimuth" and the unit "deg".
    """

    index: int
    heading: str
    key: str
    unit: str | None
    clockwise: bool | None = None
    """Whether the heading says that the angles run clockwise. It is None if the heading gives no sense."""
    from_north: bool = False
    remark: str = ""
    """What else the heading has in brackets, beside its unit."""

    @classmethod
    def from_heading(cls, index: int, heading: str) -> "Column":
        text = unicodedata.normalize(
            "NFKC", heading[:200].replace("º", "°").replace("″", '"').replace("′", "'")
        )
        text = re.sub(r"(?<=[a-z])(?=C?CW|Clockwise|Counter|Anti)", " ", text)
        for pattern, plain in _SIGNS.items():
            text = re.sub(pattern, plain, text)
        senses = set()
        for sense, pattern in _SENSES.items():
            text, count = re.subn(rf"(?i)(?<![^\W_])({pattern})(?![^\W_])", " ", text)
            senses |= {sense} if count else set()
        for pattern, plain in _PHRASES.items():
            text = re.sub(f"(?i){pattern}", f" {plain} ", text)
        words, unit = _words(_BRACKETS.sub(" ", text)), None
        remarks = [found for bracket in _BRACKETS.findall(text) if (found := _remark(bracket))]
        named = "".join(words[:-1]) in NODE  # the "s" of "mic_s" is a name, not seconds
        if len(words) > 1 and not named and (words[-1] in _UNITS or words[-1] == "in"):
            unit = _UNITS.get(words.pop(), "inch")
        elif remarks:
            first = next(filter(unit_in, remarks), remarks[0])
            unit = unit_in(first) or first
        remark = ", ".join(other for other in remarks if (unit_in(other) or other) != unit)
        if unit and len(words) > 1 and words[-1] == "in":
            words.pop()
        if "north" in senses and not unit and len(words) == 1 and words[0] in _UNITS:
            unit = _UNITS[words.pop()]
        key = "".join(words) or ("bearing" if "north" in senses else "")
        clockwise = "ccw" not in senses if senses else None
        return cls(index, " ".join(heading.split()), key, unit, clockwise, "north" in senses, remark)

    def renamed(self, unit: str) -> str:
        """The column's heading rewritten with another unit, with its meaning otherwise unchanged."""
        sense = {None: "", True: "_cw", False: "_ccw"}[self.clockwise]
        return f"{self.key}{sense}{'_from_north' * self.from_north}_{unit}"


def unit_in(text: str) -> str | None:
    """The unit that a text such as "°", "[ms]" or "in degrees" names, if it names one and nothing else."""
    if _words(text) == ["in"]:
        return "inch"
    words = [word for word in _words(text) if word != "in"]
    return _UNITS.get(words[0]) if len(words) == 1 else None


def unit_in_title(text: str, units: Collection[str]) -> str | None:
    """The one of `units` that a title gives, as in "All lengths in cm" or "Units: gon" but not "5 cm apart"."""
    words = re.findall(r"(?i)(?:\bin\s+|\bunits?\s*[:=,;]?\s*|[(\[](?=\w+[)\]]))([^\W\d_]+)", text)
    found = {_UNITS.get(word.casefold()) for word in words}.intersection(units)
    return found.pop() if len(found) == 1 else None


def _remark(bracket: str) -> str:
    """The words in a heading's brackets. A lone ' or " is kept, as it may mean feet, inches, minutes or seconds."""
    return bracket.strip() if bracket.strip() in ("'", '"') else " ".join(_words(bracket))


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-zA])(?=(Deg|Rad|Ms|Sec)[a-z]*\s*$)", " ", text).replace("°", " deg ")
    return re.findall(r"[^\W_]+", spaced.casefold())

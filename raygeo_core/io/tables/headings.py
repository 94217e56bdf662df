"""What a column's heading says: a key, a unit and a sense of rotation, however they are spelt."""

import math
import re
import unicodedata
from dataclasses import dataclass

ANGLES = {"deg": math.pi / 180, "rad": 1.0, "gon": math.pi / 200}
TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "inch": 0.0254}
UNIT_NAMES = {
    **{"deg": "degrees", "rad": "radians", "gon": "gon"},
    **{"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"},
}


def with_suffixes(words: str) -> tuple[str, ...]:
    """The keys of headings such as "Node", "Node name" and "node_id"."""
    return tuple(word + suffix for word in words.split() for suffix in ("", "name", "id", "no", "number"))


NODE = with_suffixes("node array anchor station sensor locator receiver device microphone mic camera")
EVENT = with_suffixes("event source point target sound landmark tag beacon")
"""The keys that a column of names may have, best first."""

_SPELLINGS = {
    "deg": "deg degs degree degrees",
    "rad": "rad rads radian radians",
    "gon": "gon gons gradian gradians",
    "dms": "dms",
    "ddmmss": "ddmmss dddmmss",
    "s": "s sec secs second seconds",
    "ms": "ms msec millis millisecond milliseconds",
    "us": "us μs usec micros microsecond microseconds",
    "ns": "ns nsec nanosecond nanoseconds",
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
_SENSES = {
    "ccw": r"(counter|anti)[\s_-]*clock[\s_-]*wise|ccw|acw",
    "north": r"compass|(east[\s_]+of|from)[\s_]+((true|magnetic|grid)[\s_]+)?n(orth)?",
    "cw": r"clock[\s_-]*wise|cw",
}
_PHRASES = {
    r"(?<![^\W_])d+\.mmss": "ddmmss",
    r"°\s*'\s*(\"|'')|deg(rees)?[\s_,/-]+min(utes)?[\s_,/-]+sec(onds)?|(?<![^\W_])d[\s:/-]m[\s:/-]s\b": "dms",
    r"(?<![\w.])(0\s*(-|–|\.\.+|to)\s*(360|359|400)|-180\s*(\.\.+|to)\s*\+?180|±\s*180)(?!\d)": "",
    r"from[\s_]+\+?x([\s_-]axis)?(?![^\W_])": "",
}
"""Spellings of a unit in several words, and remarks that change nothing."""


@dataclass(frozen=True)
class Column:
    """A column under "Ref node" has the key "refnode"; "Azimuth (°)" has "azimuth" and the unit "deg"."""

    index: int
    heading: str
    key: str
    unit: str | None
    clockwise: bool | None = None
    """None if the heading does not say."""
    from_north: bool = False

    @classmethod
    def from_heading(cls, index: int, heading: str) -> "Column":
        text = unicodedata.normalize(
            "NFKC", heading[:200].replace("º", "°").replace("″", '"').replace("′", "'")
        )
        text = re.sub(r"(?<=[a-z])(?=C?CW|Clockwise|Counter|Anti)", " ", text)
        senses = set()
        for sense, pattern in _SENSES.items():
            text, count = re.subn(rf"(?i)(?<![^\W_])({pattern})(?![^\W_])", " ", text)
            senses |= {sense} if count else set()
        for pattern, plain in _PHRASES.items():
            text = re.sub(f"(?i){pattern}", f" {plain} ", text)
        words, unit = _words(_BRACKETS.sub(" ", text)), None
        remarks = [found for bracket in _BRACKETS.findall(text) if (found := " ".join(_words(bracket)))]
        if len(words) > 1 and (words[-1] in _UNITS or words[-1] == "in"):
            unit = _UNITS.get(words.pop(), "inch")
        elif remarks:
            unit = unit_in(remarks[0]) or remarks[0]
        if unit and len(words) > 1 and words[-1] == "in":
            words.pop()
        if "north" in senses and not unit and len(words) == 1 and words[0] in _UNITS:
            unit = _UNITS[words.pop()]
        key = "".join(words) or ("bearing" if "north" in senses else "")
        clockwise = "ccw" not in senses if senses else None
        return cls(index, " ".join(heading.split()), key, unit, clockwise, "north" in senses)

    def renamed(self, unit: str) -> str:
        """A heading with this unit that means what this one does in every other way."""
        sense = {None: "", True: "_cw", False: "_ccw"}[self.clockwise]
        return f"{self.key}{sense}{'_from_north' * self.from_north}_{unit}"


def unit_in(text: str) -> str | None:
    """The unit that a text such as "°", "[ms]" or "in degrees" names, if it names one and nothing else."""
    if _words(text) == ["in"]:
        return "inch"
    words = [word for word in _words(text) if word != "in"]
    return _UNITS.get(words[0]) if len(words) == 1 else None


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-zA])(?=(Deg|Rad|Ms|Sec)[a-z]*\s*$)", " ", text).replace("°", " deg ")
    return re.findall(r"[^\W_]+", spaced.casefold())

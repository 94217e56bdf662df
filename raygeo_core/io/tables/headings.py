"""What a column's heading says: a key and a unit, however they are spelt."""

import math
import re
import unicodedata
from dataclasses import dataclass

ANGLES = {"deg": math.pi / 180, "rad": 1.0}
TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "inch": 0.0254}
UNIT_NAMES = {"deg": "degrees", "rad": "radians", "s": "seconds", "ms": "milliseconds", "us": "microseconds"}

NODE = ("node", "nodename", "nodeid", "array")
EVENT = ("event", "eventname", "eventid", "source")
"""The keys that a column of names may have, best first."""

_SPELLINGS = {
    "deg": "deg degs degree degrees",
    "rad": "rad rads radian radians",
    "s": "s sec secs second seconds",
    "ms": "ms msec millisecond milliseconds",
    "us": "us μs usec microsecond microseconds",
    "m": "m metre metres meter meters",
    "cm": "cm centimetre centimetres centimeter centimeters",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "ft": "ft foot feet",
    "inch": "inch inches",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Column:
    """A column under "Ref node" has the key "refnode"; "Azimuth (°)" has "azimuth" and the unit "deg"."""

    index: int
    heading: str
    key: str
    unit: str | None

    @classmethod
    def from_heading(cls, index: int, heading: str) -> "Column":
        text = unicodedata.normalize("NFKC", heading[:200].replace("º", "°"))
        words, unit = _words(_BRACKETS.sub(" ", text)), None
        if len(words) > 1 and (words[-1] in _UNITS or words[-1] == "in"):
            unit = _UNITS.get(words.pop(), "inch")
        elif bracket := _BRACKETS.search(text):
            unit = unit_in(bracket[1]) or " ".join(_words(bracket[1])) or None
        if unit and len(words) > 1 and words[-1] == "in":
            words.pop()
        return cls(index, " ".join(heading.split()), "".join(words), unit)


def unit_in(text: str) -> str | None:
    """The unit that a text such as "°", "[ms]" or "in degrees" names, if it names one and nothing else."""
    if _words(text) == ["in"]:
        return "inch"
    words = [word for word in _words(text) if word != "in"]
    return _UNITS.get(words[0]) if len(words) == 1 else None


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-zA])(?=(Deg|Rad|Ms|Sec)[a-z]*$)", " ", text).replace("°", " deg ")
    return re.findall(r"[^\W_]+", spaced.casefold())

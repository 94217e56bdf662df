"""How a method is drawn, on screen and in black-and-white print alike."""

from typing import NamedTuple


class Style(NamedTuple):
    """A method's colour and marks.
    The last three fields use Plotly's names, and tell methods apart where there is no colour.

    Methods that use rays are violet, their rivals are grey, and a user's own are mauve.
    """

    colour: str
    dash: str
    symbol: str
    hatch: str


_SPARE_COLOURS = ("#96688f", "#a88bb5", "#7d6f9e", "#b0799b")
_SPARE_DASHES = ("longdash", "longdashdot", "dot")
_SPARE_SYMBOLS = ("hexagon", "cross", "pentagon", "triangle-left", "triangle-right")
_SPARE_HATCHES = ("|", "+")


def spare_style(number: int) -> Style:
    """A style for a method that has none. Numbers that follow each other give styles that differ in every field."""
    choices = (_SPARE_COLOURS, _SPARE_DASHES, _SPARE_SYMBOLS, _SPARE_HATCHES)
    return Style(*(one[number % len(one)] for one in choices))

"""A study's short table for LaTeX. It needs only the package booktabs, and compiles with any engine."""

import textwrap
import unicodedata
from itertools import pairwise

from raygeo_core.experiments.tables import ShortTable

MOST_COLUMNS = 5
"""A table with more columns of numbers than this is continued underneath, so that it fits one column of a paper."""

_SPECIAL = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    # After \\, LaTeX would read a bracket or a star as an option.
    **{letter: f"{{{letter}}}" for letter in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "°": r"$^\circ$",
    "–": "--",
    "ß": r"\ss{}",
    **{
        letter: f"\\{name}{{}}"
        for letter, name in zip("łŁøØæÆœŒ", ("l", "L", "o", "O", "ae", "AE", "oe", "OE"), strict=True)
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
"""The Greek letters that LaTeX has a command for."""


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.capitalize() if letter.isupper() else name.lower()}$"
    if letter.isascii() and letter.isprintable():
        return letter
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(letter):04X}]}}"


def escaped(text: str) -> str:
    r"""Text escaped for LaTeX, in ASCII. A letter that plain LaTeX lacks is replaced by its code point.

    >>> print(escaped("my_λ 5% é"))
    my\_$\lambda$ 5\% \'{e}
    """
    letters = pairwise(f"{text} ")  # two hyphens or two quotes in a row would merge into one sign in LaTeX
    return "".join(_letter(one) + "{}" * (one + following in ("--", "''")) for one, following in letters)


def _number(text: str) -> str:
    """A number for a table's cell. A star after it hangs out of the column, so that the digits stay aligned."""
    return escaped(text.removesuffix("*")) + r"\rlap{$^*$}" * text.endswith("*")


def _part(table: ShortTable, columns: slice, width: int) -> list[str]:
    def line(name: str, cells: list[str]) -> str:
        padded = [*map(_number, cells[columns]), *[""] * width][:width]
        return " & ".join([escaped(name), *padded]) + r" \\"

    lines = [line("Method", table.columns)]
    for heading, rows in table.sections.items():
        lines.append(r"\midrule")
        if heading:
            lines.append(rf"\multicolumn{{{width + 1}}}{{@{{}}l}}{{\emph{{{escaped(heading)}}}}} \\")
        lines += [line(name, cells) for name, *cells in rows]
    return lines


def table_tex(table: ShortTable, setting: str) -> str:
    """A LaTeX `tabular`, to be put into a `table` with `\\input`.

    It begins with a LaTeX comment that suggests a caption. `setting` is the text with which that caption ends.
    """
    caption = textwrap.wrap(
        rf"\caption{{{escaped(f'{table.caption} {setting}')}}}",
        100,
        break_long_words=False,
        break_on_hyphens=False,
    )
    width = min(len(table.columns), MOST_COLUMNS)
    lines = [
        r"% This table needs \usepackage{booktabs}. Here is a caption for it:",
        *(f"% {line}" for line in caption),
        r"{\footnotesize\setlength{\tabcolsep}{4pt}%",
        rf"\begin{{tabular}}{{@{{}}l{'r' * width}}}",
    ]
    for first in range(0, len(table.columns), width):
        lines += [r"\toprule", *_part(table, slice(first, first + width), width)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", ""])

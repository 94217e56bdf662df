"""Separates a script's code from its comments and literals, so that assets.py rewrites only the code."""

import re
from dataclasses import dataclass
from pathlib import Path

_NOTABLE = re.compile(r"""["'`/{}]""")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_STRING = re.compile(r""""(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'""", re.DOTALL)
_PATTERN = re.compile(r"/(?:[^/\\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+/")
_TEMPLATE_PART = re.compile(r"[`}](?:[^`\\$]|\\.|\$(?!\{))*(?:`|\$\{)", re.DOTALL)
_VALUE_END = re.compile(r"(?:[\w$)\]\x02]|\+\+|--)$")
_KEYWORD_END = re.compile(
    r"(?<![\w$.])(?:return|typeof|case|in|of|yield|await|else|do|void|throw|default|instanceof)$"
)
_CONDITION_START = re.compile(r"(?<![\w$.])(?:if|while|for) *$")
_PLACEHOLDER = re.compile(r"\x04?\x01(\d+)\x02\x03?")
_OPEN, _CLOSE = "\x03", "\x04"
"""These characters mark the start and the end of the code within a template's `${…}`, and count as brackets."""
_PUNCTUATION = re.compile(r"[(\[{\x03]|[)\]}\x04]|[,;]")

LITERAL = r"\x01\d+\x02"
"""The pattern of a literal's placeholder."""


class JoinError(ValueError):
    """Raised for a script that would change its meaning if it were joined with others into one file."""


@dataclass(frozen=True)
class MaskedScript:
    """A script with no comments, and with a placeholder for each string, template part and regular expression."""

    path: Path
    code: str
    """The script's code. It has the same line breaks as the file, except for those within a literal."""
    literals: tuple[str, ...]

    def restored(self, code: str) -> str:
        """Some of the code, with its literals put back exactly as they were written."""
        return _PLACEHOLDER.sub(lambda found: self.literals[int(found[1])], code)

    def has_outer_comma(self, position: int) -> bool:
        """Whether the statement that begins here has a comma outside all brackets."""
        depth = 0
        for found in _PUNCTUATION.finditer(self.code, position):
            if found[0] not in ",;":
                depth += 1 if found[0] in f"([{{{_OPEN}" else -1
            elif not depth:
                return found[0] == ","
        return False

    def refusal(self, position: int, reason: str) -> JoinError:
        line = self.restored(self.code[:position]).count("\n") + 1
        return JoinError(f"{self.path}, line {line}: {reason}")


def _closes_condition(code: str) -> bool:
    """Whether the parenthesis that ends this code is that of an `if`, a `while` or a `for`."""
    depth = 0
    for index in range(len(code) - 1, -1, -1):
        depth += (code[index] == ")") - (code[index] == "(")
        if not depth:
            return bool(_CONDITION_START.search(code[max(index - 12, 0) : index]))
    return False


def _divides(before: str) -> bool:
    """Whether a slash after this code is a division. Otherwise it opens a regular expression."""
    before = before.rstrip()
    if before.endswith(")"):
        return not _closes_condition(before)
    return bool(_VALUE_END.search(before[-2:])) and not _KEYWORD_END.search(before[-12:])


def read_source(path: Path, text: str | None = None) -> MaskedScript:
    """Split a script into its code and its literals. `text` is given for a module that has no file."""
    text = path.read_text(encoding="utf-8") if text is None else text
    code, position = "", 0
    literals: list[str] = []
    in_template: list[bool] = []  # for each open brace, whether it is the `${` of a template
    while found := _NOTABLE.search(text, position):
        start, sign = found.start(), found[0]
        code += text[position:start]
        position = start + 1
        if comment := _COMMENT.match(text, start):
            code += "\n" * comment[0].count("\n") or " "
            position = comment.end()
            continue
        if sign == "{":
            in_template.append(False)
        resumes = sign == "}" and bool(in_template) and in_template.pop()
        if (sign in "{}" and not resumes) or (sign == "/" and _divides(code)):
            code += sign
            continue
        literal = (_PATTERN if sign == "/" else _STRING if sign in "\"'" else _TEMPLATE_PART).match(
            text, start
        )
        if not literal:
            line = text.count("\n", 0, start) + 1
            raise JoinError(f"{path}, line {line}: the joiner cannot find the end of what {sign} opens.")
        opens = literal[0].endswith("${")
        in_template += [True] * opens
        code += f"{_CLOSE * resumes}\x01{len(literals)}\x02{_OPEN * opens}"
        literals.append(literal[0])
        position = literal.end()
    return MaskedScript(path, code + text[position:], tuple(literals))

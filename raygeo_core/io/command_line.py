"""A command as text that the user can paste into their shell."""

import re
import shlex
import sys
from collections.abc import Iterable


def command_line(words: Iterable[object], platform: str = sys.platform) -> str:
    """Quote a command for the user's shell. Windows gets double quotes, since cmd.exe does not understand single ones.

    >>> command_line(["raygeo", "my data/doa.csv"], "linux"), command_line(["R&D", "a.csv"], "win32")
    ("raygeo 'my data/doa.csv'", '"R&D" a.csv')
    """
    texts = list(map(str, words))
    if platform != "win32":
        return shlex.join(texts)
    return " ".join(text if re.fullmatch(r"[\w.:/\\+-]+", text) else f'"{text}"' for text in texts)

"""Wraps a user's function, to report the line at which it fails and to send it to other processes."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from raygeo_core.errors import InputError

_SENT = "<dynamic-code>"
"""What cloudpickle calls the file of any function that it has sent to another process."""


def failure(error: BaseException, file: str = "") -> str:
    """A clause that describes an exception in the user's code. It names the last line of `file` that was running."""
    package = Path(__file__).parent
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(package) and "runpy" not in frame.filename
    ]
    where = ""
    if inside := [frame for frame in frames if frame.filename in (file, _SENT)]:
        where = f" at line {inside[-1].lineno} of {Path(file or _SENT).name}"
    elif frames:
        where = f" at line {frames[0].lineno} of {Path(frames[0].filename).name}"
    words = str(error).strip().rstrip(".")
    kind = "an error" if isinstance(error, InputError) else type(error).__name__
    return f"{kind}{where}{': ' if words else ''}{words}"


@dataclass(frozen=True, eq=False)
class UserCode:
    title: str
    """The words that begin an error message about the function, such as "The method 'mine'"."""
    function: Callable[..., Any]
    file: str
    line: int
    """The line at which the function is defined. It is 0 where Python cannot tell."""

    @classmethod
    def of(cls, title: str, function: Callable[..., Any]) -> UserCode:
        inner = inspect.unwrap(getattr(function, "func", function))
        code = getattr(inner, "__code__", None) or getattr(type(inner).__call__, "__code__", None)
        return cls(title, function, code.co_filename if code else "", code.co_firstlineno if code else 0)

    def refusal(self, text: str, line: int | None = None) -> InputError:
        """An error that says `text` about the function's result. It cites `line`, or else the function's first line."""
        where = f" (line {line or self.line} of {Path(self.file).name})" if self.file else ""
        return InputError(f"{self.title}{where} {text}")

    def raised(self, error: BaseException, cure: str = "") -> InputError:
        return InputError(f"{self.title} raised {failure(error, self.file)}. {cure}".strip())

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the function by value, since a worker cannot import a function that was typed in a notebook."""
        try:
            return _unpickled, (self.title, cloudpickle.dumps(self.function), self.file, self.line)
        except Exception as error:  # pickling runs the code of whatever the function refers to
            raise InputError(
                f"{self.title} cannot be sent to other processes ({error}). Keep open files and locks out of it."
            ) from error


def _unpickled(title: str, data: bytes, file: str, line: int) -> UserCode:
    try:
        return UserCode(title, cloudpickle.loads(data), file, line)
    except ImportError as error:
        raise InputError(
            f"{title} needs a module that a worker lacks ({error}). Install it on every worker, "
            "or keep your code in one file."
        ) from error

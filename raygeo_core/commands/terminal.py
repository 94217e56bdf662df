"""Helpers for commands that write files: a guard against overwriting an input, and the printing of warnings."""

import sys
from collections.abc import Iterable
from pathlib import Path

from raygeo_core.errors import InputError


def check_outputs(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    taken = [path.resolve() for path in inputs if path]
    for output in filter(None, outputs):
        if output.resolve() in taken:
            raise InputError(
                f"{output} is already an input or an output of this command. Choose another file name."
            )
        taken.append(output.resolve())


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"raygeo: warning: {warning}", file=sys.stderr)

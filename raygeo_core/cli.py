"""The `raygeo` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from raygeo_core import __version__
from raygeo_core.errors import InputError

_COMMANDS = {
    "app": "Serve the app on this computer, or to a class.",
    "calibrate": "Find nodes and events from a table of DoAs, of TDoAs, or both.",
    "measure": "Estimate DoAs and TDoAs from recordings.",
    "logs": "Form events from logs of time-stamped directions.",
    "playground": "Write one HTML file in which a scene can be edited and solved, with no server.",
    "check": "Mark students' answers against a lecture, and write a table of the marks.",
    "experiment": "Run a study of where methods fail, or one of the paper's three, or resume it.",
}
"""Each command is a module of `commands`. Only the one that is asked for is imported, so that it starts quickly."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="raygeo", description="Find the geometry of microphone arrays from what they hear.")
    parser.add_argument("--version", action="version", version=f"raygeo {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, help="app, if none is given")
    parsers = {
        name: commands.add_parser(name, help=text, description=text) for name, text in _COMMANDS.items()
    }

    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "app")
    if hasattr(sys.stdout, "reconfigure"):  # names may have characters that the terminal cannot show
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if words[0] in _COMMANDS:
            command = import_module(f"raygeo_core.commands.{words[0]}")
            command.configure(parsers[words[0]])
            parsers[words[0]].set_defaults(run=command.run)
        options = parser.parse_args(words)
        options.run(options)
    except InputError as error:
        print(f"raygeo: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("raygeo: Memory ran out. Close other programs, or give less data at a time.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has closed the pipe, as `| head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


if __name__ == "__main__":
    sys.exit(main())

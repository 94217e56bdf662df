"""The `raygeo` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from raygeo_core import __version__
from raygeo_core.commands import app, calibrate, experiment, logs, measure, playground
from raygeo_core.errors import InputError

_COMMANDS = {
    "app": app,
    "calibrate": calibrate,
    "measure": measure,
    "logs": logs,
    "playground": playground,
    "experiment": experiment,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _Parser(prog="raygeo", description="Find the geometry of microphone arrays from what they hear.")
    parser.add_argument("--version", action="version", version=f"raygeo {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, help="app, if none is given")
    for name, module in _COMMANDS.items():
        module.configure(commands.add_parser(name, help=module.__doc__, description=module.__doc__))

    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "app")
    if hasattr(sys.stdout, "reconfigure"):  # names may be in a script that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = parser.parse_args(words)
        _COMMANDS[options.command].run(options)
    except InputError as error:
        print(f"raygeo: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has had enough, as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


if __name__ == "__main__":
    sys.exit(main())

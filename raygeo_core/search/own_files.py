"""Loads the Python file that `--costs` names, and reloads it when it changes, unless the edit breaks a method."""

import os
import runpy
import sys
import threading
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.geometry.random import PAPER_ROOM, random_geometry
from raygeo_core.measurement.synthetic import simulate
from raygeo_core.search.method import Method
from raygeo_core.search.methods import own_methods
from raygeo_core.search.own_costs import collecting, exchange
from raygeo_core.search.stages import YARDSTICK
from raygeo_core.search.starts import RandomStarts
from raygeo_core.terms.direction import Directions
from raygeo_core.user_code import failure

_DRY_RUN_SECONDS = 2.0
"""An edited method is tried for this much CPU time at most, because the app waits for that dry run."""


@dataclass(frozen=True)
class _File:
    text: bytes
    names: tuple[str, ...]
    problem: str | None = None
    warnings: tuple[str, ...] = ()


class _OutOfTimeError(BaseException):
    """Ends a dry run that takes too long.

    It does not derive from `Exception`, so that the user's code does not catch it.
    """


_files: dict[Path, _File] = {}
_lock = threading.RLock()


def _run(path: Path) -> dict[str, Method]:
    """The methods that a file registers, without putting them to use."""
    try:
        with collecting() as methods:
            runpy.run_path(str(path), run_name="raygeo_own_costs")
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{path.name} could not be loaded, because it raised {failure(error, str(path))}."
        ) from None
    if not methods:
        raise InputError(
            f"{path.name} registers no cost and no method. Call raygeo_core.register_cost(name, residual) or "
            "raygeo_core.register_method(name, run) at its top level."
        )
    return methods


def _dry_run(method: Method, dim: int, file: Path) -> InputError | None:
    """Run a method on a small scene, and return the error that it raises. It is None after success or a timeout."""
    truth = random_geometry(5, 12, PAPER_ROOM[:dim], 0, clearance=0.5)
    measured = simulate(truth, doa_noise=np.radians(1))
    directions, start = Directions.of(YARDSTICK, [measured]), RandomStarts(measured.doa.shape, 0).draw(1)
    deadline = time.thread_time() + _DRY_RUN_SECONDS

    # `sys.settrace` is the only way to interrupt a loop in the user's code that never yields.
    def at_every_step(frame: FrameType, *_: object) -> Any:
        if frame.f_code.co_filename != str(file):
            return None
        frame.f_trace_opcodes = True
        if time.thread_time() > deadline:
            raise _OutOfTimeError
        return at_every_step

    debugger = sys.gettrace()
    sys.settrace(at_every_step)
    try:
        method.run(directions, start)
    except InputError as error:
        return error
    except _OutOfTimeError:
        pass
    finally:
        sys.settrace(debugger)
    return None


def _check_edit(new: dict[str, Method], file: Path) -> None:
    """Refuse an edit that makes a method fail in a dimension in which it worked.

    A method may be meant for 2D or 3D alone.
    """
    for name, method in new.items():
        if old := own_methods().get(name):
            for dim in (2, 3):
                if (fault := _dry_run(method, dim, file)) and not _dry_run(old, dim, file):
                    raise fault


def load_costs(path: str | os.PathLike[str]) -> tuple[str, ...]:
    """Run a Python file that calls `register_cost` or `register_method`, and return the names that it registers.

    The file runs again only when its text has changed, so call this whenever a saved change should count.
    A name that it no longer registers is dropped. If the file is broken, this raises an `InputError`, and the methods
    that it last registered stay in use.
    """
    file = Path(path).expanduser().absolute()
    try:
        text = file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the costs in {path}: {error.strerror}. Give a Python file.") from None
    with _lock:
        last = _files.get(file)
        if last is None or last.text != text or not set(last.names) <= own_methods().keys():
            names = last.names if last else ()
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", UserWarning)
                    methods = _run(file)
                _check_edit({name: one for name, one in methods.items() if name in names}, file)
            except InputError as error:
                last = _File(text, names, str(error))
            else:
                exchange(names, methods)
                own = [one for one in caught if one.filename == str(file) or one.category is UserWarning]
                said = (f"{Path(one.filename).name}, line {one.lineno}: {one.message}" for one in own)
                last = _File(text, tuple(methods), warnings=tuple(said))
            _files[file] = last
            for message in last.warnings:
                warnings.warn(message, stacklevel=2)
    if last.problem:
        raise InputError(last.problem)
    return last.names


def warnings_of(path: Path) -> tuple[str, ...]:
    """The warnings that a file raised when it was last loaded. The app shows them, since its user sees no terminal."""
    last = _files.get(path.expanduser().absolute())
    return last.warnings if last else ()

"""Named arrays in .npz and .mat files. Sizes are checked before anything is loaded, and nothing is unpickled."""

import io
import math
import zipfile
from collections.abc import Callable, Collection, Mapping

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.limits import MAX_RUN_BYTES
from raygeo_core.runs import mat
from raygeo_core.types import Array

Shapes = dict[str, tuple[int, ...]]

SUFFIXES = ("npz", "mat")


def check_bytes(size: int) -> None:
    if size > MAX_RUN_BYTES:
        raise InputError(
            f"It is past the limit of {MAX_RUN_BYTES / 1e6:g} MB for a run, packed or unpacked. "
            "Keep fewer iterates, such as every tenth."
        )


def _read_npz(data: bytes, wanted: Collection[str], check: Callable[[Shapes], None]) -> dict[str, Array]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {one.removesuffix(".npy"): one for one in archive.namelist() if one.endswith(".npy")}
        if not members:
            raise InputError("It holds no NumPy arrays. Write it with np.savez, and not with torch.save.")
        shapes: Shapes = dict.fromkeys(members, ())
        size = 0
        for name in members.keys() & wanted:
            with archive.open(members[name]) as stream:
                old = np.lib.format.read_magic(stream) == (1, 0)
                read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                shapes[name], _, kind = read(stream)
            if kind.hasobject:
                raise InputError(
                    f"The array {name} holds Python objects, which are never loaded because they could run code. "
                    "Make it one array of numbers with np.stack, or leave it out."
                )
            size += abs(math.prod(shapes[name])) * max(kind.itemsize, 8)
        check_bytes(size)
        check(shapes)
        return {
            name: np.lib.format.read_array(archive.open(members[name]), allow_pickle=False)
            for name in members.keys() & wanted
        }


def _read_mat(data: bytes, wanted: Collection[str], check: Callable[[Shapes], None]) -> dict[str, Array]:
    found = mat.variables(data, check_bytes)
    used = {name: one for name, one in found.items() if name in wanted}
    for one in (used or found).values():  # with none of the wanted names, the run may be inside a struct
        one.check_plain()
    check_bytes(8 * sum(math.prod(one.shape) for one in used.values()))
    check({name: one.shape for name, one in found.items()})
    return {name: one.read() for name, one in used.items()}


def read_arrays(data: bytes, wanted: Collection[str], check: Callable[[Shapes], None]) -> dict[str, Array]:
    """Read the `wanted` arrays of a .npz or .mat file. Its content tells which of the two it is.
    `check` is called with the arrays' shapes before any array is loaded, and may raise.
    """
    check_bytes(len(data))
    if data.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
        kind = "in Octave's text format" if data.startswith(b"#") else "a v7.3 file, which is HDF5"
        raise InputError(f"It is {kind}. Save it again with the option '-v7'.")
    if not data.startswith(b"PK") and not mat.is_mat(data):
        raise InputError(
            "It is neither a .npz nor a .mat file. Write it with np.savez, or in MATLAB with save and '-v7'."
        )
    try:
        return (_read_npz if data.startswith(b"PK") else _read_mat)(data, wanted, check)
    except InputError:
        raise
    except Exception:  # damaged bytes raise a dozen kinds of error in zipfile, zlib and NumPy
        raise InputError("It is damaged or was cut short. Save the run again.") from None


def write_arrays(arrays: Mapping[str, Array], suffix: str) -> bytes:
    stream = io.BytesIO()
    if suffix == "mat":
        from scipy.io import savemat  # slow to import

        savemat(stream, arrays, oned_as="column")
    else:
        np.savez(stream, allow_pickle=False, **arrays)
    return stream.getvalue()

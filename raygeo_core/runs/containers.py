"""Named arrays in .npz and .mat files. Sizes are checked before anything is loaded, and nothing is unpickled."""

import io
import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Collection, Mapping

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.limits import MAX_RUN_BYTES
from raygeo_core.types import Array

Shapes = dict[str, tuple[int, ...]]

SUFFIXES = ("npz", "mat")
_MAT_HEADER = 128
_MAT_COMPRESSED = 15
"""The type code of a variable that MATLAB has compressed."""
_MAT_CURES = {
    "cell": "Join its cells into one array with cat.",
    "struct": "Save its fields with save(file, '-struct', 'name').",
    "sparse": "Make it full.",
}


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


def _check_inflated_size(data: bytes) -> None:
    """A compressed variable of a .mat file does not state its size, so it is counted without being kept."""
    order = "<" if data[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">"
    at, size = _MAT_HEADER, 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        packed, at = data[at + 8 : at + 8 + length], at + 8 + length
        inflater = zlib.decompressobj()
        while kind == _MAT_COMPRESSED and (part := inflater.decompress(packed, 1 << 22)):
            packed, size = inflater.unconsumed_tail, size + len(part)
            check_bytes(size)


def _read_mat(data: bytes, wanted: Collection[str], check: Callable[[Shapes], None]) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat  # slow to import

    _check_inflated_size(data)
    listed = whosmat(io.BytesIO(data))
    for name, _, kind in listed:
        alone = len(listed) == 1
        if kind in (*_MAT_CURES, "object", "function", "opaque", "unknown") and (name in wanted or alone):
            cure = _MAT_CURES.get(kind, "Convert it with double.")
            raise InputError(f"The variable {name} is a MATLAB {kind}, and not a plain array. {cure}")
    shapes = {name: tuple(shape) for name, shape, _ in listed}
    check_bytes(8 * sum(abs(math.prod(shapes[name])) for name in shapes.keys() & wanted))
    check(shapes)
    with warnings.catch_warnings(action="error"):  # SciPy only warns of a variable that it cannot read
        loaded = loadmat(io.BytesIO(data), variable_names=list(wanted))
    return {name: loaded[name] for name in loaded.keys() & wanted}


def read_arrays(data: bytes, wanted: Collection[str], check: Callable[[Shapes], None]) -> dict[str, Array]:
    """The `wanted` arrays of a file, whose kind is told by its content. `check` sees every shape first."""
    check_bytes(len(data))
    if data.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
        kind = "in Octave's text format" if data.startswith(b"#") else "a v7.3 file, which is HDF5"
        raise InputError(f"It is {kind}. Save it again with the option '-v7'.")
    is_mat = data[_MAT_HEADER - 2 : _MAT_HEADER] in (b"IM", b"MI")
    if not data.startswith(b"PK") and not is_mat:
        raise InputError(
            "It is neither a .npz nor a .mat file. Write it with np.savez, or in MATLAB with save and '-v7'."
        )
    try:
        return (_read_npz if data.startswith(b"PK") else _read_mat)(data, wanted, check)
    except InputError:
        raise
    except Exception:  # the readers of NumPy and SciPy raise a dozen kinds of error on damaged bytes
        raise InputError("It is damaged or was cut short. Save the run again.") from None


def write_arrays(arrays: Mapping[str, Array], suffix: str) -> bytes:
    stream = io.BytesIO()
    if suffix == "mat":
        from scipy.io import savemat

        savemat(stream, arrays, oned_as="column")
    else:
        np.savez(stream, allow_pickle=False, **arrays)
    return stream.getvalue()

"""Where the files that a recordings.toml names are found: in its folder, or among uploads."""

import io
import posixpath
import unicodedata
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from raygeo_core.errors import InputError, listed
from raygeo_core.io.tables.table import Source
from raygeo_core.recordings.audio import AudioFile, check_upload_bytes
from raygeo_core.recordings.containers import RawFormat

MAX_UNZIPPED_BYTES = 10**9
_UTF8_FLAG = 0x800
_ZIP_CODE_PAGES = ("cp850", "cp852", "cp866", "cp857", "cp737", "cp862", "gbk", "cp932", "cp949", "cp950")
"""The code pages in which Windows writes the names in a zip, depending on its language.
A zip does not say which it has.
"""


@dataclass(frozen=True)
class AudioFolder:
    """The files beside a recordings.toml on disk."""

    toml: Path

    def manifest(self) -> Source:
        if self.toml.is_dir():
            raise InputError(f"{self.toml} is a folder. Give the recordings.toml in it.")
        return Source.from_path(self.toml)

    def _path(self, name: str) -> Path:
        path = self.toml.parent / name.replace("\\", "/")
        try:
            # macOS stores an accent apart from its letter, while an editor types the two as one character.
            for spelling in (
                path,
                *(Path(unicodedata.normalize(form, str(path))) for form in ("NFC", "NFD")),
            ):
                if spelling.is_file():
                    return spelling
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        raise InputError(f"{self.toml} names {name}, but there is no file {path}. Correct the name.")

    def table(self, name: str) -> Source:
        return Source.from_path(self._path(name))

    def audio(self, name: str, raw: RawFormat | None) -> AudioFile:
        path = self._path(name)
        return AudioFile(path, str(path), raw)


class Uploads:
    """Uploaded files in memory.

    Browsers drop the folders from file names, so a path in the .toml file is matched by as many of its last parts as
    fit.
    """

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._files: dict[str, bytes] = {}
        self._spellings: dict[str, list[str]] = {}
        for name, data in files.items():
            if name.lower().endswith(".zip"):
                self._unzip(name, data)
            else:
                self._files[name] = bytes(data)

    def _unzip(self, name: str, data: bytes) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = [
                    member
                    for member in archive.infolist()
                    if not member.is_dir() and not posixpath.basename(member.filename).startswith(".")
                ]
                for member in members:
                    check_upload_bytes(member.file_size, f"{_spellings(member)[0]} in {name}")
                held = sum(map(len, self._files.values()))
                if held + sum(member.file_size for member in members) > MAX_UNZIPPED_BYTES:
                    raise InputError(
                        f"{name} unpacks to more than the limit of {MAX_UNZIPPED_BYTES / 1e9:g} GB. "
                        "Unpack it yourself and run `raygeo measure` on it."
                    )
                for member in members:
                    likeliest, *others = _spellings(member)
                    self._spellings[likeliest] = others
                    with archive.open(member) as stream:
                        self._files[likeliest] = stream.read(member.file_size)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError):
            raise InputError(
                f"{name} is not a zip file, or it is damaged or has a password. Upload its files instead."
            ) from None

    def manifest(self) -> Source:
        names = [name for name in self._files if name.lower().endswith(".toml")]
        if not names:
            raise InputError("The upload has no .toml file. Add a recordings.toml that lists the nodes.")
        if len(names) > 1:
            raise InputError(f"The upload has several .toml files: {listed(names)}. Keep one.")
        return Source(names[0], self._files[names[0]])

    def _find(self, name: str) -> str:
        wanted = _parts(name)
        for depth in range(len(wanted), 0, -1):
            found = [
                known
                for known in self._files
                if any(
                    _parts(each)[-depth:] == wanted[-depth:]
                    for each in (known, *self._spellings.get(known, ()))
                )
            ]
            if name in found:
                return name
            if len(found) > 1:
                raise InputError(f"{name} could be {listed(found)}. Give each file its own name.")
            if found:
                return found[0]
        raise InputError(
            f"{self.manifest().name} names {name}, but the upload has only {listed(self._files)}. "
            "Add the file, or correct the name."
        )

    def table(self, name: str) -> Source:
        found = self._find(name)
        return Source(found, self._files[found])

    def audio(self, name: str, raw: RawFormat | None) -> AudioFile:
        found = self._find(name)
        return AudioFile(self._files[found], found, raw)


def _spellings(member: zipfile.ZipInfo) -> list[str]:
    """The names that a member may have, the likeliest first. macOS writes UTF-8 without saying so."""
    if member.flag_bits & _UTF8_FLAG:
        return [member.filename]
    try:
        stored = member.filename.encode("cp437")
        return [unicodedata.normalize("NFC", stored.decode("utf-8"))]
    except UnicodeEncodeError:  # Python has already found the real name in an extra field
        return [member.filename]
    except UnicodeDecodeError:
        return [member.filename, *(stored.decode(page, "replace") for page in _ZIP_CODE_PAGES)]


def _parts(name: str) -> list[str]:
    return unicodedata.normalize("NFC", name).casefold().replace("\\", "/").split("/")

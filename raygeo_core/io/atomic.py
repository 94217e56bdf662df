"""Writing files whole or not at all."""

import os
from collections.abc import Mapping
from pathlib import Path

from raygeo_core.errors import InputError


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its target first, and move them into place only when all are complete."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{path.name}.{os.getpid()}.part")
            with draft.open("wb") as file:
                drafts[path] = draft
                file.write(content.encode() if isinstance(content, str) else content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)

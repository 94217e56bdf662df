"""Writing files whole or not at all."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from raygeo_core.errors import InputError


def write_files(contents: Mapping[Path, str | bytes | Iterable[str]]) -> None:
    """Write each file under a temporary name in its target's folder, and rename them only when all are complete.

    A long text may come in parts, so that it is never in memory as a whole.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{path.name}.{os.getpid()}.part")
            with draft.open("wb") as file:
                drafts[path] = draft
                for part in [content] if isinstance(content, str | bytes) else content:
                    file.write(part.encode() if isinstance(part, str) else part)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)

"""A release, unpacked from git, so that a benchmark can run it side by side with today's code."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE = "6186a30"
"""The latest release."""
ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def released(commit: str = RELEASE) -> Iterator[Path]:
    """A temporary folder with that commit's files. Run Python in it, with it as PYTHONPATH."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)

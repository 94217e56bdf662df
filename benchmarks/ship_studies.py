"""Renew the studies that the Experiments page opens on.

`python -m benchmarks.ship_studies [STUDY…] [--methods M…]` runs the shipped studies again, in the folder `results`.
With `--methods` it runs only those, and keeps the other methods' trials. After an interruption, add `--resume`.

Run this after a change to an estimator, because a test reruns a sample of the shipped trials.
"""

import argparse
import shlex
import shutil
import sys
from pathlib import Path

from raygeo_core.cli import main
from raygeo_core.experiments.folder import Folder
from raygeo_core.experiments.settings import STUDIES
from raygeo_core.experiments.shipped import ship, shipped


def renew(study: str, methods: list[str], out: Path, *, resume: bool) -> None:
    old = shipped(study)
    if methods and not set(methods) & set(old.experiment.methods):
        return
    if not resume or not out.exists():
        shutil.rmtree(out, ignore_errors=True)
        folder = Folder(out, old.experiment)
        folder.resume()
        folder.append([row for row in old.table if row.method not in methods] if methods else [])
    if status := main([*shlex.split(old.experiment.command())[1:-1], str(out)]):
        sys.exit(status)
    print(ship(out))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--methods", nargs="+", default=[])
    parser.add_argument("--resume", action="store_true")
    options = parser.parse_args()
    for name in options.studies:
        renew(name, options.methods, Path("results", name), resume=options.resume)

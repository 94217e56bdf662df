"""Estimate DoAs and TDoAs from recordings."""

import argparse
import sys
from pathlib import Path

from raygeo_core.acoustics.settings import DOA_ALGORITHMS, Acoustics
from raygeo_core.errors import counted
from raygeo_core.io.atomic import write_files
from raygeo_core.io.tables.measurements import doa_csv, tdoa_csv
from raygeo_core.recordings.read import read_recordings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", metavar="RECORDINGS.toml", type=Path, help="lists the files and arrays")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="gets doa.csv and tdoa.csv")
    parser.add_argument("--doa-algorithm", choices=DOA_ALGORITHMS, default=Acoustics.doa_algorithm)


def run(options: argparse.Namespace) -> None:
    recordings = read_recordings(options.recordings)
    measurements = recordings.measure(doa_algorithm=options.doa_algorithm)
    doa, tdoa = options.out / "doa.csv", options.out / "tdoa.csv"
    tables = {doa: doa_csv(measurements)}
    if measurements.tdoa is not None:
        tables[tdoa] = tdoa_csv(measurements)
    write_files(tables)
    for warning in recordings.warnings:
        print(f"raygeo: warning: {warning}", file=sys.stderr)
    print(*recordings.notes, sep="\n")
    print(f"Measured {counted(int(measurements.heard.sum()), 'DoA')} of {measurements.heard.size:,}. Next:")
    print(f"  raygeo calibrate {doa}" + (f" --tdoa {tdoa}" if tdoa in tables else ""))

"""Estimate DoAs and TDoAs from recordings."""

import argparse
import sys
from pathlib import Path

from raygeo_core.acoustics.settings import DOA_ALGORITHMS, Acoustics
from raygeo_core.commands.meter import meter
from raygeo_core.errors import counted
from raygeo_core.io.atomic import write_files
from raygeo_core.io.command_line import command_line
from raygeo_core.io.tables.measurements import doa_csv, tdoa_csv
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.recordings.read import read_recordings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recordings",
        metavar="RECORDINGS.toml",
        type=Path,
        help="a .toml file that lists the audio files and the arrays",
    )
    parser.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="the folder for doa.csv and tdoa.csv"
    )
    parser.add_argument("--doa-algorithm", choices=DOA_ALGORITHMS, default=Acoustics.doa_algorithm)


def run(options: argparse.Namespace) -> None:
    with meter("Reading the recordings") as progress:
        recordings = read_recordings(options.recordings, progress)
    with meter("Measuring") as progress:
        measurements = recordings.measure(progress, options.doa_algorithm)
    doa, tdoa = options.out / "doa.csv", options.out / "tdoa.csv"
    directed = bool(measurements.heard.any())
    tables = {doa: doa_csv(measurements)} if directed else {}
    command = ["raygeo", "calibrate", *map(str, tables)]
    if measurements.tdoa is not None:
        tables[tdoa] = tdoa_csv(measurements)
        command += ["--tdoa", str(tdoa)]
        if measurements.speed_of_sound != SPEED_OF_SOUND:
            command += ["--speed-of-sound", f"{measurements.speed_of_sound:g}"]
        if recordings.share_a_clock:
            command.append("--shared-clocks")
    if not directed:
        command += ["--known", "MICROPHONES.csv"]
    if recordings.level:
        command.append("--level")
    write_files(tables)
    for warning in recordings.warnings:
        print(f"raygeo: warning: {warning}", file=sys.stderr)
    print(*recordings.notes, sep="\n")
    events = len(measurements.event_names)
    if events > len(recordings.sounds):
        print(f"A moving source was cut into slices, which makes {counted(events, 'event')}.")
    possible = events * sum(node.array is not None for node in recordings.nodes)
    if directed:
        print(f"Measured {counted(int(measurements.heard.sum()), 'DoA')} of {possible:,}. Next:")
    else:
        print(
            f"Measured the TDoAs of {counted(events, 'event')}. Next, with a table of node,x,y,z for the microphones:"
        )
    print(f"  {command_line(command)}")

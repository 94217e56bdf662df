"""Find nodes and events from a table of DoAs."""

import argparse
import sys
import textwrap
from pathlib import Path

import numpy as np

from raygeo_core.calibration.calibrate import Calibration, Distance, calibrate
from raygeo_core.errors import InputError, counted
from raygeo_core.io.atomic import write_files
from raygeo_core.io.results import result_json, result_table
from raygeo_core.io.tables.measurements import parse_measurements
from raygeo_core.io.tables.table import Source
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.plots.report import report_html
from raygeo_core.plots.text import cells
from raygeo_core.search.methods import AUTO, METHODS, SOLVERS


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("doa", metavar="DOA.csv", type=Path, help="node,event,azimuth_deg[,elevation_deg][,weight]")
    add("--tdoa", metavar="TDOA.csv", type=Path, help="event,node,ref_node,tdoa_s; gives the scale")
    add("--method", metavar="M", default=AUTO, help=f"{', '.join(METHODS)} (default: {AUTO})")
    add("--solver", default="lm", help=f"{' or '.join(SOLVERS)} (default: lm)")
    add("--starts", type=int, help="default: one, and for auto as many as needed")
    add("--seed", metavar="K", type=int, default=0, help="of the random starts (default: 0)")
    add("--shared-clocks", action="store_true", help="the TDoAs have no clock offsets")
    add("--distance", nargs=3, metavar=("NODE", "NODE", "METRES"), help="gives the scale without TDoAs")
    add("--speed-of-sound", metavar="C", type=float, default=SPEED_OF_SOUND, help="in m/s (default: 343)")
    add("--out", metavar="RESULT.json", type=Path, help="save the result")
    add("--html", metavar="REPORT.html", type=Path, help="save a report that plays offline")


def _distance(words: list[str] | None) -> Distance | None:
    try:
        return (words[0], words[1], float(words[2])) if words else None
    except ValueError:
        raise InputError(
            "--distance takes two nodes and then a number, as in --distance n1 n2 3.5."
        ) from None


def _summary(result: Calibration) -> str:
    count, events, dim = result.measurements.doa.shape
    rows = cells(result_table(result))
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]))]
    lines = [
        f"{counted(count, 'node')} and {counted(events, 'event')} in {dim}D, by {result.method}. "
        f"Lengths are {'metres' if result.metric else 'relative'}. DoA noise: {np.degrees(result.noise):.2f}°.",
        "",
        *("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows),
        "",
        *(
            textwrap.fill(f"[{one.code}] {one.message}", 100, subsequent_indent="  ")
            for one in result.findings
        ),
    ]
    return "\n".join(lines if result.findings else [*lines, "No findings."])


def run(options: argparse.Namespace) -> None:
    paths = [path.resolve() for path in (options.doa, options.tdoa) if path]
    for output in filter(None, (options.out, options.html)):
        if output.resolve() in paths:
            raise InputError(f"{output} is already an input or an output. Save under another name.")
        paths.append(output.resolve())
    tdoa = options.tdoa and Source.from_path(options.tdoa)
    reading = parse_measurements(Source.from_path(options.doa), tdoa, speed_of_sound=options.speed_of_sound)
    result = calibrate(
        reading.measurements,
        options.method,
        options.solver,
        options.starts,
        seed=options.seed,
        shared_clocks=options.shared_clocks,
        distance=_distance(options.distance),
    )
    outputs = {}
    if options.out:
        outputs[options.out] = result_json(result)
    if options.html:
        settings = {
            "DoAs": options.doa.name,
            "TDoAs": options.tdoa.name if tdoa else "none",
            "Seed": options.seed,
        }
        outputs[options.html] = report_html(result, settings)
    write_files(outputs)
    for warning in reading.warnings:
        print(f"raygeo: warning: {warning}", file=sys.stderr)
    print(_summary(result))

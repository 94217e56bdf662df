"""Form events from logs of time-stamped directions."""

import argparse
from pathlib import Path

from raygeo_core.commands.meter import meter
from raygeo_core.commands.terminal import check_outputs, print_warnings
from raygeo_core.errors import InputError, counted
from raygeo_core.io.atomic import write_files
from raygeo_core.io.command_line import command_line
from raygeo_core.io.tables.measurements import doa_csv
from raygeo_core.logs.read import log_files, log_sources, parse_logs


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", metavar="LOG", type=Path, nargs="+", help="a file for each node, or one with a column node")
    add("--out", metavar="DIR", type=Path, required=True, help="the folder for doa.csv")
    add("--columns", metavar="NAMES", help="headings for lines that have none, such as time_s,,azimuth_deg")
    add(
        "--offset",
        nargs=2,
        action="append",
        default=[],
        metavar=("NODE", "SECONDS"),
        help="add to a node's times",
    )
    add(
        "--same-clock", action="store_true", help="the logs share one clock, so their times need no alignment"
    )
    add(
        "--frame-rate",
        action="append",
        default=[],
        metavar="[NODE=]HZ",
        help="turns frame counts into seconds",
    )
    add(
        "--min-energy",
        metavar="E",
        type=float,
        help="ignore rows with less energy (default: chosen for each node)",
    )
    add("--clockwise", action="store_true", help="the azimuths run clockwise")
    add("--html", metavar="CUT.html", type=Path, help="save a picture of the directions and the events")


def _numbers(pairs: list[tuple[str, str]], option: str, example: str) -> dict[str, float]:
    try:
        numbers = {name: float(text) for name, text in pairs}
    except ValueError:
        raise InputError(f"{option} needs a number, as in {option} {example}.") from None
    if len(numbers) < len(pairs) or ("" in numbers and len(numbers) > 1):
        raise InputError(f"{option} is given twice for one node. Keep one.")
    return numbers


def run(options: argparse.Namespace) -> None:
    doa = options.out / "doa.csv"
    files = log_files(options.logs)
    check_outputs(files, [doa, options.html])
    rates = _numbers([text.rpartition("=")[::2] for text in options.frame_rate], "--frame-rate", "125")
    with meter("Reading the logs") as progress:
        parsed = parse_logs(
            log_sources(files),
            offsets=_numbers(options.offset, "--offset", "n2 -1.5"),
            same_clock=options.same_clock,
            frame_rate=rates.get("", rates),
            min_energy=options.min_energy,
            clockwise=options.clockwise,
            columns=options.columns,
            progress=progress,
        )
    outputs = {doa: doa_csv(parsed.measurements)}
    if options.html:
        from raygeo_core.plots.logs import log_figure

        outputs[options.html] = log_figure(parsed).to_html(config={"displaylogo": False})
    write_files(outputs)
    print_warnings(parsed.warnings)
    nodes, events, dim = parsed.measurements.doa.shape
    print(*parsed.convention, *parsed.summary, sep="\n")
    print(f"Formed {counted(events, 'event')} at {counted(nodes, 'node')}, in {dim}D. Next:")
    print(f"  {command_line(['raygeo', 'calibrate', doa])}")

"""Find nodes and events from a table of DoAs, of TDoAs, or both."""

import argparse
from pathlib import Path

from raygeo_core.calibration.calibrate import Distance, calibrate
from raygeo_core.commands.meter import meter
from raygeo_core.commands.terminal import check_outputs, print_warnings
from raygeo_core.errors import InputError
from raygeo_core.io.atomic import write_files
from raygeo_core.io.results import result_json
from raygeo_core.io.tables.known import parse_known
from raygeo_core.io.tables.measurements import parse_measurements
from raygeo_core.io.tables.table import Source
from raygeo_core.measurement.known import Known
from raygeo_core.measurement.measurements import SPEED_OF_SOUND
from raygeo_core.plots.summary import summary
from raygeo_core.search.methods import AUTO, BUILT_IN
from raygeo_core.search.stages import SOLVERS


class _Once(argparse.Action):
    """Refuses an option that is given twice. Otherwise the second file would silently replace the first."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        options: argparse.Namespace,
        path: object,
        flag: str | None = None,
    ) -> None:
        if getattr(options, self.dest) not in (None, path):
            raise InputError(f"{flag} is given twice. Put the rows of both files into one.")
        setattr(options, self.dest, path)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "doa", metavar="DOA.csv", nargs="?", type=Path, help="node,event,azimuth_deg[,elevation_deg][,weight]"
    )
    add("stray", nargs="*", help=argparse.SUPPRESS)
    add(
        "--tdoa",
        metavar="TDOA.csv",
        type=Path,
        action=_Once,
        help="event,node,ref_node,tdoa_s or event,node,arrival_s; gives the scale",
    )
    add(
        "--known",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="nodes or events in your coordinates, or by latitude and longitude",
    )
    add(
        "--distance",
        nargs=3,
        action="append",
        default=[],
        metavar=("A", "B", "METRES"),
        help="a measured distance between two nodes or events",
    )
    add("--level", action="store_true", help="every node's +z points up")
    add(
        "--event-height",
        metavar="M",
        type=float,
        help="in 2D, metres from the arrays up or down to the sounds",
    )
    add(
        "--linear",
        action="store_true",
        help="the arrays are lines along their own x, and give only the angle to it",
    )
    add("--clockwise", action="store_true", help="the azimuths run clockwise")
    add("--shared-clocks", action="store_true", help="the TDoAs have no clock offsets")
    add("--speed-of-sound", metavar="C", type=float, default=SPEED_OF_SOUND, help="in m/s (default: 343)")
    add(
        "--method",
        metavar="M",
        default=AUTO,
        help=f"{', '.join(BUILT_IN)}, your own, or any of them joined by + (default: {AUTO})",
    )
    add(
        "--costs",
        metavar="FILE.py",
        type=Path,
        help="a Python file that defines costs or methods of your own",
    )
    add("--solver", default="lm", help=f"{' or '.join(SOLVERS)} (default: lm)")
    add("--starts", type=int, help="how many random starts (default: 1, or as many as auto needs)")
    add("--seed", metavar="K", type=int, default=0, help="the seed of the random starts (default: 0)")
    add("--out", metavar="RESULT.json", type=Path, help="save the result")
    add("--html", metavar="REPORT.html", type=Path, help="save a report that plays offline")
    add("--export", metavar="DIR", type=Path, help="a folder for nodes.csv and events.csv")
    add(
        "--arrays",
        metavar="RECORDINGS.toml",
        type=Path,
        help="the arrays' layouts; --export then adds every microphone",
    )
    parser.epilog = (
        "--known and --distance may be given as often as you like. "
        "With --tdoa and surveyed nodes, the DoAs may be left out."
    )


def _distances(tapes: list[list[str]]) -> list[Distance]:
    try:
        return [(first, second, float(metres)) for first, second, metres in tapes]
    except ValueError:
        raise InputError(
            "--distance takes two nodes or events and then a number, as in --distance n1 n2 3.5."
        ) from None


def _settings(options: argparse.Namespace) -> dict[str, object]:
    """The command's settings, as the report lists them."""
    return {
        "DoAs": options.doa.name + ", clockwise" * options.clockwise if options.doa else "none",
        "TDoAs": options.tdoa.name if options.tdoa else "none",
        **({"Known": ", ".join(path.name for path in options.known)} if options.known else {}),
        **({"Line arrays": True} if options.linear else {}),
        "Seed": options.seed,
    }


def run(options: argparse.Namespace) -> None:
    if options.stray:
        raise InputError(
            f"Only the DoAs come without a flag. Write --tdoa or --known before {options.stray[0]}. "
            "If you have one log per node, use raygeo logs."
        )
    if not options.doa and not options.tdoa:
        raise InputError("Give a table of DoAs. Without DoAs, give --tdoa FILE and --known FILE.")
    if options.arrays and not options.export:
        raise InputError("--arrays adds the microphones to an export. Give --export DIR too.")
    inputs = [options.doa, options.tdoa, *options.known, options.costs, options.arrays]
    check_outputs(inputs, [options.out, options.html])
    distances = _distances(options.distance)
    if options.costs:
        from raygeo_core.search.own_files import load_costs

        load_costs(options.costs)
    parsed = parse_measurements(
        options.doa and Source.from_path(options.doa),
        options.tdoa and Source.from_path(options.tdoa),
        speed_of_sound=options.speed_of_sound,
        clockwise=options.clockwise,
    )
    surveys = [parse_known(Source.from_path(path)) for path in options.known]
    with meter("Calibrating") as progress:
        result = calibrate(
            parsed.measurements.changed(linear=True) if options.linear else parsed.measurements,
            options.method,
            options.solver,
            options.starts,
            seed=options.seed,
            shared_clocks=options.shared_clocks,
            distance=distances,
            known=sum((survey.known for survey in surveys), Known()),
            level=options.level,
            event_height=options.event_height,
            progress=progress,
        )

    outputs: dict[Path, str | bytes] = {}
    if options.export:
        from raygeo_core.exports.files import export_files

        outputs = {options.export / name: data for name, data in export_files(result, options.arrays).items()}
        check_outputs(inputs, [options.out, options.html, *outputs])
    if options.out:
        outputs[options.out] = result_json(result)
    if options.html:
        from raygeo_core.plots.report import report_html

        outputs[options.html] = report_html(result, _settings(options))
    write_files(outputs)
    print_warnings([*parsed.warnings, *(warning for survey in surveys for warning in survey.warnings)])
    if options.export and not result.metric:
        print_warnings(["The exported lengths are relative, not metres. Give --tdoa, --distance or --known."])
    if options.arrays and not surveys:
        print_warnings(
            [
                "The exported microphones are in the first node's frame, and not in a room's, so a simulator may find "
                "them outside its walls. Give --known with three points in the room's coordinates."
            ]
        )
    headings = [line for survey in surveys for line in survey.convention]
    lines = [*parsed.convention, *headings]
    if lines:
        print(*lines, sep="\n", end="\n\n")
    print(summary(result))

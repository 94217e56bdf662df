"""Write one HTML file in which a scene can be edited and solved, with no server."""

import argparse
import sys
from pathlib import Path

from raygeo_core.errors import InputError
from raygeo_core.io.atomic import write_files


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE.json", type=Path, nargs="?", help="a scene saved by the app")
    parser.add_argument("--out", metavar="FILE.html", type=Path, required=True, help="the file to write")
    parser.add_argument("--title", default="", help="the page's heading")
    parser.add_argument("--task", default="", help="text under the heading that says what to try")
    parser.add_argument(
        "--opening",
        action=argparse.BooleanOptionalAction,
        help="begin with the film that explains the method (default: only with no scene and no task)",
    )


def run(options: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without them.
    from raygeo_core.io.scene_files import parse_scene
    from raygeo_core.io.tables.table import Source
    from raygeo_core.plots.playground import left_out, playground_html

    scene = None
    if options.scene:
        source = Source.from_path(options.scene)
        scene = parse_scene(source.data, source.name)
        if options.out.resolve() == options.scene.resolve():
            raise InputError(
                f"--out would overwrite the scene {source.name}. Give a name that ends in .html."
            )
    page = playground_html(scene, options.title, options.task, opening=options.opening).encode()
    write_files({options.out: page})
    if scene and (note := left_out(scene)):
        print(f"raygeo: warning: {note}", file=sys.stderr)
    print(
        f"Wrote {options.out} ({len(page) / 1000:.0f} kB). Open it in a browser, or put it on any web page."
    )

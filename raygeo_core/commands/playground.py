"""Write one HTML file in which a scene can be edited and solved, with no server."""

import argparse
from pathlib import Path

from raygeo_core.commands.terminal import check_outputs, print_warnings
from raygeo_core.errors import InputError
from raygeo_core.io.atomic import write_files


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scene", metavar="SCENE.json", type=Path, nargs="?", help="a scene or a lecture saved by the app"
    )
    parser.add_argument("--out", metavar="FILE.html", type=Path, required=True, help="the file to write")
    parser.add_argument("--title", default="", help="the page's heading")
    parser.add_argument("--task", default="", help="text under the heading that says what to try")
    parser.add_argument(
        "--opening",
        action=argparse.BooleanOptionalAction,
        help="begin with the film that explains the method (default: only with no scene and no task)",
    )
    parser.add_argument(
        "--costs",
        metavar="FILE.py",
        type=Path,
        help="a Python file with the own methods that a lecture films",
    )


def _of_lecture(data: bytes, options: argparse.Namespace) -> tuple[str, list[str]]:
    """A lecture's playground as HTML, and the warnings about it.

    --title replaces the lecture's title, and --task is put before the text of its first step.
    """
    from raygeo_core.lectures.lecture import parse_lecture
    from raygeo_core.teaching.handout import handout

    lecture = parse_lecture(data, str(options.scene))
    first, *rest = lecture.steps
    first = first.changed(text=f"{options.task}\n{first.text}".strip())
    lecture = lecture.changed(title=options.title or lecture.title, steps=(first, *rest))
    return handout(lecture, opening=bool(options.opening))


def _of_scene(data: bytes | None, options: argparse.Namespace) -> tuple[str, list[str]]:
    from raygeo_core.io.scene_files import parse_scene
    from raygeo_core.plots.playground import left_out, playground_html

    scene = None if data is None else parse_scene(data, str(options.scene))
    page = playground_html(scene, options.title, options.task, opening=options.opening)
    return page, [note] if scene and (note := left_out(scene)) else []


def run(options: argparse.Namespace) -> None:
    # These modules are imported here, so that the other commands do not wait for them.
    from raygeo_core.lectures.lecture import is_lecture, read_file
    from raygeo_core.search.own_files import load_costs

    data = read_file(options.scene) if options.scene else None
    if options.scene and options.out.resolve() == options.scene.resolve():
        raise InputError(f"--out would overwrite the scene {options.scene}. Give a name that ends in .html.")
    check_outputs([options.costs], [options.out])
    if options.costs:
        load_costs(options.costs)
    html, warnings = _of_lecture(data, options) if data and is_lecture(data) else _of_scene(data, options)
    page = html.encode()
    write_files({options.out: page})
    print_warnings(warnings)
    print(
        f"Wrote {options.out} ({len(page) / 1000:.0f} kB). Open it in a browser, or put it on any web page."
    )

"""Mark students' answers against a lecture, and write a table of the marks."""

import argparse
from collections import Counter
from pathlib import Path

from raygeo_core.commands.terminal import check_outputs, print_warnings
from raygeo_core.errors import InputError
from raygeo_core.io.atomic import write_files


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("lecture", metavar="LECTURE.json", type=Path, help="your own copy of the lecture")
    add(
        "answers",
        metavar="ANSWERS",
        type=Path,
        nargs="+",
        help="the files that were handed in, or their folder",
    )
    add("--out", metavar="marks.csv", type=Path, default=Path("marks.csv"), help="the table to write")
    add("--costs", metavar="FILE.py", type=Path, help="a Python file with your own costs and methods")


def _files(paths: list[Path], lecture: Path) -> list[Path]:
    """The paths of the students' answer files, without repeats and without the lecture's own file.

    Wildcards are expanded here, because Windows shells do not expand them.
    """
    found: dict[Path, Path] = {}
    for path in paths:
        if path.is_dir():
            inside = sorted(one for one in path.rglob("*") if one.suffix.lower() == ".json" and one.is_file())
        else:
            inside = sorted(path.parent.glob(path.name)) if "*" in path.name and not path.exists() else [path]
        if not inside:
            raise InputError(f"No .json file was found at {path}. Check the path.")
        found |= {one.resolve(): one for one in inside}
    found.pop(lecture.resolve(), None)
    if not found:
        raise InputError("Only the lecture itself was given. Add the files that the students handed in.")
    return list(found.values())


def run(options: argparse.Namespace) -> None:
    # These modules are imported here, so that --help does not wait for them.
    from threadpoolctl import threadpool_limits

    from raygeo_core.lectures import marks
    from raygeo_core.lectures.goals import exercise_warnings
    from raygeo_core.lectures.lecture import parse_lecture, read_file
    from raygeo_core.search.own_files import load_costs

    lecture = parse_lecture(read_file(options.lecture), str(options.lecture))
    files = _files(options.answers, options.lecture)
    check_outputs([options.lecture, options.costs, *files], [options.out])
    if options.costs:
        load_costs(options.costs)
    marks.check_markable(lecture, len(files))

    threadpool_limits(1)  # the matrices are small, so further threads would only spin
    uses, marked = Counter(file.name for file in files), []
    for file in files:
        name = file.name if uses[file.name] == 1 else str(file)
        try:
            marked.append(marks.mark_file(lecture, name, read_file(file)))
        except InputError as error:
            marked.append(marks.unreadable(name, error))
    rows = [mark for one in marked for mark in one.marks]
    write_files({options.out: marks.marks_csv(rows)})

    print_warnings([*exercise_warnings(lecture), *marks.all_warnings(marked)])
    print(*marks.summary(lecture, rows), sep="\n")
    print(f"Wrote {options.out}, which gives the reason for each miss.")

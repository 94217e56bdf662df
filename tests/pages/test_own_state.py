"""The list of the user's files: nothing in it is dropped or moved without a word."""

import ast
import re

import pytest

from benchmarks.browser import ROOT
from pages.session import own_data
from pages.session.control_names import CONTROLS, FOLDED, naming_controls
from pages.session.own_state import OwnData, Settings
from raygeo_core.errors import InputError
from raygeo_core.io.tables.table import Source
from raygeo_core.types import no_progress

NAMES = ["n1", "n2", "n3"]


def added(data, role, name, text="x"):
    data = data.adding(role, Source(name, text.encode()))
    return data.accepting() if data.unread else data


def listing(files):
    return [(file.name, file.source.data.decode()) for file in files]


def test_a_log_of_the_same_name_takes_the_old_ones_place_and_what_was_typed_stays():
    typed = Settings(columns="time_s,azimuth_deg", offsets={"b": 1.5})
    data = OwnData(settings=typed)
    for name, text in (("a.log", "1"), ("b.log", "2"), ("c.log", "3"), ("a.log", "mended")):
        data = added(data, "log", name, text)
    assert listing(data.measured) == [("a.log", "mended"), ("b.log", "2"), ("c.log", "3")]
    assert "replaced a.log" in data.news and listing(data.earlier.measured)[0] == ("a.log", "1")
    data = data.removing(data.files[2])
    assert len(data.measured) == 2 and data.settings == typed


def test_files_of_another_kind_wait_and_come_back():
    tables = added(OwnData(), "doa", "doa.csv")
    assert tables.adding("recording", Source("plan.png", b"\x89PNG")).measured == tables.measured
    logs = added(tables, "log", "a.log")
    assert [file.name for file in logs.in_use] == ["a.log"] and len(logs.files) == 2
    assert logs.removing(logs.files[1]).measured == tables.measured


@pytest.mark.parametrize("role", ["known", "truth", "plan", "layouts", "result"])
def test_a_wrong_file_is_refused_before_it_replaces_anything(role):
    with pytest.raises(InputError, match=r"wrong\.bin"):
        OwnData().adding(role, Source("wrong.bin", b"\x89PNG\r\n\x1a\n" + bytes(40)))


def test_a_tape_stays_with_its_names():
    data = OwnData(taped=True, tape_from="door", tape_to="n2", tape_metres=4.0)
    known, (fault,) = data.known(NAMES)
    assert not known and "have no door" in fault
    known, faults = data.known(["n2", "n3", "door"])
    assert [(tape.first, tape.second) for tape in known.tapes] == [("door", "n2")] and not faults


def test_two_files_that_state_one_point_are_named_and_it_counts_once():
    data = added(OwnData(), "known", "known.csv", "node,x,y,yaw_deg\nn1,0,0,90\nn2,5,0,\nn3,1,1,\n")
    data = added(data, "known", "known_v2.csv", "node,x,y\nn1,0,0\nn2,4,0\n")
    known, (fault,) = data.known(NAMES)
    assert [(one.name, one.position, one.angles_deg) for one in known.nodes] == [
        ("n1", (), (90,)),
        ("n3", (1, 1), ()),
        ("n1", (0, 0), ()),
        ("n2", (4, 0), ()),
    ]
    assert "known.csv and known_v2.csv state node n1 and node n2" in fault
    known, faults = data.removing(data.files[1]).known(NAMES)
    assert known.nodes[1].position == (5, 0) and not faults


def test_a_distance_counts_once_whichever_way_it_runs():
    data = added(OwnData(), "known", "tapes.csv", "from,to,distance_m\nn2,n1,3\nn2,n1,3.01\n")
    assert len(data.known(NAMES)[0].tapes) == 2  # two readings of the tape
    known, (fault,) = data.changed(taped=True, tape_from="n1", tape_to="n2", tape_metres=4.0).known(NAMES)
    assert [tape.metres for tape in known.tapes] == [4] and "tapes.csv and the sidebar" in fault


def test_examples_put_the_own_data_aside():
    own = added(OwnData(seed=3), "doa", "mine.csv")
    shown = own.showing(own_data.example("office_2d")).showing(own_data.logs_example())
    assert shown.uploaded and shown.measured[0].role == "log"
    assert shown.leaving_example().changed() == own.changed()
    assert [file.name for file in added(shown, "tdoa", "more.csv").measured] == ["mine.csv", "more.csv"]


def test_an_offset_whose_log_is_gone_is_named_and_the_rest_are_read():
    example = own_data.logs_example()
    how = Settings(frame_rate=10.0, offsets={"window": 0.0})
    read = own_data.read_files(example.files[:3], how, no_progress)
    assert len(read.measurements.node_names) == 3 and "offset of window is not used" in read.warnings[0]


def test_every_flag_in_a_message_has_its_control_on_the_page():
    folders = ("analysis", "calibration", "io", "measurement", "recordings", "terms")
    sources = (
        path.read_text("utf-8") for one in folders for path in (ROOT / "raygeo_core" / one).rglob("*.py")
    )
    messages = [
        ast.unparse(node)
        for source in sources
        if "--" in source
        for statement in ast.walk(ast.parse(source))
        if not isinstance(statement, ast.Expr | ast.JoinedStr)
        or isinstance(getattr(statement, "value", 0), ast.Call)
        for node in ast.iter_child_nodes(statement)
        if isinstance(node, ast.Constant | ast.JoinedStr)
    ]
    flagged = [one.replace("{unit.upper()}", "S") for one in messages if re.search(r"[ (]--[a-z]", one)]
    assert len(flagged) > 10
    assert [one for one in flagged if re.search(r"[ (]--[a-z]|\w=\W.*Python", naming_controls(one))] == []
    pages = "".join(path.read_text("utf-8") for path in (ROOT / "pages").glob("[cv]*/*.py"))
    assert [label for label in (CONTROLS | FOLDED).values() if f'"{label}' not in pages] == []

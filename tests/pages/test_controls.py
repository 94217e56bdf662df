"""Every page without a browser: at both ends of each control, and over many edits."""

import gc
import weakref

import pytest
from streamlit.testing.v1 import AppTest

from raygeo_core.locations import APP_FOLDER
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import Scene

SMALL = Scene(layout=Layout.random(4, 5, (6, 5), 0), minima_starts=10).with_measuring(source="noise")
SLOW_ENDS = {("Starts", 5000), ("Events", 200), ("Nodes", 20)}


def open_page(page, scene):
    app = AppTest.from_file(str(APP_FOLDER / "app.py"), default_timeout=120)
    app.session_state["scene"] = scene
    app.run()
    if page != "explore":
        app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return app


def control(app, name):
    return app.get_by_key(app.session_state["controls"][name].key)


def text(app):
    return " ".join(element.proto.body for element in app.get("html") if "<style>" not in element.proto.body)


@pytest.mark.parametrize("page", ["explore", "compare", "local_minima", "room"])
def test_each_control_at_both_ends(page):
    app = open_page(page, SMALL)
    controls = [
        (one.key.rpartition(":")[0], one.label, one.min, one.max)
        for kind in ("slider", "number_input")
        for one in app.get(kind)
    ]
    assert len(controls) > 8
    for name, label, *ends in controls:
        for end in ends:
            if page != "explore" and (label, end) in SLOW_ENDS:
                continue
            app.session_state["scene"] = SMALL
            widget = control(app.run(), name)
            widget.set_value(type(widget.value)(end)).run()
            assert not app.exception, (label, end)
            assert "nan" not in text(app).split(), (label, end)
            assert control(app, name).value == end


@pytest.mark.parametrize("page", ["explore", "compare", "local_minima"])
@pytest.mark.parametrize("dim", [2, 3])
def test_scenes_with_gaps_and_hopeless_scenes_are_explained(page, dim):
    for nodes, events, missing in ((1, 1, 0), (2, 3, 0), (6, 14, 55)):
        scene = SMALL.changed(layout=Layout.random(nodes, events, (6, 5, 3)[:dim], 0)).with_measuring(
            missing_percent=missing
        )
        app = open_page(page, scene)
        assert "Underdetermined" in text(app)
        for tab in ("Path to the best", "One node", "Basins", "Intervene") if page == "local_minima" else ():
            app.session_state["minimum tabs"] = tab
            assert not app.run().exception, (nodes, events, tab)


def test_an_event_on_a_node_and_a_room_that_cannot_be_are_named():
    first, *others = SMALL.layout.events
    touching = SMALL.layout.changed(events=[first.changed(position=SMALL.layout.nodes[2].position), *others])
    assert "n3 and event e1 coincide" in text(open_page("explore", SMALL.changed(layout=touching)))
    assert "shortest" in text(open_page("room", SMALL.with_measuring(rt60_s=0.05)))


def test_earlier_results_are_let_go():
    app, results = open_page("explore", SMALL), []
    for seed in range(1, 30):
        control(app, "explore:layout_seed").set_value(seed).run()
        results.append(weakref.ref(app.session_state["jobs"]["explore"].status.value.result))
    gc.collect()
    assert results[-1]() is not None
    assert not any(one() for one in results[:-2])  # Streamlit keeps the downloads of the run before

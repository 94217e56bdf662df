"""Every page without a browser: at both ends of each control, and over many edits."""

import gc
import re
import weakref

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from raygeo_core.locations import APP_FOLDER
from raygeo_core.plots.style import GREY, method_colour
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import Scene
from raygeo_core.scenes.view import View
from raygeo_core.search.methods import BUILT_IN, own_methods
from raygeo_core.search.own_costs import register_cost, replace_costs

SMALL = Scene(layout=Layout.random(4, 5, (6, 5), 0), minima_starts=10).with_measuring(source="noise")
FOLDS = (
    "Solver and number of starts",
    "Counts, room and seed",
    "Outliers, gaps and clocks",
    "Signal, array and algorithm",
    "Break a node",
    "Solver, start and λ",
    "Start and λ",
    "What each method minimises",
)
SLOW_ENDS = {("Starts", 5000), ("Events", 200), ("Nodes", 20)}


def open_page(page, scene):
    app = AppTest.from_file(str(APP_FOLDER / "app.py"), default_timeout=120)
    app.session_state["scene"] = scene
    app.session_state["view"] = View(starts=10)  # the fewest starts that Compare offers
    app.run()
    if page != "explore":
        app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return app


def unfolded(app):
    """AppTest forgets at each run which folds are open."""
    for label in FOLDS:
        app.session_state[f"fold {label}"] = True
    return app


def control(app, name):
    return app.get_by_key(app.session_state["controls"][name].key)


def text(app):
    return " ".join(element.proto.body for element in app.get("html") if "<style>" not in element.proto.body)


@pytest.mark.tour
@pytest.mark.parametrize("page", ["explore", "compare", "local_minima", "room"])
def test_each_control_at_both_ends(page):
    app = unfolded(open_page(page, SMALL)).run()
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
            widget = control(unfolded(app).run(), name)
            widget.set_value(type(widget.value)(end))
            unfolded(app).run()
            assert not app.exception, (label, end)
            assert "nan" not in text(app).split(), (label, end)
            assert control(app, name).value == end


@pytest.mark.parametrize("page", ["explore", "compare", "local_minima"])
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.tour
def test_scenes_with_gaps_and_hopeless_scenes_are_explained(page, dim):
    for nodes, events, missing in ((1, 1, 0), (2, 3, 0), (6, 14, 55)):
        scene = SMALL.changed(layout=Layout.random(nodes, events, (6, 5, 3)[:dim], 0)).with_measuring(
            missing_percent=missing
        )
        app = open_page(page, scene)
        if page != "local_minima":
            assert "Underdetermined" in text(app.run())
            continue
        app.session_state["minima tabs"] = "More"
        if more := [one for one in app.run().button_group if one.label == "More"]:
            more[0].set_value("One point")
            assert not app.run().exception, (nodes, events)
            next(one for one in app.button_group if one.label == "More").set_value("Misses")
        assert ("Underdetermined" if more else "too few to fix a layout") in text(app.run())
        for tab in ("Tree", "Basins"):
            app.session_state["minima tabs"] = tab
            assert not app.run().exception, (nodes, events, tab)


@pytest.mark.tour
def test_an_event_on_a_node_and_a_room_that_cannot_be_are_named():
    first, *others = SMALL.layout.events
    touching = SMALL.layout.changed(events=[first.changed(position=SMALL.layout.nodes[2].position), *others])
    assert "n3 and event e1 coincide" in text(open_page("explore", SMALL.changed(layout=touching)))
    assert "shortest" in text(open_page("room", SMALL.with_measuring(rt60_s=0.05)))


@pytest.mark.tour
def test_earlier_results_are_let_go():
    app, results = open_page("explore", SMALL), []
    for seed in range(1, 9):
        control(unfolded(app).run(), "explore:layout_seed").set_value(seed)
        unfolded(app).run()
        results.append(weakref.ref(app.session_state["tab"].jobs["explore"].task.value.result))
    gc.collect()
    assert results[-1]() is not None
    assert not any(one() for one in results[:-2])  # Streamlit keeps the downloads of the run before


def choose(app, name, value):
    control(unfolded(app).run(), name).set_value(value)
    assert not unfolded(app).run().exception
    return app.session_state["scene"]


@pytest.mark.tour
def test_what_the_estimator_is_told_follows_the_dimension():
    app = open_page("explore", SMALL)
    assert choose(app, "explore:height known", True).estimating.event_height_m == 0
    assert choose(app, "explore:estimating.event_height_m", 0.7).estimating.event_height_m == 0.7
    choose(app, "explore:measuring.event_height_m", 0.7)
    choose(app, "explore:dim", 3)
    choose(app, "explore:estimating.method", "auto")
    assert "Talker height" not in [one.label for one in app.slider]
    assert choose(app, "explore:estimating.level", True).estimating.level
    choose(app, "explore:dim", 2)
    assert "problem" not in text(app)  # what was said of the other dimension is kept, and does no harm
    assert choose(app, "explore:height known", False).estimating.event_height_m is None


def test_controls_that_can_do_nothing_are_hidden():
    def labels(scene):
        app = unfolded(open_page("explore", scene)).run()
        return {
            one.label for kind in ("slider", "number_input", "checkbox", "selectbox") for one in app.get(kind)
        }

    acting = {"λ", "Start seed", "TDoA noise", "Clock drift", "Clocks are shared", "Talker height is known"}
    assert acting | {"Solver"} <= labels(SMALL)
    assert not acting & labels(SMALL.with_measuring(tdoa=False).with_estimating(method="ml", start="truth"))
    assert "Solver" not in labels(SMALL.with_estimating(method="auto"))


@pytest.mark.tour
def test_choosing_a_room_states_its_error_and_one_click_cuts_it():
    def error():
        return float(re.search(r"The room causes a DoA error of ([\d.]+)° RMS", text(app))[1])

    app = open_page("compare", SMALL)
    assert choose(app, "compare:measuring.source", "room").measuring.doa_algorithm == "srp-phat-plain"
    textbook = error()
    assert choose(app, "compare:doa estimator", "RayGeo's").measuring.doa_algorithm == "srp-phat"
    assert error() < 0.7 * textbook


@pytest.mark.tour
def test_one_switch_sets_the_solver_of_every_compared_method():
    mixed = (("ray", "lbfgsb"), ("ml", "lm"))
    app = open_page("compare", SMALL.changed(compare=mixed).with_measuring(source="ideal"))
    assert control(unfolded(app).run(), "compare:solver").value is None
    assert app.session_state["scene"].compare == mixed
    assert choose(app, "compare:solver", "lm").compare == (("ray", "lm"), ("ml", "lm"))
    choose(app, "compare:compare", ["ray"])
    assert choose(app, "compare:solver", "Both").compare == (("ray", "lm"), ("ray", "lbfgsb"))
    many = ["ray", "ml", "ray+ml", "jacob2013"]
    assert choose(app, "compare:compare", many).compare == tuple((method, "lm") for method in many)
    assert "6 runs at most" in text(app)


@pytest.mark.tour
def test_the_chosen_node_is_the_one_that_breaks():
    app = open_page("explore", SMALL)
    choose(app, "explore:fault", "flipped")
    scene = choose(app, "explore:faulty node", "n2")
    changed = ~np.isclose(scene.measure().doa, SMALL.measure().doa).all(axis=(1, 2))
    assert changed.tolist() == [False, True, False, False]
    assert choose(app, "explore:fault", "none").measuring.fault is None


@pytest.fixture
def own_cost():
    def chord(v, u):
        return v / np.linalg.norm(v, axis=-1, keepdims=True) - u

    before = own_methods()
    register_cost("my_chord", chord, latex=r"\sum |v - u|", description="Bars | and *stars* stay.")
    yield "my_chord"
    replace_costs(before)


@pytest.mark.tour
def test_an_own_cost_is_offered_coloured_and_compared(own_cost):
    app = open_page("explore", SMALL)
    assert "my_chord" in control(app, "explore:estimating.method").options
    assert method_colour(own_cost) not in [GREY, *map(method_colour, BUILT_IN)]

    scene = SMALL.changed(compare=[("ml", "lm"), (own_cost, "lm")]).with_estimating(start="truth")
    app = open_page("compare", scene)
    table = app.dataframe[0].value
    assert table["method"].tolist() == ["Angle alone (ml)", "my_chord"]
    assert table["node error (m)"][1] == pytest.approx(table["node error (m)"][0], abs=0.002)  # 4 × ml's cost
    unfolded(app).run()
    (row,) = [line for one in app.markdown for line in one.value.splitlines() if "stars" in line]
    assert len(re.findall(r"(?<!\\)\|", row)) == 5 and r"\*stars\*" in row


@pytest.mark.tour
@pytest.mark.parametrize("method", ["ray+ml", "auto"])
def test_each_fault_draws_its_finding_on_the_first_scene_that_a_class_sees(method):
    app = open_page("explore", default_scene().with_estimating(method=method))
    assert "finding" not in text(app)
    for fault, title in (
        ("shuffled", "Unreliable node"),
        ("bumped", "Unreliable node"),
        ("flipped", "Outliers"),
        ("clockwise", "Mirrored node"),
    ):
        choose(app, "explore:fault", fault)
        assert re.search(rf'finding"[^>]*><b>{title}:</b>[^<]*n5', text(app)), fault

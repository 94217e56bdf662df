"""Compare and Local minima judge the runs on a user's data against the truth that came with it."""

from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from pages.session import own_data
from raygeo_core.locations import APP_FOLDER
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.view import View

EXAMPLE = own_data.example("office_2d")


def text_of(page, data):
    app = AppTest.from_file(str(APP_FOLDER / "app.py"), default_timeout=120)
    app.session_state["scene"] = default_scene().changed(minima_starts=10)
    app.session_state["view"] = View(starts=10, subject="own")
    app.session_state["own data"] = data
    app.run().switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return " ".join(one.proto.body for one in app.get("html"))


@pytest.mark.tour
@pytest.mark.parametrize("page", ["compare", "local_minima"])
def test_a_whole_truth_is_used_and_a_partial_one_is_named(page):
    judged = {"compare": "where a run from the truth does", "local_minima": " off and headings"}[page]
    whole, partial = text_of(page, EXAMPLE), text_of(page, replace(EXAMPLE, files=EXAMPLE.files[:3]))
    assert judged in whole and "Your truth lacks" not in whole
    assert judged not in partial and "Your truth lacks some positions or headings" in partial

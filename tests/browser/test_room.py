import re

import pytest
from playwright.sync_api import expect

from raygeo_core.scenes.presets import PRESETS, default_scene


@pytest.mark.tour
def test_flat_arrays_on_a_table_tilt_unless_they_are_declared_level(visit):
    tab = visit("room", PRESETS["Flat arrays on a table"].scene())
    tab.says(re.compile(r"read elevations \d+\.\d° too high.*declared level"))
    level = tab.verdict.inner_text()
    tab.press("Let them tilt")
    tab.says("hides that by tilting the nodes")
    assert not tab.scene.estimating.level
    expect(tab.verdict).not_to_have_text(level)
    tab.press("Declare them level")
    expect(tab.verdict).to_have_text(level)


@pytest.mark.tour
def test_the_paths_have_the_same_labels_in_the_room_on_the_response_and_on_the_map(visit):
    tab = visit("room")
    for part in ("response", "direction"):
        expect(tab.part(part)).to_be_in_viewport(ratio=1)
        for label in ("direct", "A", "E"):
            expect(tab.part(part).get_by_text(label, exact=True)).to_be_visible()
    expect(tab.page.get_by_role("button", name="Worst pair")).to_have_count(0)
    tab.choose("Node", "n3")
    expect(tab.part("reflections").locator('[data-name="n3"]').first).to_be_visible()
    tab.press("Worst pair")
    expect(tab.part("reflections").locator('[data-name="n3"]')).to_have_count(0)


@pytest.mark.tour
def test_a_broken_nodes_error_is_not_laid_on_the_room(visit):
    tab = visit("room", default_scene().with_measuring(fault="shuffled"))
    tab.says("n5 is broken on purpose")
    tab.says(re.compile(r"the DoA found, \d\.\d° off"))
    tab.press("Mend the node")
    expect(tab.page.get_by_text("broken on purpose")).to_have_count(0)

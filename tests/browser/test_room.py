import re

import pytest
from playwright.sync_api import expect

from raygeo_core.scenes.presets import PRESETS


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

import csv
import io
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from raygeo_core.io.tables.measurements import doa_csv
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import Scene
from tests.browser.test_your_data import from_menu


@pytest.mark.tour
def test_a_room_is_inspected_recorded_and_calibrated_from_its_recordings(visit):
    tab = visit("room", Scene(layout=Layout.random(4, 8, (6, 5, 3), 0)).with_measuring(rt60_s=0.3))
    tab.click_chart("errors", 0.06, 0.88)
    expect(tab.page.get_by_role("combobox", name="Node")).to_have_value("n4")
    expect(tab.page.get_by_role("combobox", name="Event")).to_have_value("e1")
    tab.tap("The decay and the TDoA")
    expect(tab.part("decay")).to_contain_text("nominal RT60 0.30 s")
    assert tab.page.locator("audio").evaluate("audio => audio.duration") > 0.3
    tab.press("Use it on every page")
    assert tab.scene.measuring.source == "room"
    tab.tap("Recordings of this room")
    tab.press("Record this scene")
    archive = tab.download("recordings.zip")

    tab.go("Your data")
    tab.choose("Input", "Upload recordings")
    tab.upload("Recordings", "recordings.zip", archive)
    expect(tab.verdict).to_contain_text("Calibrated")
    found = np.array([node["position"] for node in json.loads(from_menu(tab, "Result as JSON"))["nodes"]])
    true = tab.scene.geometry().nodes
    assert np.linalg.norm(found, axis=1) == pytest.approx(np.linalg.norm(true - true[0], axis=1), abs=0.1)


def has_regions(tab, key):
    """The six nodes always show their regions, and an event shows its own under the pointer."""
    regions = tab.part(key).locator(".panels ellipse")
    expect(regions).to_have_count(6)
    tab.page.mouse.move(*tab.at(tab.part(key).locator('[data-kind="events"]').last))
    expect(regions).to_have_count(7)


@pytest.mark.tour
def test_an_example_is_one_click_away_and_its_result_opens_again(visit):
    tab = visit("your_data")
    assert b"node,event,azimuth_deg" in from_menu(tab, "DoA template", "Templates")
    tab.press("Try a 3D example")
    expect(tab.verdict).to_contain_text("Solved")
    expect(tab.part("residuals")).to_contain_text("outlier")
    has_regions(tab, "own")
    assert from_menu(tab, "Nodes as CSV").startswith(b"node,x,y,z,yaw_deg")
    saved = from_menu(tab, "Result as JSON")
    tab.choose("Input", "Open a saved result")
    tab.upload("Result", "result.json", saved)
    has_regions(tab, "saved")


@pytest.mark.tour
def test_own_tables_work_on_every_page_and_names_stay_text(visit):
    names = ["<img src=x>", "**b** :red[c]", "=1+1", "Küche", "$x$"]
    layout = default_scene().layout
    layout = layout.changed(
        nodes=[node.changed(name=name) for node, name in zip(layout.nodes, names, strict=True)]
    )
    table = doa_csv(default_scene().changed(layout=layout).with_measuring(outliers_percent=4).measure())
    tab = visit("your_data")
    tab.upload("DoAs", "doa.csv", b"node,event,azimuth_deg\nn1,e1,north\n")
    expect(tab.page.get_by_role("alert")).to_contain_text("north")
    tab.choose("Input", "Paste tables")
    tab.type("DoAs", table, "Control+Enter")
    expect(tab.verdict).to_contain_text("of the nodes' span")
    tab.tap("I measured a distance")
    tab.type("Metres", 7.4)
    expect(tab.verdict).to_contain_text(" cm")
    assert (
        next(csv.reader(io.StringIO(from_menu(tab, "Nodes as CSV").decode().splitlines()[3])))[0] == "'=1+1"
    )
    for name in names:
        expect(tab.part("own").locator(".panels")).to_contain_text(name)
        expect(tab.part("residuals")).to_contain_text(name)
    tab.press("Share")
    tab.says("Your uploaded data is not in the link")
    tab.page.keyboard.press("Escape")

    tab.go("Compare")
    tab.page.get_by_test_id("stSidebar").get_by_text("Your data", exact=True).click()
    tab.says("There is no truth, so the starts are judged against auto's answer")
    tab.go("Local minima")
    tab.says("random starts of")
    tab.press("More", "tab")
    for name in ("One point", "Misses"):
        tab.tap(name)
    tab.go("Your data")
    expect(tab.page.get_by_label("DoAs", exact=True).first).to_have_value(table.replace("\r\n", "\n"))
    assert tab.page.locator('img[src="x"]').count() == 0

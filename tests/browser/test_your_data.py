import csv
import io
import json
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from playwright.sync_api import expect

from benchmarks.browser import serve
from raygeo_core.io.tables.measurements import doa_csv
from raygeo_core.scenes.presets import default_scene
from tests.helpers import noisy, scene

TRUTH = scene(2, 5, 14)


def with_doas(visit, truth=TRUTH, **options):
    tab = visit("your_data", **options)
    tab.upload("DoAs", "doa.csv", doa_csv(noisy(truth, 0.1, tdoa=False)).encode())
    expect(tab.verdict).to_contain_text("of the nodes' span")
    return tab


def from_menu(tab, name, menu="Download"):
    tab.page.get_by_test_id("stPopoverButton").filter(has_text=menu).click()
    data = tab.download(name)
    tab.page.keyboard.press("Escape")
    expect(tab.page.get_by_test_id("stPopoverBody")).to_be_hidden()
    return data


def listed_nodes(tab):
    """(N,2), from the download."""
    return np.loadtxt(io.BytesIO(from_menu(tab, "Nodes as CSV")), delimiter=",", skiprows=1, usecols=(1, 2))


def enter(tab, table, row, across, text):
    """Type into a table of what is known. It is a canvas, so a cell is given by a share of its width."""
    canvas = tab.page.locator(f'[class*="st-key-known-{table}"] canvas').first
    field = tab.page.locator("#portal input, [data-testid=portal] input").first
    for _ in range(3):  # a click adds the row, selects the cell, or opens it
        if not field.is_visible():
            left, top = tab.at(canvas, across, 0)
            tab.page.mouse.click(left, top + 35 * row + 52)
            tab.settle()
    field.fill(text)
    field.press("Enter")
    tab.settle()


@pytest.mark.tour
def test_a_finding_points_to_the_sidebar_and_not_to_a_flag(visit, real_data):
    tab = visit("your_data")
    for label, name in (("DoAs", "doa.csv"), ("TDoAs (optional)", "tdoa.csv")):
        tab.upload(label, name, (real_data / "dortmund" / name).read_bytes())
    tab.says("“Height of the sounds” under More settings")
    expect(tab.page.get_by_text("More settings", exact=True)).to_be_visible()


@pytest.mark.tour
def test_what_is_known_is_uploaded_edited_kept_and_saved(visit):
    tab = with_doas(visit)
    rows = "".join(f"n{k + 1},{x},{y}\n" for k, (x, y) in enumerate(TRUTH.nodes[:3]))
    tab.upload("What is known (optional)", "survey.csv", f"node,x,y\n{rows.replace('n3', 'm3')}".encode())
    expect(tab.page.get_by_role("alert")).to_contain_text("m3")
    tab.upload("What is known (optional)", "survey.csv", b"node,heading\nn1,30\n")
    tab.says("'heading' runs counter-clockwise from +x")
    tab.upload("What is known (optional)", "survey.csv", f"node,x,y\n{rows}".encode())
    assert_allclose(listed_nodes(tab), TRUTH.nodes, atol=0.05)

    tab.press("What is known", "tab")
    enter(tab, "points", 1, 0.78, "0.5")
    enter(tab, "tapes", 0, 0.2, "n4")
    tab.says("Row 1 of the tapes is not used until")
    enter(tab, "tapes", 0, 0.35, "n5")
    enter(tab, "tapes", 0, 0.6, f"{np.linalg.norm(TRUTH.nodes[3] - TRUTH.nodes[4]):.2f}")
    tab.go("Learn")
    tab.go("Your data")
    tab.press("What is known", "tab")
    known = list(csv.DictReader(io.StringIO(tab.download("What is known as CSV").decode())))
    assert [row["tolerance_m"] for row in known] == ["", "0.5", "", ""]
    assert (known[3]["from"], known[3]["to"]) == ("n4", "n5")

    saved = from_menu(tab, "Result as JSON")
    assert len(json.loads(saved)["known"]["nodes"]) == 3
    tab.choose("Input", "Open a saved result")
    tab.upload("Result", "result.json", saved)
    expect(tab.verdict).to_contain_text("Trusted")
    expect(tab.page.get_by_role("tab", name="What was known")).to_be_visible()


@pytest.mark.tour
def test_two_clicks_lay_the_result_over_a_plan_and_the_microphones_follow(visit):
    tab, image = with_doas(visit), io.BytesIO()
    Image.new("RGB", (500, 500), "white").save(image, "PNG")  # of the room, 10 m square
    tab.press("Floor plan", "tab")
    tab.upload("Floor plan", "plan.pdf", b"%PDF-1.7")
    expect(tab.page.get_by_role("alert")).to_contain_text("PNG or JPEG")
    tab.upload("Floor plan", "plan.png", image.getvalue())
    for x, y in TRUTH.nodes[:2]:
        tab.page.mouse.click(*tab.at(tab.page.locator(".plan-sheet"), x / 10, 1 - y / 10))
        tab.settle()
    tab.says("Give the distance from n1 to n2")
    tab.type("Their distance on the plan (m)", round(np.linalg.norm(TRUTH.nodes[0] - TRUTH.nodes[1]), 3))
    tab.says("In the floor plan's frame")
    nodes = listed_nodes(tab)
    assert_allclose(nodes, TRUTH.nodes - TRUTH.nodes[0], atol=0.2)
    picture = tab.part("own").locator(".panels")
    plan, drawn = (picture.locator(part).first.bounding_box() for part in ("image", '[data-name="n4"]'))
    shares = [
        (drawn[at] + drawn[size] / 2 - plan[at]) / plan[size]
        for at, size in (("x", "width"), ("y", "height"))
    ]
    assert_allclose([10 * shares[0], 10 - 10 * shares[1]], TRUTH.nodes[3], atol=0.2)

    tab.tap("Every microphone's position")
    entries = "".join(f'[[node]]\nfile = "n{k}.wav"\n' for k in range(1, 6))
    tab.upload(
        "Layouts", "recordings.toml", f"microphones = [[0, 0], [0.1, 0], [0, 0.1]]\n{entries}".encode()
    )
    microphones = np.load(io.BytesIO(tab.download("Microphones as NumPy")))
    assert_allclose(microphones[:2].reshape(2, 5, 3).mean(axis=2).T, nodes, atol=1e-6)


@pytest.mark.tour
def test_uploaders_that_lag_behind_neither_empty_the_data_nor_bring_a_file_back(visit):
    tab = visit("your_data")
    tab.upload("DoAs", "wrong.csv", b"node,event\nn1,e1")
    expect(tab.page.get_by_role("alert")).to_contain_text("wrong.csv")
    tab.tap("Examples and templates")
    with tab.lagging():
        tab.page.get_by_role("button", name="Try a 2D example").click()
        tab.page.wait_for_timeout(2500)
        tab.page.get_by_text("Examples and templates", exact=True).click()
        tab.page.wait_for_timeout(1500)
    expect(tab.verdict).to_contain_text("Solved", timeout=20_000)


@pytest.mark.tour
def test_an_own_cost_works_on_every_page_and_follows_its_file(visit, tmp_path):
    path = tmp_path / "costs.py"
    code = "import numpy as np, raygeo_core as rg\nrg.register_cost('mine', lambda v, u: {}, description='By a|b.')\n"
    path.write_text(code.format("v / np.linalg.norm(v, axis=-1, keepdims=True) - u"))
    named = default_scene().with_estimating(method="mine", start="truth")
    named = named.changed(compare=[("mine", "lm"), ("mine", "lbfgsb")], minima_starts=30)
    visit("", named).says("'mine', which is not loaded")

    with serve([sys.executable, "-m", "raygeo_core", "app", "--costs", str(path)]) as server:
        tab = visit("", named, server.url)
        expect(tab.verdict).to_contain_text("Solved")
        tab.go("Compare")
        expect(tab.page.locator(".raygeo .panels").first).to_contain_text("mine")
        tab.go("Local minima")
        tab.says("random starts of mine")
        tab.press("More", "tab")
        tab.tap("One point")

        tab.go("Your data")
        tab.press("Try a 2D example")
        expect(tab.verdict).to_contain_text("Solved")
        tab.choose("Method", "mine")
        expect(tab.verdict).to_be_visible()
        path.write_text(code.format("v[..., 9]"))
        tab.press("Events", "tab")
        expect(tab.page.get_by_role("alert")).to_contain_text("The cost 'mine' raised IndexError at line 2")


@pytest.mark.tour
def test_logs_that_cannot_be_aligned_ask_for_an_offset_and_then_show_their_cut(visit):
    times = np.arange(0, 60, 0.1)
    walk = 5 + 3 * np.column_stack([np.cos(times / 5), np.sin(times / 5)])
    nodes = np.array([[0, 0], [10, 0], [10, 9], [1, 10]])
    rows, noise = ["node,time_s,azimuth_deg"], np.random.default_rng(0).normal(0, 0.5, (4, len(times)))
    for k, (node, late) in enumerate(zip(nodes, (0, 0, -700, 0), strict=True)):
        logged = zip(times - late, np.degrees(np.arctan2(*(walk - node).T[::-1])) + noise[k], strict=True)
        rows += [f"n{k + 1},{time:.1f},{angle:.2f}" for time, angle in logged if time >= 0]
    tab = visit("your_data")
    tab.choose("Input", "Upload logs")
    tab.upload("Logs", "walk.csv", "\n".join(rows).encode())
    expect(tab.page.get_by_role("alert")).to_contain_text("n3 cannot be aligned")
    tab.type("Offset of n3", -700)
    expect(tab.verdict).to_contain_text("Calibrated:")
    expect(tab.part("logs")).to_contain_text("Azimuth over time")
    assert_allclose(listed_nodes(tab), nodes / np.hypot(9, 10), atol=0.01)
    tab.tap("Next sound")
    expect(tab.part("own").locator(".panels")).to_contain_text("A −")


@pytest.mark.tour
def test_arrival_times_and_a_survey_in_degrees_need_no_doas(visit):
    arrivals = 1.7e9 + 3 * np.arange(14) + TRUTH.distances() / 343
    rows = "".join(f"e{j + 1},{','.join(map(str, row))}\n" for j, row in enumerate(arrivals.T))
    # On the equator a degree is 110,574 m to the north and 111,319 m to the east.
    places = "".join(f"n{k + 1},{y / 110_574},{x / 111_319}\n" for k, (x, y) in enumerate(TRUTH.nodes))
    tab = visit("your_data")
    tab.upload("TDoAs (optional)", "arrivals.csv", f"event,n1,n2,n3,n4,n5\n{rows}".encode())
    tab.upload("What is known (optional)", "survey.csv", f"node,latitude,longitude\n{places}".encode())
    tab.tap("Clocks are shared")
    tab.says("east, north and up from n1")
    events = csv.DictReader(io.StringIO(from_menu(tab, "Events as CSV").decode()))
    found = [(111_319 * float(row["longitude"]), 110_574 * float(row["latitude"])) for row in events]
    assert_allclose(found, TRUTH.events, atol=0.02)
    truth = "".join(f"e{j + 1},{x},{y}\n" for j, (x, y) in enumerate(TRUTH.events))
    tab.upload("Truth (optional)", "truth.csv", f"event,x,y\n{truth}".encode())
    tab.says("Against the truth")
    for view in ("The run", "Next sound", "Copy as Python"):
        tab.tap(view)
    expect(tab.page.get_by_test_id("stCode").last).to_contain_text("read_measurements(None, 'tdoa.csv'")


@pytest.mark.tour
def test_the_list_of_files_outlives_a_wrong_file_an_example_and_the_page(visit):
    tab = with_doas(visit)
    files = tab.part("file-list")
    tab.tap("I measured a distance")
    tab.type("Metres", 4)
    tab.upload("DoAs", "doa.csv", b"node,event\nn1,e1")
    expect(tab.page.get_by_role("alert")).to_contain_text("Your earlier files are kept")
    expect(tab.verdict).to_contain_text(" cm")
    tab.choose("Input", "Upload recordings")
    tab.upload("Recordings", "room.png", b"\x89PNG")
    tab.go("Learn")
    tab.go("Your data")
    expect(files.get_by_text("not read")).to_have_count(2)
    expect(tab.verdict).to_contain_text(" cm")
    tab.press("Remove room.png")
    tab.choose("Input", "Upload tables")

    renamed = doa_csv(noisy(TRUTH, 0.1, tdoa=False)).replace("n1,", "door,")
    tab.upload("DoAs", "renamed.csv", renamed.encode())
    tab.says("The distance of 4 m from n1 to n2 is not used")
    expect(tab.verdict).to_contain_text("of the nodes' span")
    tab.press("Undo")
    expect(tab.verdict).to_contain_text(" cm")
    tab.tap("Examples and templates")
    tab.press("Try a 2D example")
    expect(files).to_contain_text("truth_nodes.csv")
    tab.press("Back to my files")
    # Undo also brought back the unreadable doa.csv, which renamed.csv had replaced.
    expect(files.locator(".raygeo-file")).to_have_text(["doa.csv DoAs", "doa.csv DoAs, not read"])
    expect(tab.page.get_by_label("Metres", exact=True)).to_have_value("4.000")


@pytest.mark.tour
def test_columns_and_offsets_outlast_a_log_that_is_added_mended_or_removed(visit):
    def upload(k, digits=2):
        angles = np.degrees(np.arctan2(*(walk - nodes[k]).T[::-1]))
        lines = (f"{time:.1f},{angle:.{digits}f}" for time, angle in zip(times, angles, strict=True))
        tab.upload("Logs", f"n{k + 1}.log", "\n".join(lines).encode())

    times, nodes = np.arange(0, 60, 0.1), np.array([[0, 0], [10, 0], [10, 9], [1, 10], [5, -2]])
    walk = 5 + 3 * np.column_stack([np.cos(times / 5), np.sin(times / 5)])
    tab = visit("your_data?input=Upload+logs")
    for k in range(4):
        upload(k)
    expect(tab.page.get_by_role("alert")).to_contain_text("“Columns”")
    tab.type("Columns", "time_s,azimuth_deg")
    tab.type("Offset of n4", 0)
    tab.go("Explore")
    tab.go("Your data")
    upload(4)
    upload(1, digits=3)
    tab.says("A new file has replaced n2.log")
    expect(tab.part("file-list").locator("b")).to_have_text([f"n{k}.log" for k in range(1, 6)])
    tab.press("Remove n4.log")
    tab.says("The offset of n4 is not used")
    expect(tab.page.get_by_label("Columns", exact=True)).to_have_value("time_s,azimuth_deg")
    expect(tab.page.get_by_label("Offset of n4", exact=True)).to_have_value("0.000")
    assert len(listed_nodes(tab)) == 4

"""What the renderer's marks show, read back from a player on a page of its own."""

import io
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import raygeo_core as rg
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.plots.panels import run_storyboard, still, storyboard
from raygeo_core.plots.style import PALETTE
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import FAILURES, STUDIO, default_scene
from tests.browser.drawn import THEMES, boxes, places

SPATIAL = default_scene().changed(layout=STUDIO.in_dimension(3))
# Each text's fill as it falls on the paper, by way of a canvas.
INKS = """(all, paper) => all.map((one) => {
  const [style, pen] = [getComputedStyle(one), new OffscreenCanvas(1, 1).getContext("2d")];
  for (const [colour, alpha] of [[paper, 1], [style.fill, style.fillOpacity * style.opacity]]) {
    Object.assign(pen, { fillStyle: colour, globalAlpha: alpha }).fillRect(0, 0, 1, 1);
  }
  return [...pen.getImageData(0, 0, 1, 1).data].slice(0, 3);
})"""


def run_of(scene):
    return run_storyboard(scene.calibrate(), scene.geometry(), scene.layout.room)


def truth_of(layout):
    return storyboard([still(layout.geometry())], layout.node_names, layout.event_names, room=layout.room)


def test_height_shows_as_a_drop_line_and_nearness_as_size_and_order(draw):
    truth = rg.Geometry([[5, 0.5, 1], [5, 7.5, 1], [2, 4, 0.5], [2, 4, 2.5]], [np.eye(3)] * 4, [[8, 4, 1]])
    names = ["near", "far", "low", "high"]
    tab = draw(storyboard([still(truth)], names, ["e"], room=(10, 8, 3)))
    (_, near, far, low, high), shadows = boxes(tab, ".drop"), boxes(tab, ".shadow")[1:]
    assert high[3] == pytest.approx(5 * low[3], rel=0.02) and high[2] == 0
    assert shadows[2] == pytest.approx(shadows[3], abs=0.2)
    assert near[3] > 1.2 * far[3] and shadows[0][2] > 1.4 * shadows[1][2] and shadows[0][1] > shadows[1][1]
    discs = tab.page.locator('.panels path[stroke="var(--paper)"]')
    order = discs.evaluate_all("all => all.map(one => one.getAttribute('fill'))")
    assert order.index(PALETTE[1]) < order.index(PALETTE[2]) < order.index(PALETTE[0])
    expect(tab.page.locator(".panels .face")).to_have_count(3)


@pytest.mark.parametrize(("button", "across", "up"), [("Top", 0, 1), ("Side", 1, 2), ("Front", 0, 2)])
def test_the_three_sides_are_true_to_scale(draw, button, across, up):
    layout = SPATIAL.layout
    tab = draw(truth_of(layout))
    first = places(tab)
    tab.menu().get_by_role("button", name=button).click()
    seen = places(tab)
    pixels = np.array([seen[name] for name in (*layout.node_names, *layout.event_names)]) * (1, -1)
    true = layout.geometry().points[:, [across, up]]
    scale = np.ptp(pixels[:, 0]) / np.ptp(true[:, 0])
    assert pixels - pixels[0] == pytest.approx(scale * (true - true[0]), abs=0.3)
    expect(tab.page.locator(".panels")).to_contain_text(f"{'xyz'[up]} (m)")
    tab.page.get_by_role("button", name="Reset the view").click()
    assert places(tab)["n1"] == pytest.approx(first["n1"])


def test_the_first_view_separates_points_that_the_usual_one_would_stack(draw):
    """These events stand along the line of sight of the camera that an empty scene gets."""
    yaw, pitch = -0.42, 0.55
    sight = np.array([np.sin(yaw) * np.cos(pitch), -np.cos(yaw) * np.cos(pitch), np.sin(pitch)])
    truth = rg.Geometry([[1, 1, 1]], [np.eye(3)], np.add((5, 4, 1.5), np.outer([-2, 0, 2], sight)))
    seen = places(draw(storyboard([still(truth)], ["n1"], ["a", "b", "c"], room=(10, 8, 3))))
    assert min(np.linalg.norm(one - other) for one, other in combinations(seen.values(), 2)) > 30


@pytest.mark.parametrize(
    "scene",
    [FAILURES["A ray local minimum"].scene(), default_scene().with_estimating(method="ml")],
    ids=["ray", "ml"],
)
def test_a_trapped_run_rings_what_its_verdict_names(draw, scene):
    verdict, names = judge(scene.calibrate(), scene.geometry()), scene.layout.node_names
    blamed = {names[node] for node in (*verdict.nodes, *(node for node, _ in verdict.pairs))}
    assert blamed and all(name in verdict.detail for name in blamed)
    tab = draw(run_of(scene))
    ringed = """(rings, points) => Object.keys(points).filter(
      (name) => rings.isPointInFill(new DOMPoint(...points[name])))"""
    seen = {name: pixel.tolist() for name, pixel in places(tab).items()}
    assert blamed <= set(tab.page.locator(".panels .culprit").evaluate(ringed, seen))
    assert tab.page.locator(".panels .culprit").get_attribute("d").count("M") <= len(blamed) + len(
        verdict.events
    )
    expect(tab.page.locator(".panels")).to_contain_text(f"true {names[verdict.nodes[0]]}")
    ghosts = tab.page.locator(".ghost").evaluate_all("all => all.map(one => one.getAttribute('stroke'))")
    assert ghosts == list(PALETTE[: len(names)])
    assert float(tab.page.locator(".rays").first.get_attribute("stroke-opacity")) < 0.2
    expect(tab.page.locator(".miss")).to_have_count(1)


def test_one_wild_doa_stands_out_and_plain_noise_does_not(draw):
    truth, names = STUDIO.geometry(), (STUDIO.node_names, STUDIO.event_names)
    doa = np.array(rg.simulate(truth, doa_noise=np.radians(3), seed=1).doa)
    expect(draw(storyboard([still(truth, doa=doa)], *names)).page.locator(".miss, .culprit")).to_have_count(0)
    doa[0, 4] = doa[0, 4] @ [[0.8, 0.6], [-0.6, 0.8]]
    tab = draw(storyboard([still(truth, doa=doa)], *names))
    (miss,) = tab.page.locator(".miss").get_attribute("d").split("M")[1:]
    assert np.array(miss.split("L")[1].split(), float) == pytest.approx(places(tab)["e5"], abs=0.2)


def luminance(colours):
    shares = np.array(colours) / 255
    return np.where(shares < 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4) @ (
        0.2126,
        0.7152,
        0.0722,
    )


@pytest.mark.parametrize("theme", THEMES)
def test_all_text_has_a_contrast_of_4_5(draw, theme):
    paper = THEMES[theme][0]
    crowd = default_scene().changed(layout=Layout.random(len(PALETTE), 10, (10, 8, 3), 0))
    for scene in (crowd, default_scene().with_estimating(method="ml")):
        inks = luminance(draw(run_of(scene), theme).page.locator("svg text").evaluate_all(INKS, paper)) + 0.05
        ground = luminance(list(bytes.fromhex(paper[1:]))) + 0.05
        assert len(inks) > 20 and np.maximum(inks / ground, ground / inks).min() >= 4.5


def test_no_button_or_hint_lies_on_a_picture_or_a_curve(draw):
    tab = draw(run_of(FAILURES["A ray local minimum"].scene()))
    script = "all => all.map(one => one.getBoundingClientRect()).map(b => [b.left, b.top, b.right, b.bottom])"
    pictures = np.array(tab.page.locator(".panels > svg, .curves > svg").evaluate_all(script))
    for box in np.array(tab.page.locator("button:visible, .badge").evaluate_all(script)):
        assert ((box[2:] <= pictures[:, :2]) | (box[:2] >= pictures[:, 2:])).any(axis=1).all()


@pytest.mark.parametrize("scene", [default_scene(), SPATIAL], ids=["2D", "3D"])
@pytest.mark.tour
def test_the_clip_moves_loops_and_ends_on_the_picture(draw, scene):
    tab = draw(run_of(scene))
    clip = Image.open(io.BytesIO(tab.download("GIF", tab.menu())))
    first = np.array(clip.convert("RGB"), float)
    clip.seek(clip.n_frames - 1)
    last = np.array(clip.convert("RGB"), float)
    figure = Image.open(io.BytesIO(tab.download("Download as PNG", tab.menu()))).convert("RGB")
    # Below the picture, the clip has the charts and the figure has not.
    rows = int(tab.page.locator(".panels").bounding_box()["height"] * clip.width * 3 / figure.width)
    picture = np.array(
        figure.resize((clip.width, round(figure.height * clip.width / figure.width)), Image.BOX)
    )
    first, last, picture = first[:rows], last[:rows], picture[:rows]
    assert clip.n_frames > 30 and clip.info["loop"] == 0
    assert (
        2 * np.abs(last - picture).mean() < np.abs(first - picture).mean()
        and np.abs(last - picture).mean() < 2
    )


def test_a_picture_widens_to_hold_its_own_culprit_but_not_a_runaway(draw):
    truth = STUDIO.geometry()
    moved = [
        rg.Geometry(np.vstack([[x, 5], truth.nodes[1:]]), truth.rotations, truth.events) for x in (16, 1e4)
    ]
    panels = [still(truth), *(still(one, culprits={"nodes": [0]}) for one in moved)]
    tab = draw(storyboard(panels, STUDIO.node_names, STUDIO.event_names, room=STUDIO.room))
    right, near, far = boxes(tab, ".face")[:, 2]
    assert near == pytest.approx(10 / 16 * right, rel=0.01) and far == right
    strays = tab.page.locator(".panels > svg").evaluate_all(
        "all => all.map(one => !!one.querySelector('.stray'))"
    )
    assert strays == [False, False, True]
    expect(tab.page.locator(".culprit")).to_have_count(2)


def legend(tab):
    return tab.page.locator(".legend span").all_inner_texts()


def point_at(tab, name):
    tab.page.mouse.move(*tab.at(tab.page.locator(f'.panels [data-name="{name}"]').first))


def test_an_event_shows_its_name_tips_truth_and_region_only_under_the_pointer(draw):
    tab = draw(run_of(default_scene().with_measuring(doa_noise_deg=0.3)))
    names, details = tab.page.locator(".panels .name"), tab.page.locator(".tips, .true-events, .rays.lit")
    expect(names).to_have_text(list(STUDIO.node_names))
    expect(details).to_have_count(0)
    expect(tab.page.locator("ellipse")).to_have_count(5)
    point_at(tab, "e5")
    expect(names).to_have_text([*STUDIO.node_names, "e5"])
    expect(details).to_have_count(5 + 1 + 5)
    expect(tab.page.locator("ellipse")).to_have_count(6)
    tab.page.mouse.move(0, 0)
    expect(details).to_have_count(0)


def test_all_but_the_culprit_recedes_in_a_failed_run(draw):
    truth = STUDIO.geometry()
    wrong = rg.Geometry(truth.nodes[::-1], truth.rotations, truth.events[::-1])
    panel = still(wrong, doa=np.array(rg.simulate(truth).doa), culprits={"nodes": [1]})
    tab = draw(storyboard([panel], STUDIO.node_names, STUDIO.event_names, truth=truth, room=STUDIO.room))
    script = "all => all.map(one => [one.getAttribute('stroke'), +one.getAttribute('stroke-opacity')])"
    for mark in (".heading", ".ghost"):
        assert [colour for colour, ink in tab.page.locator(mark).evaluate_all(script) if ink > 0.4] == [
            PALETTE[1]
        ]
    assert float(tab.page.locator(".events").get_attribute("fill-opacity")) < 0.4
    assert [one for one in tab.page.locator(".name").all_text_contents() if "true" in one] == ["true n2"]
    bold = tab.page.locator(".miss ~ path").evaluate_all("all => all.map(one => one.getAttribute('stroke'))")
    assert set(bold) - {None} == {PALETTE[1]}


def test_a_mark_brings_its_key_and_its_switch(draw):
    tab = draw(run_of(default_scene()))
    assert legend(tab) == ["node", "event", "truth", "ray", "95 % region"]
    for name, mark in (("Truth", ".ghost"), ("95 % regions", "ellipse")):
        tab.menu().get_by_label(name).uncheck()
        expect(tab.page.locator(f".panels {mark}")).to_have_count(0)
    assert legend(tab) == ["node", "event", "ray"]
    tab.menu().get_by_label("Event names").check()
    expect(tab.page.locator(".panels .name")).to_have_count(15)
    tab = draw(truth_of(STUDIO))
    assert legend(tab) == ["node", "event"]
    assert tab.menu().locator("label:visible").all_inner_texts() == ["Event names"]


def test_the_menu_closes_on_escape_and_on_a_press_outside(draw):
    tab = draw(run_of(default_scene()))
    for close in (lambda: tab.page.keyboard.press("Escape"), lambda: tab.page.mouse.click(1000, 700)):
        sheet = tab.menu()
        expect(sheet).to_be_in_viewport(ratio=1)
        close()
        expect(sheet).to_be_hidden()


def test_a_saved_figure_has_its_legend_and_no_charts(draw):
    tab = draw(run_of(default_scene()))
    text = tab.download("Download as SVG", tab.menu()).decode()
    figure = ElementTree.fromstring(text)
    assert list(figure.find("*[@class='legend']").itertext()) == legend(tab)
    assert "Node error" not in text and "var(" not in text and "currentColor" not in text
    assert 0 < float(figure.get("height")) - tab.page.locator(".panels").bounding_box()["height"] < 50


@pytest.mark.parametrize("stem", ["the array on the shelf by the window " * 3, "W" * 60, "会議室の配列" * 10])
def test_long_names_stay_in_the_picture_and_still_differ(draw, stem):
    truth = STUDIO.geometry()
    moved = rg.Geometry(np.vstack([[0, 4], truth.nodes[1:]]), truth.rotations, [[0, 4], *truth.events[1:]])
    nodes, events = ([f"{stem}{k}" for k in range(count)] for count in (5, 10))
    panel = still(moved, "A title " * 30, culprits={"pairs": [[0, 0]]})
    tab = draw(storyboard([panel, panel], nodes, events, truth=truth, room=STUDIO.room))
    texts, width = boxes(tab, "text"), tab.page.locator(".panels > svg").first.bounding_box()["width"]
    assert (np.abs(texts[:, 0] - width / 2) + texts[:, 2] / 2).max() <= width / 2
    assert len(set(tab.page.locator(".panels .name").all_text_contents())) == 6

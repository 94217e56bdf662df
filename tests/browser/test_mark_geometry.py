"""Where each mark lies, read back in metres and held against the geometry that it stands for."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import chi2

import raygeo_core as rg
from raygeo_core.plots.panels import still, storyboard
from tests.browser.drawn import boxes

ROOM = (10, 8)
YAWS = np.radians([30, -110])
TRUTH = rg.Geometry.from_angles([[2, 1.5], [8, 6]], YAWS[:, None], [[4, 5], [7, 2], [2, 6]])
NAMES = (["a", "b"], ["x", "y", "z"])
ONE_PIXEL = 0.025  # in metres


class Plan:
    """A picture whose pixels are turned into metres by the outline of the room alone."""

    def __init__(self, tab, sides=ROOM):
        self.tab = tab
        ((*middle, width, height),) = boxes(tab, ".face")
        self.middle, self.scale, self.sides = np.array(middle), width / sides[0], np.array(sides)
        assert height == pytest.approx(self.scale * sides[1], abs=0.3)

    def metres(self, pixels):
        return (np.array(pixels) - self.middle) * (1, -1) / self.scale + self.sides / 2

    def centres(self, selector):
        return self.metres(boxes(self.tab, selector)[:, :2])

    def lines(self, selector):
        """The two ends of each line's first leg."""
        outlines = self.tab.page.locator(f".panels {selector}").evaluate_all(
            "all => all.map(one => one.getAttribute('d'))"
        )
        ends = re.findall(r"M(\S+) ([-\d.]+)L(\S+) ([-\d.]+)", "".join(outlines))
        return self.metres(np.array(ends, float).reshape(-1, 2, 2))

    def rims(self):
        """Points all round each ellipse."""
        script = """all => all.map((one) => Array.from({ length: 16 }, (_, k) => {
          const at = one.getPointAtLength((k / 16) * one.getTotalLength()).matrixTransform(one.getCTM());
          return [at.x, at.y];
        }))"""
        return self.metres(self.tab.page.locator(".panels ellipse").evaluate_all(script))


@pytest.fixture
def plan(draw):
    def open_plan(geometry=TRUTH, truth=None, more=None, **panel):
        return Plan(
            draw(storyboard([still(geometry, **panel)], *NAMES, truth=truth, room=ROOM) | (more or {}))
        )

    return open_plan


def near(expected, pixels=1):
    return pytest.approx(np.array(expected, float), abs=pixels * ONE_PIXEL)


def bearings(lines):
    return np.arctan2(*(lines[:, 1] - lines[:, 0]).T[::-1])


@pytest.mark.parametrize("dim", [2, 3])
def test_a_region_holds_95_percent(draw, dim):
    """In 3D it is the outline of the ellipsoid, which is wider than the 95 % ellipse of the two axes that are seen."""
    rng = np.random.default_rng(dim)
    turns = Rotation.random(5, rng).as_matrix()
    covariances = (turns * rng.permuted([[0.03, 0.12, 0.3]] * 5, axis=1)[:, None] @ turns.mT)[:, :dim, :dim]
    points = np.column_stack([TRUTH.points, np.ones(5)])[:, :dim]
    geometry = rg.Geometry(points[:2], [np.eye(dim)] * 2, points[2:])
    tab = draw(storyboard([still(geometry, covariances=covariances)], *NAMES, room=(*ROOM, 3)[:dim]))
    if dim == 3:
        tab.menu().get_by_role("button", name="Top").click()
    offsets = Plan(tab).rims() - TRUTH.points[:, None]
    squared = np.einsum("pki,pij,pkj->pk", offsets, np.linalg.inv(covariances[:, :2, :2]), offsets)
    assert squared == pytest.approx(np.full((5, 16), chi2.ppf(0.95, dim)), rel=0.03)


def test_points_stand_where_they_are_and_arrows_point_where_nodes_face(plan):
    picture = plan(more={"surveyed": ["b"]})
    assert picture.centres(".target") == near([*TRUTH.events, *TRUTH.nodes])
    assert picture.centres('path[stroke="var(--paper)"]') == near(TRUTH.nodes)
    assert picture.centres(".events") == near([(TRUTH.events.min(axis=0) + TRUTH.events.max(axis=0)) / 2])
    shafts = picture.lines(".heading")[::2]
    assert shafts[:, 0] == near(TRUTH.nodes) and bearings(shafts) == pytest.approx(YAWS, abs=0.01)
    assert picture.centres(".surveyed") == near([TRUTH.nodes[1]], pixels=5)


def test_a_ray_leaves_its_node_along_its_doa_and_ends_in_its_tip(plan):
    angles, lengths = np.radians([[10, 50, -40], [0, -30, -60]]), np.array([[1, 2, 3], [3, 1.5, 2]])
    picture = plan(doa=np.stack([np.cos(angles), np.sin(angles)], axis=-1), lengths=lengths, wild=[0])
    ways = angles + YAWS[:, None]
    tips = (
        TRUTH.nodes[:, None] + lengths[..., None] * np.stack([np.cos(ways), np.sin(ways)], axis=-1)
    ).reshape(6, 2)
    assert picture.lines(".rays") == near(np.stack([TRUTH.nodes.repeat(3, axis=0), tips], axis=1))
    assert picture.centres(".tips") == near(
        [(own.min(axis=0) + own.max(axis=0)) / 2 for own in (tips[:3], tips[3:])]
    )
    assert picture.lines(".miss") == near([[tips[0], TRUTH.events[0]]])


def test_a_pair_held_at_the_bound_has_a_bar_across_its_tip(plan):
    picture = plan(doa=np.array(rg.simulate(TRUTH).doa), lengths=np.full((2, 3), 2.0), bound=[[1, 0]])
    _, bar = picture.lines(".bound")
    along = (TRUTH.events[0] - TRUTH.nodes[1]) / TRUTH.distances()[1, 0]
    assert bar.mean(axis=0) == near(TRUTH.nodes[1] + 2 * along)
    assert (bar[1] - bar[0]) @ along == near(0) and np.linalg.norm(bar[1] - bar[0]) > 5 * ONE_PIXEL


def test_ghosts_stand_on_the_truth_and_rings_on_the_culprits(plan):
    moved = rg.Geometry(TRUTH.nodes + np.array([1, 0.5]), TRUTH.rotations, [[5, 4], *TRUTH.events[1:]])
    picture = plan(moved, TRUTH, culprits={"nodes": [1]}, failed=False)
    assert picture.centres(".ghost") == near(TRUTH.nodes)
    assert picture.centres(".true-events") == near(TRUTH.events[:1])
    assert picture.centres(".culprit") == near(moved.nodes[1:])


def test_the_scale_bar_and_the_grid_are_as_long_as_they_say(plan):
    picture = plan()
    step = float(picture.tab.page.locator(".scale + text").text_content().removesuffix(" m"))
    ((left, right),) = picture.lines(".scale")
    assert right - left == near([step, 0])
    upright = [line[0, 0] for line in picture.lines(".grid") if abs(line[0, 0] - line[1, 0]) < ONE_PIXEL]
    assert upright == near(np.arange(0, ROOM[0] + step / 2, step))


def test_the_numbers_on_an_axis_stand_at_their_own_heights(draw):
    geometry = rg.Geometry([[1, 1, 1]], [np.eye(3)], [[5, 4, 2]])
    tab = draw(storyboard([still(geometry)], ["a"], ["x"], room=(10, 8, 6)))
    tab.menu().get_by_role("button", name="Front").click()
    texts, spots = tab.page.locator(".axis").all_text_contents(), Plan(tab, (10, 6)).centres(".axis")
    numbers = [(float(text), at) for text, at in zip(texts, spots, strict=True) if "m" not in text]
    beside, below = ([(value, at[1 - axis]) for value, at in numbers if at[axis] < 0] for axis in (0, 1))
    for said, found in (np.transpose(beside), np.transpose(below)):
        assert len(said) > 2 and found == near(said, pixels=3)


def test_an_arrow_at_the_edge_points_at_what_has_run_away(plan):
    far = np.array([4000, 1504])
    shaft = plan(rg.Geometry(TRUTH.nodes, TRUTH.rotations, [far, *TRUTH.events[1:]])).lines(".stray")[:1]
    assert bearings(shaft) == pytest.approx([np.arctan2(1500, 3995)], abs=0.03) and shaft[0, 0, 0] > ROOM[0]


def test_pins_and_paths_lie_where_the_page_puts_them(plan):
    way = {"points": [[1, 1], [6, 0]], "colour": "red", "width": 1, "opacity": 1}
    picture = plan(paths=[way], more={"marks": [{"at": [6, 3, 0], "text": "here", "colour": "red"}]})
    assert picture.lines(".way") == near([way["points"]]) and picture.centres(".mark") == near([[6, 3]])

import base64
import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import raygeo_core as rg
from raygeo_core.plots.framing import Pins, framed, on_plan
from raygeo_core.plots.plan_image import read_plan
from tests.helpers import noisy, scene

SIZE = (1200, 1100)
"""Of a plan with 100 pixels a metre, whose bottom left is at (−1, −0.5)."""


def clicked(*points):
    return [((point[0] + 1) / 12, 1 - (point[1] + 0.5) / 11) for point in points]


def drawn_on_plan(seen):
    """(N+S,2): where the picture puts each point on the image, in the room's metres."""
    first, right, down = seen.corners[:, :2]
    shares = np.linalg.solve(
        np.array([right - first, down - first]).T, (seen.geometry.points[:, :2] - first).T
    )
    return np.stack([12 * shares[0] - 1, 11 * (1 - shares[1]) - 0.5], axis=1)


def listed(table, dim):
    return np.stack([table[f"{axis} (m)"] for axis in "xyz"[:dim]], axis=1)


def surveyed(truth):
    return rg.Known(nodes=[{"name": f"n{i + 1}", "position": tuple(truth.nodes[i])} for i in range(3)])


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("with_truth", [False, True])
def test_the_table_lists_what_the_picture_draws(dim, with_truth):
    truth = scene(dim)
    result = rg.calibrate(noisy(truth, 0.2))
    seen = framed(result, truth if with_truth else None)
    packed = base64.b64decode(seen.storyboard()["panels"][0]["poses"])
    drawn = np.frombuffer(packed[:24], "<f8") + np.frombuffer(packed[24:], "<f4")[:15].reshape(5, 3)
    assert_allclose(listed(seen.node_table(), dim), drawn[:, :dim], atol=1e-5)
    expected = truth if with_truth else result.geometry
    assert_allclose(listed(seen.event_table(), dim), expected.events, atol=0.05)
    assert {"± (m)", "clock (ms)", "outliers"} <= set(seen.node_table())


def test_the_users_coordinates_outrank_those_of_the_truth():
    truth = scene(2)
    elsewhere = rg.Geometry(truth.nodes + 50, truth.rotations, truth.events + 50)
    seen = framed(rg.calibrate(rg.simulate(truth), known=surveyed(truth)), elsewhere)
    assert_allclose([seen.geometry.points, seen.truth.points], [truth.points] * 2, atol=1e-3)


@pytest.mark.parametrize(("tdoa", "measured"), [(True, True), (True, False), (False, True)])
def test_two_clicks_put_every_point_in_its_place_on_the_plan(tdoa, measured):
    truth = scene(2)
    ends = truth.nodes[1], truth.events[3]
    metres = np.linalg.norm(ends[1] - ends[0]) if measured else None
    seen = on_plan(
        framed(rg.calibrate(rg.simulate(truth, tdoa=tdoa))), Pins(SIZE, clicked(*ends), metres, (1, 8))
    )
    assert_allclose(drawn_on_plan(seen), truth.points, atol=1e-4)
    assert_allclose(listed(seen.node_table(), 2), truth.nodes - ends[0], atol=1e-4)
    assert_allclose(seen.geometry.rotations, truth.rotations, atol=1e-4)
    assert seen.metric and not seen.doubt


@pytest.mark.parametrize("dim", [2, 3])
def test_a_plan_leaves_the_users_coordinates_alone(dim):
    truth = scene(dim)
    seen = framed(rg.calibrate(rg.simulate(truth), known=surveyed(truth)))
    for pins in (
        Pins(SIZE, clicked((0, 0), (7, 0)), 7, None),
        Pins(SIZE, clicked(*truth.nodes[3:]), None, (3, 4)),
    ):
        laid = on_plan(seen, pins)
        assert_allclose(laid.geometry.points, truth.points, atol=1e-3)
        assert_allclose(drawn_on_plan(laid), truth.points[:, :2], atol=1e-3)


def test_a_plan_that_does_not_fit_is_refused_or_doubted():
    truth = scene(2)
    clicks, apart = clicked(*truth.nodes[:2]), np.linalg.norm(truth.nodes[0] - truth.nodes[1])
    metric, relative = (framed(rg.calibrate(rg.simulate(truth, tdoa=tdoa))) for tdoa in (True, False))
    assert "n1 and n2 are" in on_plan(metric, Pins(SIZE, clicks, 1.2 * apart, (0, 1))).doubt
    for seen, pins, words in (
        (metric, Pins(SIZE, [clicks[0]] * 2, 1, (0, 1)), "too close"),
        (metric, Pins(SIZE, clicks, 1, (2, 2)), "coincide"),
        (metric, Pins(SIZE, clicks, None, None), "Give the distance"),
        (relative, Pins(SIZE, clicks, None, (0, 1)), "Give the distance from n1 to n2"),
        (relative, Pins(SIZE, clicks, 1, None), "no scale"),
    ):
        with pytest.raises(rg.InputError, match=words):
            on_plan(seen, pins)


def saved(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def test_a_plan_is_made_upright_opaque_and_small():
    photo, turned = Image.new("RGB", (3200, 800), "white"), Image.Exif()
    photo.paste("black", (0, 0, 400, 400))
    turned[0x0112] = 6  # a phone held upright
    plan = read_plan(saved(photo, "JPEG", exif=turned), "photo.jpg")
    assert (plan.width, plan.height) == (400, 1600)
    assert max(Image.open(io.BytesIO(plan.data)).getpixel((390, 10))) < 20

    clear = Image.new("RGBA", (20, 10))
    deep = Image.fromarray(np.array([[20_000, 60_000]], np.uint16))
    for image, shade in ((clear, 255), (deep, 85)):
        assert (
            Image.open(io.BytesIO(read_plan(saved(image, "PNG"), "a").data)).getpixel((0, 0)) == (shade,) * 3
        )


@pytest.mark.parametrize(
    "data", [b"", b"%PDF-1.7", b"<svg/>", saved(Image.effect_noise((90, 90), 50), "PNG")[:900]]
)
def test_what_is_no_picture_is_refused(data):
    with pytest.raises(rg.InputError, match=r"plan\.x is damaged.*PNG or JPEG"):
        read_plan(data, "plan.x")

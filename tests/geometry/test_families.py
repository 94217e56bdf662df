import numpy as np
import pytest
from scipy.spatial import Delaunay

from raygeo_core import Geometry, InputError, random_geometry
from raygeo_core.geometry.families import FAMILIES
from raygeo_core.geometry.rotations import random_rotations
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import Scene

ROOMS = pytest.mark.parametrize("room", [(10, 10, 3), (7, 4)])


def test_a_uniform_layout_is_the_plain_draw_of_its_seed():
    rng, sides = np.random.default_rng(3), np.array([9.0, 7.0, 3.0])
    nodes, rotations = rng.uniform(0, sides, (4, 3)), random_rotations((4,), 3, rng)
    drawn = random_geometry(4, 6, sides, 3)
    assert (drawn.nodes == nodes).all() and (drawn.rotations == rotations).all()
    assert (drawn.events == rng.uniform(0, sides, (6, 3))).all()


@ROOMS
@pytest.mark.parametrize("seed", range(3))
def test_each_family_is_what_its_name_says(room, seed):
    ring, cluster, wall, plane = (
        random_geometry(8, 30, room, seed, layout=name) for name in ("ring", "cluster", "wall", "plane")
    )
    assert (Delaunay(ring.nodes[:, :2]).find_simplex(ring.events[:, :2]) >= 0).all()
    assert (np.ptp(cluster.events, axis=0) <= np.array(room) / 4).all()
    assert wall.nodes[:, 1].max() < 0.05 * room[1] < wall.events[:, 1].min()
    assert np.ptp(wall.nodes[:, 0]) > 0.75 * room[0]
    assert np.ptp(plane.events[:, -1]) < 0.1 * room[-1] and np.ptp(plane.events[:, 0]) > 0.5 * room[0]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("nodes", "room"), [(1, (1, 1)), (20, (2, 2)), (20, (3, 3, 1)), (5, (100, 2, 3))])
def test_every_family_fits_any_room_with_its_clearance(family, nodes, room):
    for seed in range(4):
        geometry = Layout.random(nodes, 40, room, seed, family).geometry()
        assert (geometry.points > 0).all() and (geometry.points < room).all()
        assert geometry.distances().min() > 0.1


def test_an_unknown_family_is_named():
    with pytest.raises(InputError, match=r"family of layouts 'rings'.*uniform, ring"):
        random_geometry(4, 8, layout="rings")


@ROOMS
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1, -20), (0.01, 0), (1, 5.7e6), (60, -300)])
def test_any_geometry_becomes_a_scene_with_the_same_doas(room, scale, shift):
    drawn = random_geometry(4, 7, room, 1)
    geometry = Geometry(scale * drawn.nodes + shift, drawn.rotations, scale * drawn.events + shift)
    scene = Scene.of(geometry)
    points = scene.geometry().points
    assert scene.measure().doa == pytest.approx(geometry.directions(), abs=1e-7)
    assert scene.geometry().distances() == pytest.approx(geometry.distances())
    assert (points >= 0).all() and (points <= scene.layout.room).all() == (scale < 60)
    assert (points == geometry.points).all() == (shift == 0)


def test_a_scene_leaves_out_what_an_estimate_could_not_place():
    drawn = random_geometry(4, 5)
    nodes = drawn.nodes * [[1], [np.nan], [1], [1]]
    assert Scene.of(Geometry._trusted(nodes, drawn.rotations, drawn.events)).layout.node_names == (
        "n1",
        "n3",
        "n4",
    )
    with pytest.raises(InputError, match="places no node"):
        Scene.of(Geometry._trusted(np.nan * nodes, drawn.rotations, drawn.events))

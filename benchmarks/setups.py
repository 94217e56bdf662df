"""Set-ups with the faults and effects of real arrays, made without RayGeo's simulator.

Noise is Gaussian on azimuth, elevation and arrival time. Each kind is a function that changes a plain `Setup`.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import raygeo_core as rg
from raygeo_core.types import Array

ROOM = np.array([8.0, 6.0, 2.8])
SPEED = 343.0
PATH_NOISE = 0.01
"""Metres, of each arrival."""


class Setup:
    """Arrays are (N,S), and angles degrees. Change the geometry, call `listen`, then spoil what was heard."""

    def __init__(self, dim: int, timed: bool, seed: int, nodes: int = 6, events: int = 30) -> None:
        self.dim, self.timed, self.rng = dim, timed, np.random.default_rng([seed, dim, 2026])
        self.noise = self.rng.uniform(1, 2)
        self.keywords: dict[str, Any] = {}
        self.fields: dict[str, Any] = {}
        self.times: Array | None = None
        """When the events sounded. They reach the measurements only through `fields`."""
        self.place(self.anywhere(nodes), self.anywhere(events))

    def anywhere(self, count: int) -> Array:
        return self.rng.uniform(0.3, ROOM[: self.dim] - 0.3, (count, self.dim))

    def place(self, nodes: Array, events: Array, *, level: bool = False, clear: float = 0.5) -> None:
        """With random headings. An event within `clear` metres of a node is pushed away from it."""
        for node in nodes:
            gaps = np.linalg.norm(events - node, axis=1, keepdims=True)
            events = node + (events - node) * np.maximum(1, clear / gaps)
        self.nodes, self.events = nodes, events
        yaws = Rotation.from_rotvec(self.rng.uniform(-np.pi, np.pi, (len(nodes), 1)) * [0, 0, 1])
        turns = yaws if level or self.dim == 2 else Rotation.random(len(nodes), self.rng)
        self.rotations = turns.as_matrix()[:, : self.dim, : self.dim]
        self.victim = int(self.rng.integers(len(nodes)))
        self.listen()

    def place_on_table(self, nodes: int = 4, events: int = 24) -> None:
        """Level nodes at the corners of a table, and in 3D a standing talker's mouth above them."""
        turn = 2 * np.pi * np.arange(nodes) / nodes + self.rng.normal(0.7, 0.15, nodes)
        corners = np.column_stack([4 + 2.2 * np.cos(turn), 3 + 1.6 * np.sin(turn), np.full(nodes, 0.75)])
        mouths = self.rng.uniform([1.2, 0.8, 1.5], [6.8, 5.2, 1.7], (events, 3))
        self.place(corners[:, : self.dim], mouths[:, : self.dim], level=True)

    def errors(self, scale: float) -> Array:
        return self.rng.normal(0, scale, (len(self.nodes), len(self.events)))

    def angles(self, nodes: Array) -> tuple[Array, Array]:
        local = np.einsum("nij,nsj->nsi", self.rotations, self.events - nodes[:, None])
        height = local[..., 2] if self.dim == 3 else 0
        return np.degrees(np.arctan2(local[..., 1], local[..., 0])), np.degrees(
            np.arctan2(height, np.hypot(local[..., 0], local[..., 1]))
        )

    def listen(self) -> None:
        azimuths, elevations = self.angles(self.nodes)
        self.azimuths = azimuths + self.errors(self.noise) / np.maximum(np.cos(np.radians(elevations)), 0.1)
        self.elevations = elevations + self.errors(self.noise)
        self.distances = np.linalg.norm(self.events - self.nodes[:, None], axis=2)
        self.paths = (
            self.distances + self.errors(PATH_NOISE) + self.rng.uniform(-20, 20, (len(self.nodes), 1))
        )
        self.heard = np.ones(self.paths.shape, bool)

    def some(self, share: float) -> Array:
        return self.rng.permutation(self.heard.size).reshape(self.heard.shape) < share * self.heard.size

    def tape(self, first: int, second: int, factor: float = 1.0) -> tuple[int, int, float]:
        return (
            first,
            second,
            factor
            * float(np.linalg.norm(self.nodes[first] - self.nodes[second]) + self.rng.normal(0, 0.005)),
        )

    def survey(self, nodes: Iterable[int], error: float = 0.005) -> None:
        """Make some nodes' positions known, with that error and without saying so."""
        places = {f"n{node + 1}": self.rng.normal(self.nodes[node], error).tolist() for node in nodes}
        self.keywords["known"] = rg.Known.model_validate(
            {"nodes": [{"name": name, "position": at} for name, at in places.items()]}
        )

    @property
    def truth(self) -> rg.Geometry:
        return rg.Geometry(self.nodes, self.rotations, self.events)

    def measurements(self) -> rg.Measurements:
        azimuths, elevations = np.radians(self.azimuths), np.radians(self.elevations) * (self.dim - 2)
        parts = (
            np.cos(azimuths) * np.cos(elevations),
            np.sin(azimuths) * np.cos(elevations),
            np.sin(elevations),
        )
        doa = np.where(self.heard[..., None], np.stack(parts[: self.dim], axis=2), np.nan)
        tdoa = np.where(self.heard, self.paths / SPEED, np.nan) if self.timed else None
        return rg.Measurements(**{"doa": doa, "tdoa": tdoa, **self.fields})

    def calibrate(self, method: str = "auto", **keywords: Any) -> rg.Calibration:
        return rg.calibrate(self.measurements(), method, **{**self.keywords, **keywords})


def clean(s: Setup) -> None:
    """Clean"""


def gaps(s: Setup) -> None:
    """Clean, a fifth not heard"""
    s.heard = ~s.some(0.2)
    s.heard[:, s.heard.sum(axis=0) < 3] = True


def small(s: Setup) -> None:
    """Clean, 4 nodes and 16 events"""
    s.place_on_table(4, 16) if s.dim == 2 else s.place(s.anywhere(4), s.anywhere(16))


def junk(s: Setup, share: float = 0.3) -> None:
    """30 % point anywhere"""
    wild = s.some(share)
    s.azimuths[wild] = s.rng.uniform(-180, 180, wild.sum())
    s.elevations[wild] = np.degrees(np.arcsin(s.rng.uniform(-1, 1, wild.sum())))


def flips(s: Setup) -> None:
    """A quarter point the opposite way, 4 nodes"""
    s.place_on_table(4, 30) if s.dim == 2 else s.place(s.anywhere(4), s.anywhere(30))
    turned = s.some(0.25)
    s.azimuths[turned] += 180
    s.elevations[turned] *= -1


def heavy_tails(s: Setup) -> None:
    """Heavy-tailed noise (Student's t, 2 degrees of freedom)"""
    azimuths, elevations = s.angles(s.nodes)
    widths = np.sqrt(2 / s.rng.chisquare(2, s.heard.shape))
    s.azimuths, s.elevations = (
        azimuths + widths * (s.azimuths - azimuths),
        elevations + widths * (s.elevations - elevations),
    )


def shuffled(s: Setup) -> None:
    """One node's DoAs belong to other events"""
    s.place(s.anywhere(6), s.anywhere(20))
    order = s.rng.permutation(len(s.events))
    s.azimuths[s.victim], s.elevations[s.victim] = s.azimuths[s.victim, order], s.elevations[s.victim, order]


def miscounted(s: Setup) -> None:
    """One node's events are off by one from midway"""
    for angles in (s.azimuths, s.elevations):
        angles[s.victim, 15:] = np.roll(angles[s.victim, 15:], 1)


def bumped(s: Setup) -> None:
    """One node is turned by 5 to 15° on the way"""
    s.azimuths[s.victim, s.rng.integers(8, 23) :] += s.rng.uniform(5, 15)


def shifted(s: Setup) -> None:
    """One node is moved by half a metre on the way"""
    nodes, step, first = s.nodes.copy(), s.rng.normal(size=s.dim), s.rng.integers(8, 23)
    nodes[s.victim] += 0.5 * step / np.linalg.norm(step)
    for heard, old, new in zip((s.azimuths, s.elevations), s.angles(s.nodes), s.angles(nodes), strict=True):
        heard[:, first:] += (new - old)[:, first:]
    s.paths[:, first:] += (np.linalg.norm(s.events - nodes[:, None], axis=2) - s.distances)[:, first:]


def clockwise(s: Setup) -> None:
    """One node runs clockwise"""
    s.azimuths[s.victim] *= -1


def noisy_node(s: Setup) -> None:
    """One node is five times as noisy"""
    s.azimuths[s.victim] += s.errors(5 * s.noise)[0]
    s.elevations[s.victim] += s.errors(5 * s.noise)[0]


def fan(s: Setup) -> None:
    """Two nodes often point at a fan"""
    for node in (s.victim, s.victim - 1):
        caught = s.rng.random(len(s.events)) < 0.4
        s.azimuths[node, caught] = s.rng.uniform(-180, 180) + s.errors(s.noise)[0, caught]
        s.elevations[node, caught] = s.rng.uniform(-30, 30) + s.errors(s.noise)[0, caught]


def distorted(s: Setup) -> None:
    """Azimuth errors of 3° that follow the direction"""
    s.azimuths += 3 * np.sin(np.radians(2 * s.azimuths) + s.rng.uniform(0, 7, (len(s.nodes), 1)))


def coarse(s: Setup) -> None:
    """Azimuths in steps of 15 or 30°"""
    step = s.rng.choice([15, 30])
    s.azimuths = np.round(s.azimuths / step) * step


def folded(s: Setup) -> None:
    """Linear arrays in 2D, flat ones in 3D, with sounds on both sides"""
    s.place(s.anywhere(4 + s.victim % 2), s.events, level=True)
    if s.dim == 2:
        s.azimuths = np.abs((s.azimuths + 180) % 360 - 180)
    s.elevations = np.abs(s.elevations)


def three_places(s: Setup) -> None:
    """Three places, eight sounds at each"""
    s.place(s.anywhere(5), np.repeat(s.anywhere(3), 8, axis=0))


def echoes(s: Setup) -> None:
    """Eight places, five sounds at each, with each place's own bias"""
    s.place(s.nodes, np.repeat(s.anywhere(8), 5, axis=0))
    for angles in (s.azimuths, s.elevations):
        angles += np.repeat(s.errors(1.5 * s.noise)[:, :8], 5, axis=1)


def two_rooms(s: Setup) -> None:
    """Two rooms joined by one spot, sounded eight times"""
    beyond, door = np.eye(s.dim)[0] * ROOM[0], np.array([8.0, 3.0, 1.5])[: s.dim]
    events = np.vstack([s.anywhere(14), s.anywhere(14) + beyond, np.tile(door, (8, 1))])
    s.place(np.vstack([s.anywhere(4), s.anywhere(4) + beyond]), events)
    s.heard[:4, 14:28] = s.heard[4:, :14] = False


def corridor(s: Setup, hearers: tuple[int, ...] = (3, 4)) -> None:
    """A corridor of 12 nodes, each event heard by 3 or 4"""
    s.noise = 2.0
    nodes = np.column_stack([2.5 * np.arange(12), 3.0 * (np.arange(12) % 2), s.rng.uniform(1, 2.5, 12)])
    s.place(nodes[:, : s.dim], s.rng.uniform([0, 0.5, 0.5], [27.5, 2.5, 2], (60, 3))[:, : s.dim])
    s.heard = s.distances.argsort(axis=0).argsort(axis=0) < s.rng.choice(hearers, 60)


def on_a_line(s: Setup) -> None:
    """The events follow one line, within 15 cm"""
    ends = s.anywhere(2) * np.r_[0, np.ones(s.dim - 1)] + np.outer([0.5, 7.5], np.eye(s.dim)[0])
    s.place(
        s.nodes,
        ends[0] + s.rng.random((30, 1)) * (ends[1] - ends[0]) + s.rng.uniform(-0.15, 0.15, (30, s.dim)),
    )


def far_event(s: Setup) -> None:
    """One event is 300 m away"""
    s.place(s.nodes, np.vstack([s.events[1:], 300 * np.eye(s.dim)[0]]))


def short_tape(s: Setup) -> None:
    """The only tape is 0.2 m long"""
    s.place(np.vstack([s.nodes[0] + 0.2 * np.eye(s.dim)[1], s.nodes[:5]]), s.events)
    s.keywords["distance"] = s.tape(0, 1)


def wrong_tape(s: Setup) -> None:
    """One of three tapes is 10 to 50 % too long"""
    s.keywords["distance"] = [s.tape(0, 1), s.tape(2, 3), s.tape(4, 5, s.rng.uniform(1.1, 1.5))]


def raised(s: Setup) -> None:
    """A talker above a table: heights in 2D, elevations too high in 3D"""
    s.place_on_table()
    if s.dim == 2:
        s.paths += (
            np.hypot(s.distances, s.rng.normal(s.rng.uniform(0.4, 0.9), 0.07, len(s.events))) - s.distances
        )
    s.elevations += s.rng.uniform(12, 24) * np.exp(-s.angles(s.nodes)[1] / 25)


def drifting(s: Setup) -> None:
    """Clocks drift by up to 80 ppm, and the events have no times"""
    times = np.sort(s.rng.uniform(0, s.rng.choice([20, 60, 300]), len(s.events)))
    s.paths += SPEED * s.rng.uniform(-40e-6, 40e-6, (len(s.nodes), 1)) * times
    s.times = times


def clock_jump(s: Setup) -> None:
    """One clock jumps by 1 to 5 ms"""
    s.paths[s.victim, s.rng.integers(8, 23) :] += SPEED * s.rng.uniform(1e-3, 5e-3)


def stuck(s: Setup) -> None:
    """One node always reports one direction"""
    s.azimuths[s.victim] = s.rng.uniform(-180, 180) + s.errors(s.rng.choice([0, 1, 3]))[0]
    s.elevations[s.victim] = s.rng.uniform(-30, 30) + s.errors(1)[0]


def flat_and_clockwise(s: Setup) -> None:
    """One node runs clockwise, and the events are within about 8 cm of a line in 2D or a plane in 3D"""
    events = s.anywhere(30)
    events[:, -1] = 1.6 + s.rng.normal(0, 0.08, 30)
    s.place(s.nodes, events)
    clockwise(s)


def late_ranges(s: Setup) -> None:
    """Ranges good to 5 cm are all 10 to 50 cm too long"""
    s.fields["ranges"] = s.distances + s.errors(0.05) + s.rng.uniform(0.1, 0.5)


def tiny_tape(s: Setup) -> None:
    """A correct tape of 5 cm between two events"""
    s.place(s.anywhere(4 + s.victim % 2), s.events)
    s.events[1] = s.events[0] + 0.05 * np.eye(s.dim)[0]
    s.listen()
    s.keywords["distance"] = ("e1", "e2", 0.05)


def own_loudspeakers(s: Setup, apart: float | None = None) -> None:
    """Each node has a loudspeaker within 3 cm, and there is one long tape"""
    s.place_on_table(6)
    s.nodes[:, 2:] += s.rng.uniform(-0.6, 1.2, (6, s.dim - 2))
    apart, ways = s.rng.choice([0, 0.001, 0.03]) if apart is None else apart, s.rng.normal(size=s.nodes.shape)
    s.events = s.nodes + apart * ways / np.linalg.norm(ways, axis=1, keepdims=True)
    s.listen()
    s.heard = ~np.eye(6, dtype=bool)
    s.keywords["distance"] = [*((f"n{k}", f"e{k}", float(apart)) for k in range(1, 7)), s.tape(0, 3)]


def traverse(s: Setup) -> None:
    """A survey network: stations sight the marks under their neighbours, which 1 mm ties join to them"""
    s.noise, turn = 0.003, 2 * np.pi * (np.arange(7) + s.rng.uniform(-0.3, 0.3, 7)) / 7
    ring = np.column_stack([np.cos(turn), np.sin(turn), s.rng.uniform(-0.1, 0.1, 7)])
    s.place((ring * s.rng.uniform(80, 160, (7, 1)))[:, : s.dim], s.events, level=True)
    s.events, s.timed = s.nodes, False
    s.listen()
    steps = np.abs((np.arange(7) - np.arange(7)[:, None] + 3) % 7 - 3)
    s.heard = (steps > 0) & (steps <= 1 + s.victim % 2)
    s.fields["ranges"] = np.where(s.heard, s.distances + s.errors(0.003), np.nan)
    s.keywords |= {"distance": [(f"n{k}", f"e{k}", 0.001) for k in range(1, 8)], "level": s.dim == 3}


def clockwise_survey(s: Setup) -> None:
    """All nodes run clockwise, and all but one of the fewest surveyed nodes share a coordinate"""
    nodes = s.anywhere(5)
    nodes[: s.dim, 1], nodes[s.dim, 1] = 4.2, s.rng.uniform(0.5, 3)
    nodes[:3, 0], nodes[:3, 2:] = s.rng.normal([1, 7, 4], 0.3), [[0.5], [0.7], [2.4]]
    s.place(nodes, s.events)
    s.azimuths *= -1
    s.survey(range(s.dim + 1))


def one_sensor(s: Setup) -> None:
    """One node among 5 to 10 surveyed events, with or without ranges"""
    s.place(s.anywhere(1), s.anywhere(int(s.rng.integers(5, 11))))
    if s.timed:  # one node has no TDoAs, so it gets ranges instead
        s.timed, s.fields["ranges"] = False, s.distances + s.errors(0.01)
    places = enumerate(s.rng.normal(s.events, 0.005).tolist(), 1)
    s.keywords["known"] = rg.Known.model_validate(
        {"events": [{"name": f"e{number}", "position": at} for number, at in places]}
    )


def _from_the_corners(s: Setup, noise: float) -> None:
    """Four nodes in the corners, each with its +x toward the middle, and one tape."""
    corners = np.array([[0, 0, 2.5], [8, 0, 1.4], [8, 6, 2.6], [0, 6, 1.5]]) + s.rng.normal(0, 0.2, (4, 3))
    s.noise = noise
    s.place(corners[:, : s.dim], s.rng.uniform([2, 1.5, 0.2], [6, 4.5, 2], (50, 3))[:, : s.dim])
    x, y, z = ((ROOM / 2 - corners) * [1, 1, s.dim - 2]).T
    angles = np.column_stack([-np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    s.rotations = Rotation.from_euler("zy", angles).as_matrix()[:, : s.dim, : s.dim]
    s.listen()
    s.keywords["distance"] = s.tape(0, 2)


def _gain(s: Setup) -> tuple[Array, float]:
    """One node or all, and a factor that is 5 to 20 % off."""
    nodes = np.arange(len(s.nodes)) if s.rng.random() < 0.4 else np.array([s.victim])
    return nodes, float(s.rng.uniform(1.05, 1.2) ** s.rng.choice([-1, 1]))


def cameras(s: Setup) -> None:
    """Clean, 4 cameras in the corners"""
    _from_the_corners(s, s.rng.choice([0.03, 0.1, 0.3]))


def wrong_lens(s: Setup) -> None:
    """The focal length of one camera, or of all, is 5 to 20 % off"""
    cameras(s)
    nodes, gain = _gain(s)
    azimuths, elevations = np.radians(s.azimuths[nodes]), np.radians(s.elevations[nodes])
    across, up = gain * np.tan(azimuths), gain * np.tan(elevations) / np.cos(azimuths)
    s.azimuths[nodes] = np.degrees(np.arctan(across))
    s.elevations[nodes] = np.degrees(np.arctan2(up, np.hypot(1, across)))


def scaled_angles(s: Setup) -> None:
    """The angles of one node, or of all, are multiplied by a factor that is 5 to 20 % off"""
    cameras(s)
    nodes, gain = _gain(s)
    s.azimuths[nodes] *= gain
    s.elevations[nodes] *= gain


def wrong_spacing(s: Setup) -> None:
    """The microphone spacing of one array, or of all, is 5 to 20 % off"""
    _from_the_corners(s, s.rng.choice([0.1, 0.3, 1]))
    nodes, gain = _gain(s)
    azimuths, elevations = np.radians(s.azimuths[nodes]), np.radians(s.elevations[nodes]) * (s.dim - 2)
    y, z = gain * np.sin(azimuths) * np.cos(elevations), gain * np.sin(elevations)
    s.azimuths[nodes] = np.degrees(np.arctan2(y, np.sqrt(np.maximum(1 - y**2 - z**2, 0))))
    s.elevations[nodes] = np.degrees(np.arcsin(z))


def wall_echo(s: Setup) -> None:
    """One node hears a wall's echo for 50 to 75 % of the events"""
    s.place(s.anywhere(4 + s.victim % 3), s.anywhere(40))
    s.nodes[s.victim, 0] = s.rng.uniform(0.4, 1.2)
    s.place(s.nodes, s.events)
    s.victim, events = int(s.nodes[:, 0].argmin()), s.events
    s.events = events * np.r_[-1, np.ones(s.dim - 1)]
    s.listen()
    echoes, s.events = (s.azimuths, s.elevations, s.distances), events
    s.listen()
    caught = s.victim, s.rng.permutation(40)[: s.rng.integers(20, 31)]
    s.azimuths[caught], s.elevations[caught] = echoes[0][caught], echoes[1][caught]
    s.paths[caught] += (echoes[2] - s.distances)[caught]


Kind = Callable[[Setup], None]
CLEAN: tuple[Kind, ...] = (clean, gaps, small, cameras)
FAULTS: tuple[Kind, ...] = (
    *(junk, flips, heavy_tails, shuffled, miscounted, bumped, shifted, clockwise, noisy_node, fan),
    *(distorted, coarse, folded, three_places, echoes, two_rooms, corridor, on_a_line, far_event),
    *(short_tape, wrong_tape, raised, drifting, clock_jump, stuck, flat_and_clockwise, late_ranges),
    *(tiny_tape, own_loudspeakers, traverse, clockwise_survey, one_sensor),
    *(wrong_lens, scaled_angles, wrong_spacing, wall_echo),
)


def made(kind: Kind, dim: int, timed: bool, seed: int) -> Setup:
    setup = Setup(dim, timed, seed)
    kind(setup)
    return setup

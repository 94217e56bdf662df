"""Logs as devices write them, of a source whose place is known at every moment. Plain trigonometry only."""

import json
from dataclasses import dataclass

import numpy as np

from raygeo_core.io.tables.table import Source

NODES = np.array([[0.8, 0.7, 0.8], [5.3, 1.1, 0.7], [4.9, 4.2, 0.9], [1.2, 3.9, 0.8]])
YAWS = np.radians([20, 170, -100, 75])


@dataclass
class Talker:
    """Sounds from `starts` to `ends`, at `places` or, if there are none, along a winding walk."""

    starts: np.ndarray
    ends: np.ndarray
    places: np.ndarray | None
    phases: np.ndarray

    @classmethod
    def standing(cls, rng, count=16, length=(0.7, 1.6), pause=(0.6, 2.5)):
        edges = 8 + np.cumsum(np.column_stack([rng.uniform(*pause, count), rng.uniform(*length, count)]))
        return cls(
            edges[::2], edges[1::2], rng.uniform([1.6, 1.5, 1.3], [4.4, 3.4, 1.9], (count, 3)), np.zeros(0)
        )

    @classmethod
    def walking(cls, rng, seconds=60, pauses=False):
        spoken = cls.standing(rng, int(seconds / 2.7))
        starts, ends = (spoken.starts, spoken.ends) if pauses else (np.array([-99.0]), np.array([seconds]))
        return cls(starts, ends, None, rng.uniform(0, 6.3, 3))

    def sounding(self, times):
        return (np.searchsorted(self.starts, times, "right") > np.searchsorted(self.ends, times)) & (
            times <= self.ends[-1]
        )

    def direction(self, node, times, dim):
        if self.places is None:
            places = [3, 2.5, 1.6] + [1.5, 1.0, 0.3] * np.sin(
                np.outer(times, [0.23, 0.37, 0.5]) + self.phases
            )
        else:
            places = self.places[np.maximum(np.searchsorted(self.starts, times, "right") - 1, 0)]
        x, y, z = (places - NODES[node]).T
        c, s = np.cos(YAWS[node]), np.sin(YAWS[node])
        return unit(np.column_stack([c * x + s * y, c * y - s * x, z])[:, :dim])


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def reports(talker, node, times, rng, dim=3, noise=3, junk=0.0):
    """The directions and energies at `times`. In a silence, and for a share `junk`, they point anywhere."""
    sounding = talker.sounding(times)
    heard = unit(talker.direction(node, times, dim) + rng.normal(0, np.radians(noise), (len(times), dim)))
    right = sounding & (rng.random(len(times)) >= junk)
    directions = np.where(right[:, None], heard, unit(rng.normal(size=heard.shape)))
    return directions, np.where(
        sounding, rng.uniform(0.3, 0.7, len(times)), rng.uniform(0.02, 0.2, len(times))
    )


def azimuths(directions):
    return np.degrees(np.arctan2(directions[:, 1], directions[:, 0])).round(2)


def table(name, **columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return Source(name, "\n".join([",".join(columns), *rows, ""]).encode())


def json_lines(name, records):
    return Source(name, "".join(json.dumps(record) + "\n" for record in records).encode())


def odas(name, *slots):
    """Each slot is (directions, energies) of a potential source, or (directions, activities, ids) of a track."""

    def entry(direction, strength, track=None):
        place = '"x": {:.3f}, "y": {:.3f}, "z": {:.3f}'.format(*(direction if track != 0 else (0, 0, 0)))
        if track is None:
            return f'        {{ {place}, "E": {strength:.3f} }}'
        tag = "dynamic" if track else ""
        return (
            f'        {{ "id": {track}, "tag": "{tag}", {place}, "activity": {strength * bool(track):.3f} }}'
        )

    frames = (
        ",\n".join(entry(*source) for source in frame)
        for frame in zip(*(zip(*slot, strict=True) for slot in slots), strict=True)
    )
    text = "".join(
        f'{{\n    "timeStamp": {count},\n    "src": [\n{frame}\n    ]\n}}\n'
        for count, frame in enumerate(frames, 1)
    )
    return Source(name, text.encode())

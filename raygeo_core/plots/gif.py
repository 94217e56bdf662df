"""A 2D run as an animated GIF, for slides."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from raygeo_core.analysis.minima.landscapes import interpolate
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.errors import InputError
from raygeo_core.geometry.alignment import placed
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.plots.frames import animate, result_view
from raygeo_core.plots.panels import bounds, can_animate
from raygeo_core.plots.style import GREY, node_colours
from raygeo_core.types import Array

_WIDTH, _TALLEST, _MARGIN = 720, 520, 34
_FINE = 2  # drawn at this multiple of its size and shrunk, for smooth edges
_FRAMES, _MILLISECONDS = 80, 70
_INK = "#2b303b"


class _Canvas:
    def __init__(self, low: Array, high: Array) -> None:
        extent = high - low
        self.scale = min((_WIDTH - 2 * _MARGIN) / extent[0], (_TALLEST - 2 * _MARGIN) / extent[1])
        self.size = np.array([_WIDTH, round(extent[1] * self.scale) + 2 * _MARGIN])
        self.centre = (low + high) / 2
        self.image = Image.new("RGB", tuple(_FINE * self.size), "white")
        self.pen = ImageDraw.Draw(self.image, "RGBA")

    def at(self, points: Array) -> Array:
        return np.clip(self.size / 2 + (points - self.centre) * (self.scale, -self.scale), -1e4, 1e4)

    def line(self, pixels: Sequence[Array], colour: str, width: float = 1, alpha: int = 255) -> None:
        if np.isfinite(pixels).all():
            fill = (*ImageColor.getrgb(colour), alpha)
            self.pen.line((_FINE * np.ravel(pixels)).tolist(), fill, round(_FINE * width))

    def mark(self, pixel: Array, radius: float, colour: str, *, disc: bool, hollow: bool = False) -> None:
        if np.isfinite(pixel).all():
            box = (_FINE * np.concatenate([pixel - radius, pixel + radius])).tolist()
            (self.pen.ellipse if disc else self.pen.rectangle)(box, None if hollow else colour, colour, 3)

    def text(self, pixel: Array, text: str, colour: str, anchor: str) -> None:
        font = ImageFont.load_default(15 * _FINE)
        self.pen.text(tuple(_FINE * pixel), " ".join(text.split()), colour, font, anchor)

    def geometry(self, geometry: Geometry, colours: Sequence[str], *, hollow: bool = False) -> None:
        for event in self.at(geometry.events):
            self.mark(event, 8 if hollow else 4.5, GREY if hollow else _INK, disc=False, hollow=hollow)
        for node, rotation, colour in zip(self.at(geometry.nodes), geometry.rotations, colours, strict=True):
            ahead, aside = rotation * (1, -1)
            tip, width = node + 28 * ahead, 1.5 if hollow else 2.5
            self.line([node, tip], colour, width)
            self.line([tip - 8 * ahead + 5 * aside, tip, tip - 8 * ahead - 5 * aside], colour, width)
            self.mark(node, 11 if hollow else 7.5, colour, disc=True, hollow=hollow)


class _Key(NamedTuple):
    geometry: Geometry
    lengths: Array
    caption: str


def _draw(canvas: _Canvas, key: _Key, result: Calibration, truth: Geometry | None) -> None:
    names, geometry = result.measurements.node_names, key.geometry
    colours, nodes = node_colours(names), canvas.at(geometry.nodes)
    tips = canvas.at(geometry.nodes[:, None] + key.lengths[..., None] * (result.doa @ geometry.rotations))
    alpha = int(np.clip(950 / np.sqrt(key.lengths.size), 30, 190))
    for node, ends, colour in zip(nodes, tips, colours, strict=True):
        for end in ends:
            canvas.line([node, end], colour, 1.5, alpha)
    if truth is not None:
        for pair in zip(canvas.at(truth.points), canvas.at(geometry.points), strict=True):
            canvas.line(pair, GREY)
        canvas.geometry(truth, [GREY] * len(names), hollow=True)
    canvas.geometry(geometry, colours)
    for index in np.flatnonzero(placed(nodes)):
        for end in tips[index]:
            canvas.mark(end, 2.8, colours[index], disc=True)
        side = 22 if geometry.rotations[index, 0, 1] > -0.3 else -22
        name = names[index] if names[index].isascii() else f"{index + 1}"  # the built-in font is small
        canvas.text(nodes[index] + (0, side), name, colours[index], "mm")
    canvas.text(np.array([12, 8]), key.caption, _INK, "la")


def run_gif(result: Calibration, truth: Geometry | None = None, room: Sequence[float] | None = None) -> bytes:
    if result.geometry.dim != 2 or not can_animate(result.geometry):
        raise InputError("A GIF needs a 2D scene within the animation's limits. Use the HTML report instead.")
    shown = result_view(result, truth).apply(result.geometry)
    frames = animate(result, shown, truth)
    keys = [
        _Key(
            view.apply(one.geometry),
            view.scale * np.linalg.norm(one.tips - one.geometry.nodes[:, None], axis=2),
            f"{one.stage}, iteration {one.iteration}",
        )
        for one, view in zip(frames.iterates, frames.views, strict=True)
    ]
    box = bounds([truth, shown] if truth else [shown], room)
    images = []
    for position in 4 * np.expm1(np.linspace(0, np.log1p((len(keys) - 1) / 4), _FRAMES)) + 1e-9:
        index, share = int(position), position % 1
        first, second = keys[index], keys[min(index + 1, len(keys) - 1)]
        between = interpolate(first.geometry, second.geometry, np.array([share])).geometry()
        canvas = _Canvas(*box)
        if room is not None:
            canvas.line(
                list(canvas.at(np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * room)), GREY, 1, 130
            )
        lengths = first.lengths + share * (second.lengths - first.lengths)
        _draw(canvas, _Key(between, lengths, first.caption), result, truth)
        images.append(canvas.image.reduce(_FINE))

    palette = images[0].quantize(64, Image.Quantize.FASTOCTREE)
    first_image, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    file = io.BytesIO()
    durations = [700, *[_MILLISECONDS] * (_FRAMES - 2), 1800]
    first_image.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return file.getvalue()

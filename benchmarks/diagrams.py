"""Redraws the manual's two explanatory diagrams. Run `python -m benchmarks.diagrams`."""

import numpy as np
from playwright.sync_api import Browser

from benchmarks.browser import ROOT, launch
from raygeo_core.geometry.rotations import direction
from raygeo_core.plots.assets import WEB, inline_json, script, styles
from raygeo_core.plots.style import GREY, PALETTE
from raygeo_core.teaching.lesson import HUES
from raygeo_core.types import Array

IMAGES = ROOT / "docs" / "images"
_YAW, _AZIMUTH, _ELEVATION = np.radians([25, 40, 42])
_INK = "#1f2430"
_OBLIQUE = np.array([[0.94, 0.2], [0.7, -0.33], [0, -1]])
"""Where the node's x, y and z axes point on the page."""


def why_rays_page(step: int = 1) -> str:
    """The lesson on why rays work, as a page that needs no server."""
    data = inline_json({"palette": PALETTE, "grey": GREY, "step": step})
    return f"""<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<style>{styles("report.css", "widgets.css", "kit/kit.css", "why/why.css")}</style>
<div class="raygeo"></div>
<script type="module">{script(WEB / "why" / "why.js")}
new WhyRays(document.querySelector("div")).update({data});</script>"""


def _line(points: Array, colour: str, width: float = 2, *, arrow: bool = False, dashed: bool = False) -> str:
    outline = "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)
    more = (' marker-end="url(#head)"' if arrow else "") + (' stroke-dasharray="4 4"' if dashed else "")
    return f'<path d="{outline}" stroke="{colour}" stroke-width="{width}" fill="none"{more}/>'


def _text(at: Array, words: str, colour: str = _INK) -> str:
    return f'<text x="{at[0]:.1f}" y="{at[1] + 5:.1f}" fill="{colour}" text-anchor="middle">{words}</text>'


def _node_and_ray(node: Array, toward: Array) -> str:
    """The ray runs past its event, since a DoA does not tell the distance."""
    x, y = node + 0.8 * toward
    return (
        _line(np.array([node, node + toward]), PALETTE[0], 2.5)
        + f'<circle cx="{node[0]}" cy="{node[1]}" r="8" fill="{PALETTE[0]}"/>'
        + f'<rect x="{x - 6:.1f}" y="{y - 6:.1f}" width="12" height="12" fill="{_INK}"/>'
        + _text(np.array([x - 34, y - 4]), "event")
        + _text(np.add(node, (-16, 20)), "node", PALETTE[0])
    )


def _from_above() -> str:
    node, shares = np.array([90, 290]), np.linspace(0, 1, 30)

    def at(angles: Array | float, length: float) -> Array:
        return node + length * direction(np.asarray(angles)) * (1, -1)

    parts = [
        _text(
            np.array([220, 22]), "<tspan font-weight='700'>From above: angles run counter-clockwise</tspan>"
        )
    ]
    for angle, length, name, colour in (
        (0, 270, "the room's x", GREY),
        (_YAW, 250, "the node's x (front)", _INK),
    ):
        parts += [_line(np.array([node, at(angle, length)]), colour, arrow=True)]
        parts += [_text(np.add(at(angle, length), (8, -18)), name)]
    parts += [_line(np.array([node, at(_YAW + np.pi / 2, 130)]), _INK, arrow=True)]
    parts += [_text(np.add(at(_YAW + np.pi / 2, 150), (18, 0)), "its y (left)")]
    for first, span, name, colour in ((0, _YAW, "yaw", HUES[1]), (_YAW, _AZIMUTH, "azimuth", HUES[0])):
        parts += [_line(at(first + span * shares, 120), colour, arrow=True)]
        parts += [_text(at(first + span / 2, 155), name, colour)]
    return "".join(parts) + _node_and_ray(node, at(_YAW + _AZIMUTH, 265) - node)


def _in_space() -> str:
    node, shares = np.array([570, 270]), np.linspace(0, 1, 30)

    def at(azimuths: Array | float, elevations: Array | float, length: float) -> Array:
        return node + length * direction(*np.broadcast_arrays(azimuths, elevations)) @ _OBLIQUE

    title = "<tspan font-weight='700'>In 3D: the elevation rises from the node's x-y plane</tspan>"
    parts = [_text(np.array([720, 22]), title)]
    for axis, length, name in zip(_OBLIQUE, (250, 105, 190), ("x (front)", "y", "z (up)"), strict=True):
        parts += [_line(np.array([node, node + length * axis]), _INK, arrow=True)]
        parts += [_text(node + (length + 22 + 2 * len(name)) * axis, name)]
    foot = at(_AZIMUTH, 0, 0.8 * 320 * np.cos(_ELEVATION))
    parts += [_line(np.array([node, foot, at(_AZIMUTH, _ELEVATION, 0.8 * 320)]), GREY, 1.5, dashed=True)]
    parts += [_line(at(_AZIMUTH * shares, 0, 150), HUES[0], arrow=True)]
    parts += [_text(at(_AZIMUTH / 2, 0, 190), "azimuth", HUES[0])]
    parts += [_line(at(_AZIMUTH, _ELEVATION * shares, 125), HUES[2], arrow=True)]
    parts += [_text(at(_AZIMUTH, _ELEVATION / 2, 160), "elevation", HUES[2])]
    return "".join(parts) + _node_and_ray(node, at(_AZIMUTH, _ELEVATION, 320) - node)


def draw_conventions(browser: Browser) -> None:
    head = '<path d="M1 1L6 4L1 7" fill="none" stroke="context-stroke" stroke-width="1.2"/>'
    marker = (
        f'<marker id="head" markerWidth="8" markerHeight="8" refX="6" refY="4" orient="auto">{head}</marker>'
    )
    page = browser.new_page(viewport={"width": 1000, "height": 400})
    page.set_content(
        '<svg width="970" height="350" font-family="sans-serif" font-size="15">'
        f"{marker}{_from_above()}{_in_space()}</svg>"
    )
    page.locator("svg").screenshot(path=IMAGES / "angles.png")
    page.close()


def draw_why_rays(browser: Browser) -> None:
    page = browser.new_page(viewport={"width": 1040, "height": 900}, reduced_motion="reduce")
    page.set_content(why_rays_page(step=2))
    page.wait_for_function("document.querySelectorAll('[data-failing]').length === 2")
    page.add_style_tag(content=".figures { padding: 4px }")
    page.locator(".figures").screenshot(path=IMAGES / "why-rays.png")
    page.close()


if __name__ == "__main__":
    with launch() as chromium:
        draw_why_rays(chromium)
        draw_conventions(chromium)

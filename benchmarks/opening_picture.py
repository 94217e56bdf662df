"""Redraws the README's first picture, which is the opening. Run `python -m benchmarks.opening_picture`."""

import io
import itertools

import numpy as np
from PIL import Image
from playwright.sync_api import Page

from benchmarks.browser import ROOT, launch
from raygeo_core.plots.playground import playground_html

_FRAME_MILLISECONDS = 100
_LAST_MILLISECONDS = 3000


def frames(page: Page) -> list[Image.Image]:
    """The film up to its score. The controls and the last chapter are left out, since a picture cannot be worked."""
    page.set_content(playground_html())
    page.add_style_tag(content=".transport, main > :not(.opening) { display: none !important }")
    page.wait_for_selector(".film:not([aria-busy])")
    timeline, shots = page.locator(".film input"), []
    seek = "(input, time) => { input.value = time; input.oninput(); }"
    for step in itertools.count():
        timeline.evaluate(seek, step * _FRAME_MILLISECONDS / 1000)
        if page.locator(".film").get_attribute("data-chapter") == "Try":
            break
        shots.append(Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB"))
    return shots


def save(shots: list[Image.Image]) -> None:
    samples = Image.fromarray(np.concatenate([np.asarray(shot) for shot in shots[::10]]))
    # The commonest colours are kept exactly, or the pale floor would get a tint.
    counted = sorted(samples.getcolors(2**24) or [], reverse=True)
    commonest = np.ravel([colour for _, colour in counted[:40]]).tolist()
    palette = samples.quantize(215, Image.Quantize.MAXCOVERAGE)
    palette.putpalette(commonest + (palette.getpalette() or [])[: 3 * 215])
    first, *rest = (shot.quantize(palette=palette, dither=Image.Dither.NONE) for shot in shots)
    durations = [_FRAME_MILLISECONDS] * len(rest) + [_LAST_MILLISECONDS]
    first.save(
        ROOT / "docs/images/opening.gif", save_all=True, append_images=rest, duration=durations, loop=0
    )


if __name__ == "__main__":
    with launch() as browser:
        save(frames(browser.new_page(viewport={"width": 920, "height": 520})))

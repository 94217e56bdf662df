"""Redraws the pictures of a trap with the app itself. Run `python -m benchmarks.trap_pictures`."""

import io

import numpy as np
from PIL import Image
from playwright.sync_api import Page

from benchmarks.browser import ROOT, launch, serve
from raygeo_core.io.scene_files import scene_token
from raygeo_core.scenes.presets import FAILURES

IMAGES = ROOT / "docs" / "images"
_PAGE = (314, 56, 1352, 762)
"""The left, top, right and bottom of the page without its sidebar, in pixels."""
_FRAMES = 48
_MILLISECONDS = 90
_PAUSE = 1400
"""The film rests for this many milliseconds on the trap and on the truth."""
_SEEK = """(slider, place) => {
  slider.value = place;
  slider.dispatchEvent(new Event("input"));
  return new Promise(requestAnimationFrame);
}"""


def _shot(page: Page) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB").crop(_PAGE)


def film_way_out(page: Page) -> None:
    """The pass beside the tree, from the trap over the saddle to the truth."""
    page.get_by_role("tab", name="Tree").click()
    page.wait_for_selector(".st-key-tree .scatterlayer .trace:last-child .point:nth-child(3)")
    page.get_by_text("The way out", exact=True).click()
    page.get_by_text("The saddle").first.wait_for()
    page.mouse.move(0, 0)
    page.wait_for_timeout(1000)
    slider, frames = page.get_by_label("Timeline"), []
    for place in np.linspace(0, 1, _FRAMES):
        slider.evaluate(_SEEK, float(place))
        frames.append(_shot(page))
    reel = Image.fromarray(np.concatenate([np.asarray(frame) for frame in frames])).quantize(
        255, dither=Image.Dither.NONE
    )
    width, height = frames[0].size
    first, *rest = (reel.crop((0, k * height, width, (k + 1) * height)) for k in range(_FRAMES))
    durations = [_PAUSE, *[_MILLISECONDS] * (_FRAMES - 2), _PAUSE]
    first.save(IMAGES / "way-out.gif", save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == "__main__":
    with serve() as server, launch() as browser:
        tab = browser.new_page(viewport={"width": 1366, "height": 768})
        tab.set_default_timeout(120_000)
        tab.goto(
            f"{server.url}/local_minima?scene={scene_token(FAILURES['A ray minimum in the plane'].scene())}"
        )
        tab.get_by_text("has to swing").wait_for()
        tab.get_by_text("starts end right").wait_for()
        tab.wait_for_timeout(1000)
        _shot(tab).save(IMAGES / "trap.png", optimize=True)
        film_way_out(tab)

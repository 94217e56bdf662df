"""How quickly Explore answers the mouse, how smoothly it plays, and whether the server's memory grows.

Run `python -m benchmarks.interface`. It needs Chromium, and takes about two minutes.
"""

import numpy as np
import psutil
from playwright.sync_api import Browser, Page, ViewportSize

from benchmarks.browser import Server, launch, serve
from raygeo_core.io.scene_files import scene_token
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import Scene

WINDOW = ViewportSize(width=1366, height=768)

# From the next mouse-up until the frame after the player has drawn Python's next result.
_AWAIT_REDRAW = """player => {
  const shown = player.dataset.shows;
  window.redrawn = new Promise(done => addEventListener("pointerup", ({timeStamp}) => {
    const finish = () => done(performance.now() - timeStamp);
    const check = () => requestAnimationFrame(player.dataset.shows === shown ? check : finish);
    check();
  }, {once: true, capture: true}));
}"""
_COUNT_FRAMES = """player => new Promise(done => {
  let frames = 0;
  const picture = player.querySelector(".panels svg").lastChild;
  new MutationObserver(() => frames++).observe(picture, {attributes: true, subtree: true});
  player.querySelector(".primary").click();
  setTimeout(() => done(frames / 2), 2000);
})"""


def open_explore(browser: Browser, server: Server, scene: Scene) -> Page:
    """Explore at rest: with reduced motion, a first visit does not play the run."""
    page = browser.new_page(viewport=WINDOW, reduced_motion="reduce")
    page.goto(f"{server.url}/?scene={scene_token(scene)}")
    page.wait_for_selector(".st-key-player .panels svg")
    page.wait_for_timeout(2000)
    return page


def centre(page: Page, selector: str) -> tuple[float, float]:
    box = page.locator(selector).first.bounding_box()
    assert box is not None
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page: Page, step: int) -> float:
    """Move an event to and fro, and return the milliseconds until Python's result is drawn."""
    x, y = centre(page, '.st-key-editor .plan [data-name="e1"]')
    page.locator(".st-key-player .raygeo").evaluate(_AWAIT_REDRAW)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + (8 if step % 2 else -8), y + (4 if step % 4 < 2 else -4), steps=2)
    page.mouse.up()
    return float(page.evaluate("redrawn"))


def main() -> None:
    flat = default_scene()
    scenes = {
        "2D, 5 × 10": flat,
        "3D, 5 × 10": flat.changed(layout=flat.layout.in_dimension(3)),
        "3D, 20 × 200": flat.changed(layout=Layout.random(20, 200, (10, 10, 3), 0)),
    }
    with serve() as server, launch() as browser:
        for name, scene in scenes.items():
            page, times = open_explore(browser, server, scene), []
            for step in range(20 if len(scene.layout.nodes) == 5 else 4):
                times.append(drag(page, step))
                page.wait_for_timeout(500)
            frames = page.locator(".st-key-player .raygeo").evaluate(_COUNT_FRAMES)
            median, slow = np.percentile(times, [50, 90])
            print(
                f"{name}: mouse-up to redraw {median:.0f} ms (90th percentile {slow:.0f}), {frames:.0f} frames a second"
            )
            page.close()

        page, process = open_explore(browser, server, flat), psutil.Process(server.pid)
        for step in range(201):
            drag(page, step)
            if step % 50 == 0:
                print(f"Server memory after {step} edits: {process.memory_info().rss / 1e6:.0f} MB")


if __name__ == "__main__":
    main()

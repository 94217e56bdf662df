"""How smoothly the estimate follows a drag, and how soon the playground can be used.

Run `python -m benchmarks.live`. It needs Chromium, and takes about a minute.
"""

import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page

from benchmarks.browser import launch, serve
from benchmarks.interface import WINDOW, centre, open_explore
from raygeo_core.plots.playground import playground_html
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import Scene

SIZES = {(5, 10): 55, (10, 40): 30}  # and the frames a second to reach
MOVES, WARM_UP, RADIUS = 150, 20, 30

# Counts the redrawn estimates by the trace that is drawn with each, and times them from the pointer's move.
_WATCH = """panel => {
  const seen = (window.seen = { frames: [], delays: [], unfinished: 0 });
  const badge = panel.closest(".stage").querySelector(".badge");
  let moved = 0;
  addEventListener("pointermove", (event) => (moved ||= event.timeStamp), true);
  new MutationObserver(() => {
    const since = moved;
    if (!since) return;
    moved = 0;
    seen.frames.push(performance.now());
    seen.unfinished += badge.classList.contains("shown");
    setTimeout(() => seen.delays.push(performance.now() - since));
  }).observe(panel.closest(".raygeo").querySelector(".trace"), { attributes: true });
}"""
_USABLE = """new MutationObserver(() => {
  if (document.querySelector(".panels [data-name]"))
    requestAnimationFrame(() => setTimeout(() => (window.usable ??= performance.now())));
}).observe(document, { childList: true, subtree: true });"""


def circle(page: Page) -> str:
    """Drag a node round and round, as fast as the browser takes the moves."""
    x, y = centre(page, '.plan [data-kind="nodes"][data-name="n1"]')
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")

    def cpu() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return float(next(one["value"] for one in metrics if one["name"] == "ThreadTime"))

    page.mouse.move(x, y)
    page.mouse.down()
    for move in range(-WARM_UP, MOVES):
        if move == 0:
            page.locator(".panels > svg").first.evaluate(_WATCH)
            before = cpu()
        angle = 0.12 * (move + WARM_UP + 1)
        page.mouse.move(x + RADIUS * np.sin(angle), y + RADIUS * (1 - np.cos(angle)))
    spent, seen = cpu() - before, page.evaluate("seen")
    page.mouse.up()
    frames = seen["frames"]
    return (
        f"{1000 * (len(frames) - 1) / (frames[-1] - frames[0]):.0f} frames a second, "
        f"{np.median(seen['delays']):.0f} ms from move to frame, "
        f"{1000 * spent / len(frames):.1f} ms of the page's CPU a frame, "
        f"{100 - 100 * seen['unfinished'] / len(frames):.0f} % converged"
    )


def open_playground(browser: Browser, scene: Scene, path: Path) -> tuple[Page, float]:
    """The page, and the milliseconds from the request for it until its first estimate was drawn."""
    path.write_text(playground_html(scene), encoding="utf-8")
    page = browser.new_page(viewport=WINDOW)
    page.add_init_script(_USABLE)
    page.goto(path.as_uri())
    return page, float(page.wait_for_function("() => window.usable").json_value())


def ceiling(browser: Browser) -> float:
    """The moves a second that an empty page takes on this machine now, which no page can beat."""
    page = browser.new_page(viewport=WINDOW)
    page.evaluate("() => { window.times = []; onpointermove = () => times.push(performance.now()); }")
    for move in range(MOVES):
        page.mouse.move(100 + move, 100)
    times = page.evaluate("times")
    page.close()
    return float(1000 * (len(times) - 1) / (times[-1] - times[0]))


def main() -> None:
    with serve() as server, launch() as browser, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "playground.html"
        print(f"An empty page takes {ceiling(browser):.0f} moves a second")
        for (nodes, events), target in SIZES.items():
            for dim in (2, 3):
                scene = default_scene().changed(layout=Layout.random(nodes, events, (10, 8, 3)[:dim], 0))
                print(f"{dim}D, {nodes} × {events} (to reach: {target} frames a second, usable in 1000 ms)")
                page = open_explore(browser, server, scene)
                print(f"  Explore:    {circle(page)}")
                page.close()
                page, opened = open_playground(browser, scene, path)
                print(f"  Playground: {circle(page)}")
                print(f"  Playground: {path.stat().st_size / 1000:.0f} kB, usable after {opened:.0f} ms")
                page.close()


if __name__ == "__main__":
    main()

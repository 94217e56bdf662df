"""How smoothly the estimate follows a drag, and how soon the playground can be used.

Run `python -m benchmarks.live`. It needs Chromium, and takes about five minutes.
"""

import json
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from playwright.sync_api import Browser, Page

from benchmarks.browser import launch, serve
from benchmarks.interface import WINDOW, centre, open_explore
from raygeo_core.plots.playground import playground_html
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import Scene

SIZES = {(5, 10): 55, (10, 40): 40}  # and the frames a second to reach
ROUNDS = 5  # through all scenes, so that a slow spell of the machine falls on each alike
RATE = 125  # moves a second, as from a USB mouse
MOVES, WARM_UP, RADIUS = 3 * RATE, RATE // 2, 30

# Counts the redrawn estimates by the trace that is drawn with each, and times them from the pointer's move.
_WATCH = """panel => {
  const seen = (window.seen = { frames: [], delays: [], unfinished: 0 });
  const badge = panel.closest(".raygeo").querySelector(".badge");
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


class Drag(NamedTuple):
    rate: float
    delay_ms: float
    cpu_ms: float
    converged: float


def stream(page: Page, path: Iterable[tuple[float, float]]) -> None:
    """Move the pressed mouse at a steady rate, as a hand does. Playwright's mouse waits for each frame."""
    assert page.context.browser is not None
    target = page.context.new_cdp_session(page).send("Target.getTargetInfo")["targetInfo"]["targetId"]
    browser = page.context.browser.new_browser_cdp_session()
    session = browser.send("Target.attachToTarget", {"targetId": target, "flatten": False})["sessionId"]
    begun = time.perf_counter()
    for count, (x, y) in enumerate(path):
        time.sleep(max(begun + count / RATE - time.perf_counter(), 0))
        move = {"type": "mouseMoved", "x": x, "y": y, "button": "left", "buttons": 1}
        message = json.dumps({"id": count, "method": "Input.dispatchMouseEvent", "params": move})
        browser.send("Target.sendMessageToTarget", {"sessionId": session, "message": message})
    browser.detach()


def circle(page: Page) -> Drag:
    """Drag a node round and round, once a second."""
    x, y = centre(page, '.plan [data-kind="nodes"][data-name="n1"]')
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")

    def cpu() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return float(next(one["value"] for one in metrics if one["name"] == "ThreadTime"))

    page.mouse.move(x, y)
    page.mouse.down()
    angles = 2 * np.pi * np.arange(WARM_UP + MOVES) / RATE
    path = list(zip(x + RADIUS * np.sin(angles), y + RADIUS * (1 - np.cos(angles)), strict=True))
    stream(page, path[:WARM_UP])
    page.locator(".panels > svg").first.evaluate(_WATCH)
    before = cpu()
    stream(page, path[WARM_UP:])
    spent, seen = cpu() - before, page.evaluate("seen")
    page.mouse.up()
    frames = seen["frames"]
    return Drag(
        1000 * (len(frames) - 1) / (frames[-1] - frames[0]),
        float(np.median(seen["delays"])),
        1000 * spent / len(frames),
        1 - seen["unfinished"] / len(frames),
    )


def summary(drags: list[Drag]) -> str:
    middle, rates = Drag(*np.median(drags, axis=0)), [drag.rate for drag in drags]
    return (
        f"{middle.rate:.0f} frames a second ({min(rates):.0f} to {max(rates):.0f}), "
        f"{middle.delay_ms:.0f} ms from move to frame, {middle.cpu_ms:.1f} ms of the page's CPU a frame, "
        f"{100 * middle.converged:.0f} % converged"
    )


def open_playground(browser: Browser, scene: Scene, path: Path) -> tuple[Page, float]:
    """The page, and the milliseconds from the request for it until its first estimate was drawn."""
    path.write_text(playground_html(scene), encoding="utf-8")
    page = browser.new_page(viewport=WINDOW)
    page.add_init_script(_USABLE)
    page.goto(path.as_uri())
    return page, float(page.wait_for_function("() => window.usable").json_value())


def ceiling(browser: Browser) -> float:
    """The frames a second in which an empty page gets moves on this machine now, which no page can beat."""
    page = browser.new_page(viewport=WINDOW)
    page.evaluate(
        "() => { window.times = []; onpointermove = () => requestAnimationFrame((now) => times.push(now)); }"
    )
    stream(page, [(100 + move, 100) for move in range(MOVES)])
    times = sorted(set(page.evaluate("times")))
    page.close()
    return float(1000 * (len(times) - 1) / (times[-1] - times[0]))


def main() -> None:
    cases = list(product(SIZES, (2, 3)))
    explore, playground, opening = defaultdict(list), defaultdict(list), defaultdict(list)
    ceilings = []
    with serve() as server, launch() as browser, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "playground.html"
        for _ in range(ROUNDS):
            ceilings.append(ceiling(browser))
            for size, dim in cases:
                scene = default_scene().changed(layout=Layout.random(*size, (10, 8, 3)[:dim], 0))
                page = open_explore(browser, server, scene)
                explore[size, dim].append(circle(page))
                page.close()
                page, opened = open_playground(browser, scene, path)
                playground[size, dim].append(circle(page))
                opening[size, dim].append(opened)
                page.close()
        print(f"Medians of {ROUNDS} rounds. The largest playground has {path.stat().st_size / 1000:.0f} kB.")
    print(f"An empty page reaches {np.median(ceilings):.0f} frames a second")
    for size, dim in cases:
        print(f"{dim}D, {size[0]} × {size[1]} (to reach: {SIZES[size]} frames a second, usable in 1000 ms)")
        print(f"  Explore:    {summary(explore[size, dim])}")
        print(f"  Playground: {summary(playground[size, dim])}")
        print(f"  Playground: usable after {np.median(opening[size, dim]):.0f} ms")


if __name__ == "__main__":
    main()

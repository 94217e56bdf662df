"""The server's CPU time for one drag on Explore, side by side with the last release.

Run `python -m benchmarks.edit_cpu [DRAGS]`. It needs Chromium, and takes about a minute. Both servers run
at once and get the same drags in turn. The time includes that of their workers.
"""

import os
import sys
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
from playwright.sync_api import Browser, WebSocket
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from benchmarks.baseline import RELEASE, released
from benchmarks.browser import ROOT, launch, serve

_WARM_UP = 4


class Side:
    def __init__(self, stack: ExitStack, browser: Browser, folder: Path) -> None:
        with patch.dict(os.environ, PYTHONPATH=str(folder)):
            server = stack.enter_context(serve(folder=folder))
        self.process, self.runs = psutil.Process(server.pid), 0
        self.page = browser.new_page(viewport={"width": 1366, "height": 768})
        self.page.on("websocket", self._listen)
        self.page.goto(server.url)
        self.page.wait_for_selector(".raygeo .panels > *", timeout=120_000)
        self._rest(1)
        while any(worker.cpu_percent(0.5) > 2 for worker in self.process.children()):  # still starting
            pass

    def _listen(self, socket: WebSocket) -> None:
        def count(frame: bytes | str) -> None:
            assert isinstance(frame, bytes)
            self.runs += ForwardMsg.FromString(frame).WhichOneof("type") == "script_finished"

        socket.on("framereceived", count)

    def _rest(self, runs: int) -> None:
        for _ in range(1200):
            if self.runs >= runs:
                return self.page.wait_for_timeout(300)  # anything that follows the run counts too
            self.page.wait_for_timeout(50)
        raise RuntimeError("The server did not answer.")

    def cpu(self) -> float:
        family = [self.process, *self.process.children(recursive=True)]
        return sum(sum(process.cpu_times()[:4]) for process in family)

    def drag(self, event: int, shift: np.ndarray) -> float:
        """Returns the CPU seconds from the press of the mouse until 0.3 s after the answer."""
        box = self.page.locator(f'.st-key-editor .plan [data-name="e{event}"]').first.bounding_box()
        assert box is not None
        x, y, mouse, runs = (
            box["x"] + box["width"] / 2,
            box["y"] + box["height"] / 2,
            self.page.mouse,
            self.runs,
        )
        mouse.move(x, y)
        before = self.cpu()
        mouse.down()
        mouse.move(x + shift[0], y + shift[1], steps=3)
        mouse.up()
        self._rest(runs + 1)
        return self.cpu() - before


def main() -> None:
    drags, random = int(sys.argv[1]) if sys.argv[1:] else 30, np.random.default_rng(0)
    with ExitStack() as stack:
        browser, before = stack.enter_context(launch()), stack.enter_context(released(RELEASE))
        sides = [Side(stack, browser, folder) for folder in (before, ROOT)]
        seconds = []
        for step in range(_WARM_UP + drags):
            shift = random.choice([-1, 1], 2) * random.uniform(5, 10, 2)
            seconds.append([side.drag(step % 10 + 1, shift) for side in sides])
        old, new = np.mean(seconds[_WARM_UP:], axis=0)
    print(
        f"CPU for one drag: {1000 * old:.0f} ms at {RELEASE}, {1000 * new:.0f} ms now, a ratio of {new / old:.2f}"
    )


if __name__ == "__main__":
    main()

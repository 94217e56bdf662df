"""Redraws the manual's pictures with the app itself. Run `python -m benchmarks.pictures`."""

import io

import numpy as np
from PIL import Image, ImageDraw
from playwright.sync_api import Browser, Page
from plotly.io import templates

from benchmarks.browser import ROOT, Server, launch, serve
from benchmarks.interface import centre, open_explore
from raygeo_core.experiments.figures.screen import screen_figure
from raygeo_core.experiments.shipped import shipped
from raygeo_core.scenes.presets import STUDIO, default_scene

IMAGES = ROOT / "docs" / "images"
_LEFT, _TOP, _WIDTH, _HEIGHT = 314, 84, 1038, 623  # Explore's verdict and its two pictures
_ARROW = np.array([(0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12)])
_MILLISECONDS = 70
# The browser's clock moves one frame of the film at a time, however long a screenshot takes.
_SLOW_CLOCK = "() => { window.clock = performance.now(); performance.now = () => (window.clock += 0.01); }"


class _Film:
    def __init__(self, page: Page) -> None:
        self.page, self.pointer = page, (0.0, 0.0)
        self.frames: list[Image.Image] = []
        page.evaluate(_SLOW_CLOCK)

    def shoot(self, count: int = 1) -> None:
        self.page.evaluate(
            f"() => {{ clock += {_MILLISECONDS}; return new Promise(requestAnimationFrame); }}"
        )
        frame = Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")
        ImageDraw.Draw(frame).polygon((_ARROW + self.pointer).ravel().tolist(), "black", "white")
        self.frames += [frame.crop((_LEFT, _TOP, _LEFT + _WIDTH, _TOP + _HEIGHT))] * count

    def drag(self, selector: str, offsets: list[tuple[float, float]]) -> None:
        x, y = centre(self.page, selector)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        for across, down in offsets:
            self.pointer = (x + across, y + down)
            self.page.mouse.move(*self.pointer)
            self.shoot()
        self.page.mouse.up()

    def save(self, name: str) -> None:
        samples = np.concatenate([np.asarray(frame) for frame in self.frames[:: len(self.frames) // 4]])
        palette = Image.fromarray(samples).quantize(128, Image.Quantize.MEDIANCUT)
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in self.frames)
        first.save(IMAGES / name, save_all=True, append_images=rest, duration=_MILLISECONDS, loop=0)


def film_live_drag(page: Page) -> None:
    """Move a node of the truth, then pull a node of the estimate and let it go."""
    film = _Film(page)
    turn = np.linspace(0.15, 1.75 * np.pi, 26)
    film.drag(
        '.plan [data-kind="nodes"][data-name="n1"]',
        list(zip(52 * (1 - np.cos(turn)), -34 * np.sin(turn) - 9 * turn, strict=True)),
    )
    page.wait_for_selector(".readout", state="hidden")
    page.wait_for_timeout(500)
    film.shoot(8)
    film.drag('.panels [data-kind="nodes"][data-name="n2"]', [(-7.0 * k, -4.0 * k) for k in range(1, 12)])
    while not page.get_by_text("It slid back").is_visible() and len(film.frames) < 100:
        film.shoot()
    film.shoot(14)
    film.save("live.gif")


def draw_convergence(browser: Browser) -> None:
    study, page = shipped("convergence"), browser.new_page(viewport={"width": 1100, "height": 420})
    figure = screen_figure(study.figures["success"]).update_layout(template=templates["plotly_white"])
    page.set_content(figure.to_html(config={"staticPlot": True}))
    page.locator(".plotly-graph-div").screenshot(path=IMAGES / "convergence.png")
    page.close()


def draw_explore(browser: Browser, server: Server) -> None:
    """Explore in 3D, and Present in 2D with ml beside the scene's own method."""
    page = open_explore(browser, server, default_scene().changed(layout=STUDIO.in_dimension(3)))
    page.screenshot(path=IMAGES / "explore.png")
    page.get_by_role("button", name="Present").click()
    page.get_by_label("Beside it").select_option("ml")
    page.get_by_role("button", name="2D").click()
    page.locator(".panels .scale").first.wait_for(state="attached")
    page.get_by_role("button", name="Why?").wait_for()
    page.mouse.move(0, 0)
    page.screenshot(path=IMAGES / "present.png")
    page.close()


if __name__ == "__main__":
    with serve() as server, launch() as browser:
        draw_convergence(browser)
        draw_explore(browser, server)
        film_live_drag(open_explore(browser, server, default_scene().with_measuring(doa_noise_deg=2)))

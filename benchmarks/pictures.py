"""Redraws the README's pictures with the app itself. Run `python -m benchmarks.pictures`."""

from benchmarks.browser import ROOT, launch, serve
from benchmarks.interface import open_explore
from raygeo_core.scenes.presets import default_scene

IMAGES = ROOT / "docs" / "images"

if __name__ == "__main__":
    with serve() as server, launch() as browser:
        page = open_explore(browser, server, default_scene())
        page.screenshot(path=IMAGES / "explore.png")
        with page.expect_download() as download:
            page.get_by_role("button", name="GIF").first.click()
        download.value.save_as(IMAGES / "rays.gif")

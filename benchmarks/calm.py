"""How many controls a playground shows, how much of the window its pictures take, and how large its file is.

Run `python -m benchmarks.calm`. It needs Chromium, and takes a few seconds.
"""

import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.browser import launch
from benchmarks.interface import WINDOW, centre
from raygeo_core.plots.playground import playground_html

MOST_IN_OPENING, MOST_IN_SANDBOX = 6, 14

_IN_VIEW = """all => all.filter((one) => {
  const { top, bottom } = one.getBoundingClientRect();
  return one.checkVisibility({ visibilityProperty: true }) && bottom > 0 && top < innerHeight;
}).map((one) => one.ariaLabel || one.textContent.trim())"""
_SHARE = """all => all.map((one) => one.getBoundingClientRect())
  .reduce((sum, box) => sum + (box.width * box.height) / (innerWidth * innerHeight), 0)"""


def controls_in_view(page: Page) -> list[str]:
    """The names of the controls that are in the window, even in part, or disabled. A point of a picture is not one."""
    controls = page.locator("a[href], button, input, select, summary, textarea, [role=button]")
    return list(controls.evaluate_all(_IN_VIEW))


def to_sandbox(page: Page) -> None:
    page.wait_for_selector(".verdicts[aria-busy=false]")
    page.locator(".sandbox").evaluate("one => one.scrollIntoView({ behavior: 'instant' })")


def report(what: str, page: Page, most: int) -> None:
    names = controls_in_view(page)
    print(f"{what}: {len(names)} controls (to reach: at most {most}): {', '.join(names)}")


def main() -> None:
    with launch() as browser, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "playground.html"
        path.write_text(playground_html(), encoding="utf-8")
        print(f"With its opening, a playground has {path.stat().st_size / 1000:.0f} kB (to reach: under 500)")
        page = browser.new_page(viewport=WINDOW)
        page.goto(path.as_uri())
        page.wait_for_selector(".opening button")
        report("The opening", page, MOST_IN_OPENING)
        to_sandbox(page)
        report("The sandbox", page, MOST_IN_SANDBOX)
        share = page.locator(".sandbox :is(.plan, .panels)").evaluate_all(_SHARE)
        print(f"The sandbox's pictures take {100 * share:.0f} % of the window")
        x, y = centre(page, '.plan [data-name="e1"]')
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 20, y)
        page.mouse.up()
        to_sandbox(page)
        report("The sandbox after an edit", page, MOST_IN_SANDBOX)


if __name__ == "__main__":
    main()

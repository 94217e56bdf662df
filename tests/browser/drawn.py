"""Reading a player's picture back."""

import numpy as np

THEMES = {"light": ("#ffffff", "#1f2430"), "dark": ("#11141b", "#e9ecf2")}


def places(tab):
    """Each point's name and pixel."""
    points = tab.page.locator('.panels [data-kind="nodes"], .panels [data-kind="events"]')
    found = points.evaluate_all(
        "all => all.map(one => [one.dataset.name, one.cx.baseVal.value, one.cy.baseVal.value])"
    )
    return {name: np.array(pixel) for name, *pixel in found}


def boxes(tab, selector):
    """Each as its middle, its width and its height."""
    script = "all => all.map(one => one.getBBox()).map(b => [b.x + b.width / 2, b.y + b.height / 2, b.width, b.height])"
    return np.array(tab.page.locator(f".panels {selector}").evaluate_all(script))

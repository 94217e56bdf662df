"""The data for the opening, a short animation that introduces the problem and races `ml` against `ray`.

Only its scene is stored. The browser solves that scene each time, with the scripts in web/opening/.
"""

from raygeo_core.plots.assets import WEB
from raygeo_core.plots.style import GREY, PALETTE, method_colour
from raygeo_core.scenes.presets import floor_plan
from raygeo_core.types import Json

LAYOUT = floor_plan(
    (9, 6),
    [(0.9, 3.9, 0), (7.9, 2.7, 170), (4.4, 2.0, 60), (5.9, 4.4, -110), (3.5, 4.0, -40)],
    [(1.7, 0.8), (4.6, 5.1), (5.7, 0.8), (2.3, 5.0), (7.4, 1.3), (1.6, 2.5), (7.5, 4.4)],
)
"""The opening's scene. Its points and directions are far enough apart to be drawn clearly.

Both methods do about as well in it as in the median random room, which `python -m benchmarks.typical` checks.
"""

METHODS = ("ml", "ray")
MODULE = WEB / "opening" / "opening.js"
SHEET = "opening/opening.css"


def opening_data() -> Json:
    return {
        "layout": LAYOUT.model_dump(mode="json"),
        "colours": {name: method_colour(name) for name in METHODS},
        "palette": PALETTE,
        "grey": GREY,
    }

"""The lesson on a local minimum. The student frees the trapped node by hand, and then `reseat` does it alone."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from raygeo_core.analysis.minima.pass_story import steady_views
from raygeo_core.analysis.minima.passes import Pass, find_pass
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.analysis.outcome.names import ENDINGS
from raygeo_core.analysis.outcome.rules import SAME_END
from raygeo_core.calibration.calibrate import calibrate
from raygeo_core.errors import listed
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.geometry.rotations import direction_angles
from raygeo_core.plots.live import grabbable
from raygeo_core.plots.panels import run_panel, still
from raygeo_core.scenes.presets import floor_plan
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.reseat import moves_in
from raygeo_core.search.shape_distance import difference
from raygeo_core.teaching.lesson import (
    HUES,
    INK,
    Exhibit,
    Formula,
    Lesson,
    Options,
    Reveal,
    Symbol,
    on_storyboard,
)
from raygeo_core.terms.costs import COSTS
from raygeo_core.types import Array, Progress

_ROOM = (10, 10)
_TRUTH = floor_plan(
    _ROOM,
    [(2.4, 1.2, 10), (8.5, 2.4, -120), (5.2, 0.8, 100), (4, 5.5, 130)],
    [(2.6, 3.4), (1, 6.3), (0.7, 3.5), (5.5, 3.5), (6.2, 2), (4.3, 2.6)],
)
_START = floor_plan(
    _ROOM,
    [(2.7, 1.3, 10), (0.5, 6.9, 20), (4.6, 0.5, 90), (3.8, 5.4, 138)],
    [(2.8, 3.6), (1.6, 5.2), (1.6, 3.8), (4.8, 2.9), (7, 2.4), (4.4, 3)],
)
_STRAY = 1
"""The index of the node that the start has on the wrong side of the room."""

_SMALL_PULL = 0.2
"""The lesson's question asks what happens if the stray node is pulled this fraction of the way out of the trap."""

_STEPS_BACK = 4
"""The plotted cost curve extends this many steps backward from the trap, so that the trap looks like a valley."""

_HAND, _RESEAT = "your hand", "reseat"

SCENE = (
    Scene(layout=_TRUTH).with_measuring(tdoa=False).with_estimating(method="ray", start="given", given=_START)
)


def _way_out(progress: Progress) -> tuple[Pass, Array]:
    """The path from the trap over the barrier to the truth, and the stray node's position at each step of it."""
    result, truth = SCENE.calibrate(), SCENE.geometry()
    way = find_pass(result.measurements, result.geometry, truth, progress=progress)
    views = steady_views(way, truth)
    places = [view.apply(one).nodes[_STRAY] for view, one in zip(views, way.path, strict=True)]
    # The cost hardly constrains how wide the node's arc is, so the computed path wobbles. It is smoothed here.
    smooth = gaussian_filter1d(places, sigma=2, axis=0, mode="nearest")
    return way, np.array([places[0], *smooth[1:-1], places[-1]])


def _far_side(way: Pass) -> Array:
    """The costs at 1 to `_STEPS_BACK` steps from the trap, in the direction opposite to the way out."""
    first, second = way.path[:2]
    angles = [direction_angles(one.rotations[:, 0]) for one in (first, second)]
    turned = np.angle(np.exp(1j * (angles[1] - angles[0])))
    costs = []
    for steps in range(1, _STEPS_BACK + 1):
        nodes = first.nodes - steps * (second.nodes - first.nodes)
        events = first.events - steps * (second.events - first.events)
        layout = Geometry.from_angles(nodes, angles[0] - steps * turned, events)
        offsets, doas = events - nodes[:, None], way.measurements.doa @ layout.rotations
        costs.append(np.sum(COSTS["ray"].value(offsets.T, doas.T, way.lam) ** 2))
    return np.array(costs)


def _show_reseat(progress: Progress) -> Exhibit:
    """The film of `reseat` escaping from the same local minimum that the student pulls the node out of by hand."""
    trapped, truth = SCENE.calibrate(), SCENE.geometry()
    # Start from the raw last iterate, whose scale λ has set. At another scale, `ray` might escape without `reseat`.
    freed = calibrate(trapped.measurements, _RESEAT, init=trapped.trace[-1].geometry, progress=progress)
    outcome = judge(freed, truth)
    moved = listed(_TRUTH.node_names[move.node] for move in moves_in(freed.trace))
    given = {
        "film": on_storyboard(SCENE, run_panel(freed, truth, outcome=outcome)),
        "caption": f"reseat picks up {moved}, puts it down where its rays fit the events best, and solves again. "
        f"{outcome.headline}.",
    }
    return Exhibit(SCENE.with_estimating(method=f"ray+{_RESEAT}"), given)


def _show_trap(progress: Progress) -> Exhibit:
    words = ENDINGS[judge(SCENE.calibrate(), SCENE.geometry()).ending]
    way, places = _way_out(progress)
    view = steady_views(way, SCENE.geometry())[0]
    trap, measurements = view.apply(way.path[0]), way.measurements
    panel = still(trap, doa=measurements.doa)
    # The browser solves in the picture's frame, so λ and the costs are given at the picture's size.
    storyboard = grabbable(on_storyboard(SCENE, panel), measurements, "ray", way.lam * view.scale)
    costs, before = way.costs * view.scale**2, _far_side(way) * view.scale**2
    return Exhibit(
        SCENE,
        {
            "storyboard": storyboard,
            "node": _STRAY,
            "places": places.tolist(),
            "costs": costs.tolist(),
            "before": before.tolist(),
            "caption": f"{words.headline}. {words.reason}",
        },
    )


def _answer(progress: Progress) -> Reveal:
    way, places = _way_out(progress)
    travelled = np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1).cumsum()
    shares = travelled / travelled[-1]
    pulled = way.path[int(np.argmax(shares >= _SMALL_PULL))]
    end = calibrate(way.measurements, "ray", init=pulled)
    right = 2 if judge(end, SCENE.geometry()).right else int(difference(end.geometry, way.path[0]) > SAME_END)
    return right, (
        f"The cost rises until n2 is about {100 * shares[way.costs.argmax()]:.0f} % of the way along. Only past "
        "that point does the slope lead to the truth. A solver never climbs, so it needs another start, or reseat."
    )


MINIMA = Lesson(
    "local-minima",
    "Local minima",
    "Under `ray`, an event by itself never gets stuck. But once in a while a whole scene stops in a *local minimum*, "
    "where every small move raises the cost. Unlike a pit, it is smooth, and no event sits on a node. Here n2 has "
    "stopped on the wrong side of the room.\n\n"
    "The top of the lowest way out is called the *pass*. **Pull n2 along the dotted arc, over the pass, and let "
    "go.** The rest of the scene adjusts as you pull.\n\n"
    "Most traps of `ray` are one such node. RayGeo's `reseat`, which is not in the paper, lifts it over the pass. "
    "**Then choose `reseat`, and watch.**",
    (Formula("The barrier", "{b} = {f}({P}) − {f}({M})"),),
    (
        Symbol("M", "the local minimum", HUES[0]),
        Symbol("P", "the pass", HUES[2]),
        Symbol("f", "the cost of the whole scene", INK),
        Symbol("b", "how much the cost must rise", HUES[1]),
    ),
    "You pull n2 a fifth of the way along the dotted arc, and let go. What happens?",
    ("It slides back", "It stays where you left it", "It goes on to its true place"),
    (Options("The way out is", (_HAND, _RESEAT), _HAND),),
    lambda progress, way: (_show_trap if way == _HAND else _show_reseat)(progress),
    _answer,
)

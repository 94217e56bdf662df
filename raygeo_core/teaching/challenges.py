"""The six challenges of the Learn page. None can be passed by a lucky draw of noise."""

import numpy as np

from raygeo_core.analysis.bounds import cramer_rao
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.lectures.goals import Check
from raygeo_core.lectures.lecture import Goals, Step
from raygeo_core.plots.panels import Panel, estimate_panel, run_panel
from raygeo_core.plots.style import method_colour
from raygeo_core.scenes.presets import STUDIO, floor_plan
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import label
from raygeo_core.teaching.challenge import Challenge, Evidence, as_many_events, events_apart, one_node_moves
from raygeo_core.teaching.heights import on_table, relative_size
from raygeo_core.types import Progress

_ROOM = (10, 8)
_CORNERS = [(1.2, 1.3, 30), (8.6, 1.1, 150), (9.0, 6.4, -100), (1.4, 6.8, -20)]
_SCATTERED = [(3, 3.1), (5, 1.6), (6.9, 2.9), (7.3, 5.2), (5.2, 4.3), (3.1, 5.6), (5.8, 6.6), (1, 4)]
_TRAP_ROOM = floor_plan(_ROOM, _CORNERS, _SCATTERED[:6])

_FEWEST_DOAS = 15
# In `PRECISE`, the expected node error must be under this many metres, at this DoA noise.
_GOOD_ERROR, _GOOD_NOISE_DEG = 0.05, 0.3
_BAD_ERROR, _BAD_NOISE_DEG = 1.0, 1.0
# In `RAISED`, the talker is this many metres above the table, and the scale may be off by this fraction.
_TALKER_HEIGHT, _SIZE_TOLERANCE = 1.0, 0.05


def _exact(scene: Scene, method: str = "auto") -> Scene:
    return scene.with_measuring(tdoa=False).with_estimating(method=method)


def _noisy(events: list[tuple[float, float]], degrees: float) -> Scene:
    scene = Scene(layout=floor_plan(_ROOM, _CORNERS, events))
    return scene.with_measuring(source="noise", doa_noise_deg=degrees, tdoa=False)


def _without_regions(panel: Panel) -> Panel:
    """The panel without its 95 % confidence regions.

    These DoAs are exact, but with no redundant DoA the estimator would assume some noise and draw regions for it.
    """
    return Panel(panel.shown, {key: value for key, value in panel.data.items() if key != "regions"})


def _layouts_that_fit(scene: Scene, progress: Progress) -> tuple[Calibration, Evidence]:
    """Solve the scene, and check that only finitely many layouts fit the DoAs and that the truth is one of them.

    Returns the result, and that check with pictures of up to two of the layouts.
    """
    result, truth = scene.calibrate(progress=progress), scene.geometry()
    found = [result.geometry, *result.alternatives]
    right = [evaluate(one, truth).success for one in found]
    fixed = result.determined and any(right)
    order = sorted(range(len(found)), key=lambda index: not right[index])
    titles = (
        "Found from the DoAs" if fixed else "One of many layouts that fit",
        "A twin, which fits as well",
    )
    panels = [
        estimate_panel(result, truth, title, index)
        if index
        else _without_regions(estimate_panel(result, truth, title, doa=result.doa))
        for index, title in zip(order[: 1 + fixed], titles, strict=False)
    ]
    return result, Evidence([Check(fixed, "enough DoAs to find the true layout")], panels)


def _run_fewest(scene: Scene, progress: Progress) -> Evidence:
    result, (goals, panels, _) = _layouts_that_fit(scene, progress)
    count = result.measurements.heard.size
    few = Check(count <= _FEWEST_DOAS, f"at most {_FEWEST_DOAS} DoAs", f"there are {count}")
    alone = Check(goals[0].met and not result.alternatives, "no other layout that fits them")
    return Evidence([few, *goals, alone], panels)


FEWEST = Challenge(
    "fewest-doas",
    Step(
        title=f"Make do with {_FEWEST_DOAS} DoAs",
        text="Five nodes hear ten events, which makes 50 exact DoAs. Delete nodes and events until "
        f"{_FEWEST_DOAS} are left that still fix the layout. You may move what remains.",
        scene=_exact(Scene(layout=STUDIO)),
        free=("nodes", "events"),
    ),
    "Count angles and unknowns, as in the lesson “How many it takes”, and keep three nodes and five events. If a "
    "second layout fits too, move an event outside the nodes' triangle.",
    "Three nodes and five events give 15 angles for 15 unknowns, and nothing smaller works in 2D. With no angle "
    "to spare, any noise would go straight into the answer, and nothing would show it.",
    (events_apart(0.5),),
    _run_fewest,
)


def _run_once(scene: Scene, progress: Progress) -> Evidence:
    result = scene.calibrate(progress=progress)
    return Evidence([], [run_panel(result, scene.geometry(), "One draw of the noise", regions=True)], result)


PRECISE = Challenge(
    "six-events",
    Step(
        title=f"Under {100 * _GOOD_ERROR:g} cm with six events",
        text=f"You may clap six times, and each DoA has {_GOOD_NOISE_DEG:g}° of noise. Choose the six places so "
        "that the nodes come out well. What counts is the error to expect over many draws of the noise, "
        "not this one draw.",
        scene=_noisy([(4, 3), (5, 3), (6, 3.3), (4, 4.5), (5, 5), (6, 4.5)], _GOOD_NOISE_DEG),
        free=("events",),
        goals=Goals(expected_error_under_m=_GOOD_ERROR, events_at_most=6),
    ),
    "A clap just behind a node shows the others where that node is. Put one in each corner of the room, one in the "
    "middle, and one halfway between n1 and n2.",
    "Events behind the nodes leave about a quarter of the error that events in the middle of the room leave.",
    (events_apart(0.5),),
    _run_once,
)


USELESS = Challenge(
    "no-answer",
    Step(
        title="Many DoAs, no answer",
        text="Four nodes and eight events give 32 angles for 24 unknowns, and each angle has "
        f"{_BAD_NOISE_DEG:g}° of noise. By the count, that is plenty. Arrange the events so that the nodes "
        "still cannot be found.",
        scene=_noisy(_SCATTERED, _BAD_NOISE_DEG),
        free=("events",),
        goals=Goals(expected_error_over_m=_BAD_ERROR),
    ),
    "Think of someone who walks straight through the room, clapping: put all the events on one line. The arrow keys "
    "move a point in small steps.",
    "Enough angles are no guarantee. When the events lie on one line, a whole family of layouts fits "
    "them, however many there are.",
    (as_many_events, events_apart(1)),
    _run_once,
)


def _run_twin(scene: Scene, progress: Progress) -> Evidence:
    result, (goals, panels, _) = _layouts_that_fit(scene, progress)
    # If the events lie on a line, a continuum of layouts fits, and the search lists some as alternatives.
    # Requiring a Cramér–Rao bound smaller than the room rules that case out.
    firm = goals[0].met and cramer_rao(scene.geometry(), np.radians(_GOOD_NOISE_DEG)).node_rmse < max(_ROOM)
    twin = Check(firm and len(result.alternatives) == 1, "exactly one other layout that fits them")
    return Evidence([*goals, twin], panels)


TWIN = Challenge(
    "twin",
    Step(
        title="Give three nodes a twin",
        text="These exact DoAs fit one layout only. Move the events until a second, different layout fits the "
        "very same DoAs.",
        scene=_exact(
            Scene(
                layout=floor_plan(
                    _ROOM,
                    [(1, 1, 20), (9, 1.5, 140), (4.5, 7.2, -70)],
                    [(1.5, 4.5), (5, 0.5), (8, 5), (5.6, 4.1), (2, 7), (3.7, 3)],
                )
            )
        ),
        free=("events",),
    ),
    "With three nodes in 2D, a second layout always fits if rays may also point backward. It is a real twin when "
    "none has to. Spread all the events out inside the nodes' triangle.",
    "With every event inside the triangle of three nodes, no estimator can tell the two layouts apart. A fourth "
    "node, TDoAs or one event outside settles it.",
    (as_many_events, events_apart(0.5)),
    _run_twin,
)


def _run_trap(scene: Scene, progress: Progress) -> Evidence:
    truth, measurements = scene.geometry(), scene.measure()
    ml, ray = (scene.with_estimating(method=one).calibrate(measurements, progress) for one in ("ml", "ray"))
    placed = Check(scene.estimating.start == "given", "a start that you placed")
    escapes = Check(bool(judge(ray, truth).right), "ray reaching the truth from the same start")
    goals = [escapes] if placed.met else [placed]
    panels = [
        run_panel(one, truth, one.method, subtitle=label(one.method), colour=method_colour(one.method))
        for one in (ml, ray)
    ]
    return Evidence(goals, panels)


TRAP = Challenge(
    "trap-ml",
    Step(
        title="Trap maximum likelihood",
        text="Here you place the solver's start, which begins as the truth. Move one node to a place from "
        "which ml cannot bring it back, but ray can.",
        scene=_exact(Scene(layout=_TRAP_ROOM), "ml").with_estimating(start="given", given=_TRAP_ROOM),
        free=("start",),
        goals=Goals(outcome="trapped"),
    ),
    "Take n1 across the room to the right-hand wall, about halfway between n2 and n3. The events then lie behind it.",
    "Under ml, an event that has to pass a node can fall into the pit in front of it. Under ray there is no pit. "
    "That is why ray runs first and ml refines its result.",
    (one_node_moves, events_apart(0.5)),
    _run_trap,
)


def _run_raised(scene: Scene, progress: Progress) -> Evidence:
    result, truth = scene.calibrate(progress=progress), scene.geometry()
    sized = result.metric and evaluate(result.geometry, truth).success
    size = relative_size(result.geometry, truth) if sized else np.nan
    found = f"it is {100 * size:.1f} %" if sized else "these events do not fix the layout"
    wanted = f"a size within {100 * _SIZE_TOLERANCE:g} % of the truth"
    goal = Check(bool(abs(size - 1) <= _SIZE_TOLERANCE), wanted, found)
    return Evidence([goal], [estimate_panel(result, truth, "Assuming a flat world", doa=result.doa)])


RAISED = Challenge(
    "standing-talker",
    Step(
        title="Outwit a standing talker",
        text=f"The talker's mouth is {_TALKER_HEIGHT:g} m above the table, but this estimator assumes a flat "
        "world, so the layout comes out too small. Move the talker's places until the size comes out "
        "right.",
        scene=Scene(layout=on_table(_ROOM, 8))
        .with_measuring(source="noise", doa_noise_deg=0, tdoa_noise_ms=0, event_height_m=_TALKER_HEIGHT)
        .with_estimating(event_height_m=0),
        free=("events",),
    ),
    "A path is the hypotenuse over the distance on the floor plan. The two are nearly the same far from the table, so "
    "spread the events along the walls.",
    "From far away a talker is nearly level with the table. The price is that the rays are nearly parallel, so noise "
    "does more harm. RayGeo's method auto estimates the height instead.",
    (as_many_events, events_apart(0.5)),
    _run_raised,
)

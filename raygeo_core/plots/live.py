"""Adds to a storyboard what the browser's solver needs in order to continue from Python's answer."""

from collections.abc import Sequence

from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots.panels import pack
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import BUILT_IN, find_method
from raygeo_core.types import Json

BROWSER_METHODS = tuple(name for name, method in BUILT_IN.items() if method.in_browser)
STAND_IN = "ray+ml"
"""The method that the browser runs in place of any method that it does not have."""


def in_browser(name: str) -> bool:
    """Whether the browser can run the method of this name. A chain qualifies if the browser has each of its costs."""
    return (method := find_method(name)) is not None and method.in_browser and method.name == name


def beyond_browser(scene: Scene) -> list[str]:
    """The features of a scene that the browser cannot compute, each as a short phrase for the user."""
    measuring, estimating = scene.measuring, scene.estimating
    noisy, known = measuring.source == "noise", scene.all_known()
    method = find_method(estimating.method)
    parts = {
        estimating.method: not in_browser(estimating.method),
        "the room's acoustics": measuring.source == "room",
        estimating.solver: method is not None and method.solver(estimating.solver) != "lm",
        "the survey": known != type(known)(),
        "the broken node": measuring.fault is not None,
        "the clocks' drift": noisy and measuring.clock_drift_ppm > 0,
        "the sounds' height": scene.layout.dim == 2
        and bool((noisy and measuring.event_height_m) or estimating.event_height_m),
        "levelling": estimating.level and scene.layout.dim == 3,
    }
    return [words for words, present in parts.items() if present]


def grabbable(
    storyboard: Json, measurements: Measurements, method: str, lam: float, lacking: str = ""
) -> Json:
    """The storyboard, with the data that lets the user drag the estimate and the browser solve it again.

    `lacking` names a feature that the browser cannot compute. If there is one, its answer is labelled as a preview.
    """
    if not in_browser(method):
        lacking, method = method, STAND_IN
    weights = measurements.weights[measurements.heard]
    fit = {
        "method": method,
        "lam": lam,
        "preview": lacking and f"without {lacking}",
        "weights": None if (weights == 1).all() else pack(measurements.weights),
    }
    return {
        **storyboard,
        "panels": [{**one, "fit": fit} if "doa" in one else one for one in storyboard["panels"]],
    }


def following(
    storyboard: Json, scene: Scene, measurements: Measurements, editor: str, methods: Sequence[str] = ()
) -> Json:
    """The storyboard of a scene's run, set up to be solved again live during a drag in the editor named `editor`.

    Its estimate can be dragged too. `methods` gives each panel's method, and defaults to the scene's method.
    """
    settings, panels = scene.estimating, []
    for panel, method in zip(storyboard["panels"], methods or [settings.method], strict=True):
        own = scene if method == settings.method else scene.with_estimating(method=method)
        lacking = next(iter(beyond_browser(own)), "")
        panels += grabbable({"panels": [panel]}, measurements, method, settings.lam, lacking)["panels"]
    follow = {
        "editor": editor,
        "measuring": scene.measuring.model_dump(mode="json", exclude={"sound", "array"}),
        "sharedClocks": settings.shared_clocks,
    }
    return {**storyboard, "panels": panels, "follow": follow}

"""Handling scenes that name a user's cost or method which is not loaded. Scene files and links hold no code."""

from raygeo_core.errors import listed
from raygeo_core.scenes.scene import Estimating, Scene
from raygeo_core.search.methods import find_method


def unknown_costs_note(scene: Scene) -> str:
    """A message that names the scene's methods that are not loaded, and says how to load them. It is "" if all are."""
    named = dict.fromkeys([scene.estimating.method, *(method for method, _ in scene.compare)])
    unknown = [repr(name) for name in named if not find_method(name)]
    if not unknown:
        return ""
    which = f"method {unknown[0]}, which is" if len(unknown) == 1 else f"methods {listed(unknown)}, which are"
    return (
        f"The scene names the {which} not loaded. A scene file holds no code. Start RayGeo with --costs FILE.py, "
        "where that file defines it, or call register_cost or register_method in Python."
    )


def with_loaded_costs(scene: Scene) -> tuple[Scene, str]:
    """The scene without the methods that are not loaded, and sentences on what changed, if anything did."""
    if not (note := unknown_costs_note(scene)):
        return scene, ""
    scene = scene.changed(compare=tuple(pair for pair in scene.compare if find_method(pair[0])))
    if find_method(scene.estimating.method):
        return scene, f"{note} Compare goes on without it."
    stand_in = Estimating().method
    return scene.with_estimating(method=stand_in), f"{note} For now the scene runs {stand_in}."

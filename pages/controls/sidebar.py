"""The top of the sidebar on pages that work on either the scene or the user's own data."""

from pages.controls.measuring_controls import measuring_controls
from pages.controls.scene_controls import scene_controls
from pages.controls.share import share_controls
from pages.session import subject
from raygeo_core.scenes.presets import Preset


def subject_controls(presets: dict[str, Preset], label: str = "Load a preset") -> bool:
    """Tells whether the user's own data is chosen."""
    share_controls()
    if subject.switch():
        return True
    scene_controls(presets, label)
    measuring_controls()
    return False

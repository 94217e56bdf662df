"""The top of the sidebar on pages that work on either the scene or the user's own data."""

from pages.controls.measuring_controls import measuring_controls
from pages.controls.scene_controls import scene_controls
from pages.controls.share import share_controls
from pages.session import subject


def subject_controls(*, failing: bool = False) -> bool:
    """Draw the top of the sidebar, and return whether the user's own data are chosen."""
    share_controls()
    if subject.switch():
        return True
    scene_controls(failing=failing)
    measuring_controls()
    return False

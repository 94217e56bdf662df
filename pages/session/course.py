"""Where a student is in Learn. The address holds the place, and the browser's storage holds the ticks."""

from pages.session import notes, state
from raygeo_core.teaching.challenge import Challenge
from raygeo_core.teaching.course import COURSE

_FIRST = next(iter(COURSE))


def arrive() -> str:
    """Returns the name of the lesson or challenge to show. A challenge's attempt becomes the scene on screen."""
    name = state.view().lesson or _FIRST
    if name not in COURSE:
        notes.problem(f"Learn has no lesson called “{name[:60]}”. Choose one from the list in the sidebar.")
        name = _FIRST
    screen, part = state.screen().looking(lesson=name), COURSE[name]
    if isinstance(part, Challenge):
        screen = screen.attempting(name, part.first)
    elif screen.reason == "challenge":
        screen = screen.given_back()
    state.set_screen(screen)
    return name


def go_to(name: str) -> None:
    state.look(lesson=name, step=1)


def done() -> frozenset[str]:
    """The names of the lessons that were worked through, and of the challenges that were solved."""
    return state.scratch().ticks


def tick(*names: str) -> None:
    state.scratch().ticks |= COURSE.keys() & set(names)


def clear_ticks() -> None:
    state.scratch().ticks = frozenset()

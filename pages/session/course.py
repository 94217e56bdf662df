"""A student's progress on the Learn page. The URL holds the open lesson, and browser storage the finished ones."""

from collections.abc import Iterable

from pages.session import notes, state
from raygeo_core.teaching.challenge import Challenge
from raygeo_core.teaching.course import COURSE
from raygeo_core.teaching.lesson import Article

_FIRST = next(iter(COURSE))


def arrive() -> str:
    """Return the name of the lesson or challenge to show. For a challenge, also put the user's attempt on screen."""
    name = state.view().lesson or _FIRST
    if name not in COURSE:
        notes.problem(f"Learn has no lesson called “{name[:60]}”. Choose one from the list in the sidebar.")
        name = _FIRST
    screen, part = state.screen().looking(lesson=name), COURSE[name]
    steps = part.steps if isinstance(part, Article) else 1
    if screen.view.step > steps:
        notes.problem(f"“{part.title}” has no step {screen.view.step}, so it opens at its beginning.")
        screen = screen.looking(step=1)
    if isinstance(part, Challenge):
        screen = screen.attempting(name, part.first)
    elif screen.reason == "challenge":
        screen = screen.given_back()
    state.set_screen(screen)
    scratch = state.scratch()
    if not scratch.unearned or scratch.unearned[0] != name:
        scratch.unearned = name, screen.scene
    return name


def go_to(name: str) -> None:
    state.look(lesson=name, step=1)


def done() -> frozenset[str]:
    """The names of the lessons that were worked through, and of the challenges that were solved."""
    return state.scratch().ticks


def recall(names: Iterable[str]) -> None:
    """Mark these lessons and challenges as done, as when the browser reports the ones that it has stored."""
    state.scratch().ticks |= COURSE.keys() & set(names)


def tick(name: str) -> None:
    """Mark a lesson or a challenge as done.

    A challenge counts only if the student has edited its scene, so opening a link to a solution earns no ✓.
    """
    if not isinstance(COURSE[name], Challenge) or state.scratch().unearned != (name, state.scene()):
        recall([name])


def clear_ticks() -> None:
    scratch = state.scratch()
    scratch.ticks, scratch.unearned = frozenset(), None

"""`Screen`: the app's state as its URL holds it, and every way in which that state changes. All functions are pure.

A page may show another scene than the user's own, such as an example or a challenge. It *borrows* the screen for
that scene. The user's own scene waits in `Aside` until the page gives the screen back.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from pydantic import Field

from raygeo_core.documents import Document
from raygeo_core.measurement.known import Known
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.reverberation import PAPERS_ROOM
from raygeo_core.scenes.scene import UPLOADED, Measuring, Scene
from raygeo_core.scenes.view import Name, Page, View

Reason = Literal["example", "trial", "run", "challenge", "lecture"]
"""Why a page shows a scene other than the user's own.
A "run" is the user's scene with another method, solver or start. A "trial" comes from a study, and behaves like an
"example".
"""

_ABOUT_ONE_SCENE = {"twin": 0, "point": None, "pair": None, "challenge": None}
"""These fields of the view are reset to these defaults when the scene is replaced."""
_ABOUT_ONE_RUN = {"onward": None, "pick": None, "one_descent": False}
"""These fields of the view are reset to these defaults after any edit of the scene."""
_QUIET = dict.fromkeys(
    (
        "outliers_percent",
        "missing_percent",
        "tdoa_noise_ms",
        "clock_offsets_ms",
        "clock_drift_ppm",
        "event_height_m",
    ),
    0,
)
"""The settings that switch off every error other than DoA noise."""


class Loan(Document):
    reason: Reason
    own: Scene
    lent: Scene | None = None
    """The example or trial before the user edited it. It is None if they changed nothing, or only how it is solved."""


class Aside(Document):
    """What the user entered that is not on screen now.

    It is kept in the URL in the address bar, but left out of the link that the Share panel gives.
    """

    loan: Loan | None = None
    attempts: dict[Name, Scene] = Field(default={})
    """The user's scene for each challenge that they began and that is not open now, by the challenge's name."""
    heights: Layout | None = None
    """The 3D layout from before the scene was switched to 2D. Switching back restores its heights."""
    before_room: Measuring | None = None
    """The measurement settings from before the scene was switched to a reverberant room."""
    before_noise: Measuring | None = None
    """The measurement settings of a noise-free scene, from before the DoA noise slider was raised above 0."""
    playground: tuple[str, str, bool] | None = None
    """The title and the task that were typed for a playground, and whether it begins with the introductory film."""
    example_declined: bool = False
    """Whether the user has pressed "Back to my scene" to dismiss the example on the Local minima page."""


Aside.added_in = dict.fromkeys(Aside.model_fields, 4)


@dataclass(frozen=True)
class Screen:
    scene: Scene = field(default_factory=default_scene)
    """The scene that is on screen."""
    view: View = field(default_factory=View)
    aside: Aside = field(default_factory=Aside)

    @property
    def reason(self) -> Reason | None:
        return self.aside.loan.reason if self.aside.loan else None

    @property
    def own(self) -> Scene:
        """The user's own scene, whether or not it is on screen."""
        return self.aside.loan.own if self.aside.loan else self.scene

    def looking(self, **fields: Any) -> Screen:
        return replace(self, view=self.view.changed(**fields))

    def with_aside(self, **fields: Any) -> Screen:
        return replace(self, aside=self.aside.changed(**fields))

    def _showing(self, scene: Scene) -> Screen:
        outdated = any(getattr(self.view, name) for name in _ABOUT_ONE_RUN) and scene != self.scene
        return replace(self.looking(**_ABOUT_ONE_RUN) if outdated else self, scene=scene)

    def edited(self, scene: Scene) -> Screen:
        """The screen after the user has edited the scene on it, which is now `scene`.

        On a borrowed scene, a change of method, solver or start never affects the user's own scene. Any other edit of a
        borrowed "run" is copied to the user's own scene. Any other edit of an "example" or a "trial" makes it the
        user's own scene when they leave the page.
        """
        screen = self._showing(scene)
        if scene.measuring.source == "room" != self.scene.measuring.source:
            screen = screen.with_aside(before_room=self.scene.measuring.changed(sound=None))
        if self.reason == "run":
            return screen._with_own(scene.changed(estimating=self.own.estimating))
        looked = {"estimating": scene.estimating, "minima_starts": scene.minima_starts}
        if (loan := self.aside.loan) and loan.reason in ("example", "trial"):
            lent = loan.lent or self.scene
            return screen.with_aside(
                loan=loan.changed(lent=None if scene == lent.changed(**looked) else lent)
            )
        return screen

    def replaced(self, scene: Scene) -> Screen:
        """The screen after `scene`, such as a preset, has replaced the user's own scene.

        During a lecture, it replaces only the step's scene.
        """
        if self.reason == "lecture":
            return self._showing(scene).with_aside(before_room=None)
        screen = self.given_back()._showing(scene).looking(**_ABOUT_ONE_SCENE)
        return screen.with_aside(heights=None, before_room=None, before_noise=None)

    def opening(self, other: Screen) -> Screen:
        """The screen after a pasted link is opened. `other` is the screen that the link holds.

        A link to a challenge leaves the user's own scene aside. Any other link replaces that scene.
        """
        if other.view.challenge and other.view.page == "learn":
            return replace(self.borrowed(other.scene, "challenge"), view=other.view)
        screen = replace(self.given_back().replaced(other.scene), view=other.view)
        return screen.with_aside(heights=other.aside.heights)

    def with_noise(self, degrees: float) -> Screen:
        """The screen with the DoA noise set to `degrees`.

        A noise-free scene gains only DoA noise, and gets its earlier settings back when the noise returns to 0.
        """
        measuring, before = self.scene.measuring, self.aside.before_noise
        before = measuring.changed(sound=None) if measuring.source == "ideal" else before
        others = _QUIET if measuring.source == "ideal" else {}
        noisy = measuring.changed(source="noise", doa_noise_deg=degrees, **others)
        exact = before and before.changed(sound=measuring.sound)
        if exact and noisy == exact.changed(source="noise", doa_noise_deg=0, **_QUIET):
            noisy, before = exact, None
        return self.edited(self.scene.changed(measuring=noisy)).with_aside(before_noise=before)

    def out_of_room(self) -> Screen:
        """The screen with the reverberant room switched off, and the earlier measurement settings restored.

        If there are no earlier settings, the scene gets exact DoAs.
        """
        before = self.aside.before_room or self.scene.measuring.changed(source="ideal")
        settings = {name: getattr(before, name) for name in ("source", "rt60_s", *PAPERS_ROOM)}
        return self.edited(self.scene.with_measuring(**settings)).with_aside(before_room=None)

    def cleared(self) -> Screen:
        """The screen with all nodes and events removed.

        Known positions, measured distances and a start placed by hand go with them. The other settings stay.
        """
        scene = self.scene.changed(layout=self.scene.layout.changed(nodes=(), events=()), known=Known())
        start = "random" if scene.estimating.start == "given" else scene.estimating.start
        return self.replaced(scene.with_estimating(start=start, given=None))

    def in_dimension(self, dim: int) -> Screen:
        """The screen with the scene in 2D or 3D.

        Going to 2D puts the heights, pitches and rolls aside, so that 3D can bring them back.
        """
        layout = self.scene.layout
        if dim == layout.dim:
            return self
        changed = layout.in_dimension(dim, self.scene.layout_seed)
        if dim == 3 and self.aside.heights:
            changed = _with_heights(changed, self.aside.heights)
        screen = self.edited(self.scene.changed(layout=changed))
        return screen.with_aside(heights=layout if dim == 2 else None)

    def borrowed(self, scene: Scene, reason: Reason) -> Screen:
        """The screen showing `scene` for the time being, with the user's own scene put aside.

        During a lecture, a "run" keeps the reason "lecture", so that edits to it cannot reach the user's own scene.
        """
        if (self.reason, reason) == ("lecture", "run"):
            return self._showing(scene)
        screen = self.given_back()
        loan = Loan(reason=reason, own=screen.scene)
        return screen._showing(scene).with_aside(loan=loan, before_room=None)

    def given_back(self) -> Screen:
        """The screen with the user's own scene on it again. An attempt at a challenge is kept aside."""
        screen, name = self, self.view.challenge
        if name:
            attempts = {**self.aside.attempts, name: self.scene}
            screen = self.looking(challenge=None).with_aside(attempts=attempts)
        return screen._showing(self.own).with_aside(loan=None) if self.reason else screen

    def attempting(self, name: str, first: Scene) -> Screen:
        """The screen with the user's attempt at a challenge on it. A first attempt begins as the scene `first`."""
        if self.view.challenge == name:
            # A screen that came from a shared link has no loan yet.
            loan = self.aside.loan or Loan(reason="challenge", own=default_scene())
            return self.with_aside(loan=loan)
        screen = self.borrowed(self.aside.attempts.get(name, first), "challenge").looking(challenge=name)
        others = {other: scene for other, scene in screen.aside.attempts.items() if other != name}
        return screen.with_aside(attempts=others)

    def on_page(self, page: Page) -> Screen:
        """The screen after going to another page. The user's own scene comes back, except during a lecture.

        An example or trial that the user has edited stays on screen instead, and becomes their own scene.
        """
        if page == self.view.page:
            return self
        if self.aside.loan and self.aside.loan.lent:
            return self.with_aside(loan=None).looking(page=page)
        return (self if self.reason in (None, "lecture") else self.given_back()).looking(page=page)

    def revisiting(self, then: Screen) -> Screen:
        """The screen after the browser's Back button has led to the earlier screen `then`.

        Guesses and attempts at challenges that were made on the Learn page since then are kept.
        """
        attempts = {**then.aside.attempts, **self.given_back().aside.attempts}
        scene = attempts.pop(then.view.challenge or "", then.scene)
        screen = replace(then, scene=scene).with_aside(
            attempts=attempts, example_declined=self.aside.example_declined, playground=self.aside.playground
        )
        # A URL cannot hold an uploaded sound, so the current one is kept.
        if screen.own.measuring.signal == UPLOADED:
            screen = screen._with_own(screen.own.with_measuring(sound=self.own.measuring.sound))
        return screen.looking(guesses={**then.view.guesses, **self.view.guesses})

    def _with_own(self, own: Scene) -> Screen:
        loan = self.aside.loan
        return self.with_aside(loan=loan.changed(own=own)) if loan else replace(self, scene=own)

    def shared(self) -> Screen:
        """The screen as a shared link holds it: without `aside`, and without the knobs and guesses of other lessons."""
        view = self.view
        lesson = view.lesson if view.page == "learn" else None
        knobs, guesses = ({k: v for k, v in one.items() if k == lesson} for one in (view.knobs, view.guesses))
        return Screen(self.scene, view.changed(knobs=knobs, guesses=guesses))


def _with_heights(layout: Layout, earlier: Layout) -> Layout:
    """The layout with each point's height, and each node's pitch and roll, copied by name from `earlier`."""
    if earlier.dim != 3:
        return layout
    nodes, events = {one.name: one for one in earlier.nodes}, {one.name: one for one in earlier.events}
    return layout.changed(
        room=(*layout.room[:2], earlier.room[2]),
        nodes=[
            node.changed(
                position=(*node.position[:2], old.position[2]),
                angles_deg=(node.angles_deg[0], *old.angles_deg[1:]),
            )
            if (old := nodes.get(node.name))
            else node
            for node in layout.nodes
        ],
        events=[
            event.changed(position=(*event.position[:2], before.position[2]))
            if (before := events.get(event.name))
            else event
            for event in layout.events
        ],
    )

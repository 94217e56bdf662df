"""The run that the Local minima page explains: why it failed, how deep its trap is, the way out, and their films."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.controls.method_menu import method_menu
from pages.session import lectures, notes, state
from pages.session.subject import Subject
from pages.session.work import compute, guarded
from pages.views import components
from pages.views.minima_picks import picked_film
from raygeo_core.analysis.diagnosis import Diagnosis, Rescue, first_doubt
from raygeo_core.analysis.minima.pass_story import climb, deed, has_no_climb
from raygeo_core.analysis.outcome.judge import Outcome, judge
from raygeo_core.analysis.outcome.names import ENDINGS, RIGHT
from raygeo_core.analysis.without_cost import costs_to_pick, onward, under_cost
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.errors import listed
from raygeo_core.plots.minima.films import pass_film, run_film
from raygeo_core.scenes.view import Pick
from raygeo_core.search.methods import method_named
from raygeo_core.search.reseat import moves_in
from raygeo_core.types import Json, Progress

RUN, WAY_OUT, RESEAT = "The run", "The way out", "Reseat"
_IN_A_LINK = {RUN: "run", WAY_OUT: "way out", RESEAT: "reseat"}
"""The value of `View.film` for the label of each button that chooses a film."""
_DOWNHILL = "The run stopped too early, or it follows another cost."
_INVITATION = "Drag a node and let go."
_CHARTS, _STORY = 90, 55
"""The heights in pixels, in Present, of the player's charts and of the paragraph under the verdict."""


class WayOut(NamedTuple):
    depth: str
    deed: str
    storyboard: Json


@dataclass(frozen=True, eq=False)
class Case:
    """A run's diagnosis together with its film. The film is slow to make, so a worker process builds the whole case."""

    measured: Subject
    diagnosis: Diagnosis
    findings: list[Finding]
    storyboard: Json

    @classmethod
    def of(cls, measured: Subject, diagnosis: Diagnosis, title: str) -> "Case":
        storyboard = run_film(diagnosis.census, diagnosis.result, title, measured.room, diagnosis.outcome)
        return cls(measured, diagnosis, [one.advising(()) for one in diagnosis.result.findings], storyboard)

    @property
    def outcome(self) -> Outcome:
        return self.diagnosis.outcome

    @property
    def failed(self) -> bool:
        return self.outcome.ending != RIGHT

    @property
    def films(self) -> list[str]:
        """The films that the player offers for this run."""
        return [RUN, *[WAY_OUT] * self.failed, *[RESEAT] * self.outcome.trapped]

    @property
    def has_cost(self) -> bool:
        return self.diagnosis.result.method_record.has_cost

    @property
    def reason(self) -> str:
        return ENDINGS[self.outcome.ending].reason

    def continuation(self, rescue: Rescue) -> Json:
        census, method = self.diagnosis.census, rescue.result.method
        ending = (
            f"it reaches {census.reference_name}"
            if rescue.solved
            else judge(rescue.result, census.truth).headline.lower()
        )
        ending = "it is still wrong" if not rescue.solved and not census.truth else ending
        return run_film(census, rescue.result, f"Continued with {method}: {ending}", self.measured.room)

    def way_out(self, progress: Progress) -> WayOut:
        diagnosis, census = self.diagnosis, self.diagnosis.census
        if not diagnosis.has_pass:
            rescue = diagnosis.rescue(progress)
            return WayOut(diagnosis.depth_without_pass(), diagnosis.advice(rescue), self.continuation(rescue))
        way = census.way(diagnosis.end, census.goal, progress)
        depth = f"{climb(way).capitalize()}."
        if not has_no_climb(way):
            depth = f"The trap is {way.barrier:.2g} deep: {climb(way)} out."
        action = f"To get out, {deed(way, census.reference).text}."
        if not self.outcome.trapped or self.outcome.ending == "backward":
            action += " The cost is no lower at the truth."
        elif (rescue := diagnosis.continued("reseat")).solved and (moves := moves_in(rescue.result.trace)):
            carried = dict.fromkeys(rescue.result.measurements.node_names[move.node] for move in moves)
            action += f" Or let {RESEAT} carry {listed(carried)} over."
        return WayOut(
            depth, action, pass_film(census, way, "The lowest way out that was found", self.measured.room)
        )

    def way_out_under(self, studied: "Case", progress: Progress) -> WayOut:
        """The way out for a method that has no cost function, and so no barrier of its own.

        `studied` is the run that goes on from this run's end by minimising the cost that the user picked.
        """
        deed, rescue = onward(self.diagnosis, progress)
        under = f"Under {studied.diagnosis.result.method}"
        if not studied.failed:
            goal = self.diagnosis.census.reference_name
            why = "" if self.outcome.ending == "short" else f" {_DOWNHILL}"
            return WayOut(
                f"{under} this is no trap: it is all downhill to {goal}.{why}",
                deed,
                self.continuation(rescue),
            )
        own = studied.way_out(progress)
        if not studied.diagnosis.has_pass:
            headline = studied.outcome.headline
            depth = f"{under} the run goes on to this end: {headline[0].lower()}{headline[1:]}. {own.depth}"
            return WayOut(depth, deed, self.continuation(rescue))
        return WayOut(f"{under} the run settles in a local minimum. {own.depth}", deed, own.storyboard)


def play(film: str = RUN, *, then: str | None = None, pick: Pick | None = None) -> None:
    """Choose what the player shows: one of `Case.films`, the run continued by the method `then`, or a `pick`."""
    state.look(film=_IN_A_LINK[film], onward=then, pick=pick)


def playing(case: Case) -> str | None:
    """One of `case.films`, or None while the player shows a continued run or a picked place."""
    view = state.view()
    if view.onward or view.pick:
        return None
    return next((name for name in case.films if _IN_A_LINK[name] == view.film), RUN)


def picked_cost() -> str:
    costs = costs_to_pick()
    return cost if (cost := state.view().cost) and cost in costs else costs[0]


def with_a_cost(case: Case) -> Case:
    """The case itself if its method has a cost function, or else its run continued under the cost the user picked."""
    if case.has_cost:
        return case
    cost, starts = picked_cost(), state.scene().minima_starts

    def make(progress: Progress) -> Case:
        return Case.of(
            case.measured, under_cost(case.diagnosis, cost, starts, progress), f"Continued with {cost}"
        )

    return compute("under a cost", (case, cost, starts), make, f"Going on with {cost}")


def way_out(case: Case) -> WayOut:
    if not case.has_cost:
        studied = with_a_cost(case)
        return compute(
            "way out", studied, lambda progress: case.way_out_under(studied, progress), "Finding the way out"
        )
    return compute("way out", case, case.way_out, "Finding the way out", shared=case.measured.preset)


def film_controls(case: Case) -> DeltaGenerator:
    """Draw the buttons that choose a film, and return their row so that more can be added."""
    film, row = playing(case), st.container(horizontal=True, vertical_alignment="center")
    with row:
        if case.failed:
            state.tied(
                st.segmented_control,
                "Play",
                "film",
                film,
                play,
                options=case.films,
                required=True,
                label_visibility="collapsed",
            )
        elif film != RUN:
            st.button("Back to the run", on_click=play)
        method_menu(
            "Continue with",
            "continue with",
            state.view().onward,
            lambda method: play(then=method),
            placeholder="Continue with…",
            label_visibility="collapsed",
        )
        if not case.has_cost:
            state.choice(
                st.selectbox,
                "Cost for depth and passes",
                "cost",
                options=costs_to_pick(),
                format_func="Depth under {}".format,
                label_visibility="collapsed",
            )
    return row


def storyboard_of(case: Case, way: WayOut | None) -> Json:
    """The data for the chosen film. If that is the way out but `way` is None, as after Cancel, the run is shown."""
    film, view = playing(case), state.view()
    if pick := view.pick:
        diagnosis = (case if pick.kind == "cell" else with_a_cost(case)).diagnosis
        about, ways = state.scratch().passes
        known = dict(ways) if about is diagnosis.census else {}
        return compute(
            "film",
            (diagnosis.census, case, pick),
            partial(picked_film, pick, diagnosis, case.measured.room, known),
        )
    if method := "reseat" if film == RESEAT else view.onward:
        return compute(
            "film",
            (case, method),
            lambda progress: case.continuation(case.diagnosis.continued(method, progress)),
        )
    return way.storyboard if way and film == WAY_OUT else case.storyboard


def _has_own_words() -> bool:
    """Whether a lecture's step is on screen with words of its own, which then replace the page's explanation."""
    step = lectures.step_on_screen()
    return bool(state.presenting() and step and step.text)


def player(case: Case, storyboard: Json) -> None:
    """Draw the player. A film or a start that the user has picked plays at once. Any other run shows its last frame."""
    autoplay = playing(case) != RUN or state.scratch().replay == state.scene().estimating
    # A lecture folds the charts away, so that the picture is larger. The way out keeps its chart of the climb.
    folded = lectures.is_being_given() and playing(case) != WAY_OUT
    reserved = 470 - _CHARTS * folded - _STORY * _has_own_words()
    height = components.fill(reserved, 200) if state.presenting() else components.fill(410)
    invitation = _INVITATION if "fit" in storyboard["panels"][0] else ""
    components.player(storyboard, "replay", height, autoplay=autoplay, invitation=invitation, folded=folded)


def replay(seed: int) -> None:
    """Set the scene's start to the random start with this seed, and play its run. Other pages then use it too."""
    scene = state.scene().with_estimating(start="random", seed=seed, solver="lm")
    state.set_scene(scene)
    state.look(point=None, one_descent=method_named(scene.estimating.method).searches)
    state.scratch().replay = scene.estimating
    play()


def heading() -> tuple[DeltaGenerator, DeltaGenerator]:
    """Reserve two places: one for the verdict, and one for the paragraph that explains it.

    They keep their height while that paragraph is being computed.
    """
    with st.container(key="verdict-alone" if _has_own_words() else "diagnosis", gap=None):
        return st.empty(), st.empty()


def tell(case: Case, place: DeltaGenerator) -> WayOut | None:
    """Write the failure's cause, the trap's depth and the way out into `place`. Returns the way out, if any."""
    if not case.failed:
        doubt = first_doubt(case.findings) if case.outcome.tone != "good" else ""
        with place:
            notes.note(f"No trap holds this run. {doubt}", "story")
        return None
    with place, guarded():
        way = way_out(case)
        notes.note(f"{case.reason} {way.depth} {way.deed}", "story")
        return way
    return None

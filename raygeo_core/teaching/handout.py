"""A lecture as one HTML file, with a slide for each step.

A slide is interactive if the browser can compute it. Otherwise it is a recorded film.
"""

import hashlib
from typing import NamedTuple

from raygeo_core.errors import InputError, listed
from raygeo_core.lectures.goals import browser_rules, exercise_warnings
from raygeo_core.lectures.lecture import MAX_TEXT, MAX_TITLE, Lecture, Step
from raygeo_core.plots.live import beyond_browser
from raygeo_core.plots.playground import page_html, playable, setup_of
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.course import COURSE, WHY_RAYS
from raygeo_core.teaching.films import Film, frame_bytes, runs_film, thinned, way_out_film
from raygeo_core.teaching.lesson import Lesson
from raygeo_core.types import Json, Progress, no_progress

_FILM_BYTES = 350_000
"""Frames are dropped from the films until together they fit in this many bytes. Twenty steps then stay under 1 MB."""

_ONLY_IN_THE_APP = {"your_data": "Your data", "experiments": "Experiments"}


class Handout(NamedTuple):
    html: str
    warnings: list[str]
    """What the teacher should know before handing it out."""


class _Slide(NamedTuple):
    kind: str
    scene: Scene
    note: str = ""
    beside: str = ""
    film: Film | None = None
    missing: str = ""
    """The main figure of the step's page, if the slide has to do without it."""


def _recorded(film: Film, scene: Scene, parts: list[str]) -> _Slide:
    note = f"This is a recorded film, because only the RayGeo app can compute {listed(parts)}."
    return _Slide("film", scene, note, film=film)


def _of_runs(scene: Scene, pairs: list[tuple[str, str]], twin: int = 0) -> _Slide:
    scenes = [scene.with_estimating(method=method, solver=solver) for method, solver in pairs]
    parts = list(dict.fromkeys(part for one in scenes for part in beyond_browser(one)))
    parts += ["a twin"] * bool(twin) + [f"{len(pairs)} methods side by side"] * (len(pairs) > 2)
    if parts and scene.layout.nodes and scene.layout.events:
        return _recorded(runs_film(scene, pairs, twin), scene, parts)
    return _Slide("live", scenes[0], beside=pairs[1][0] if pairs[1:] else "")


def _own_run(scene: Scene) -> tuple[str, str]:
    return scene.estimating.method, scene.estimating.solver


def _of_exercise(step: Step) -> _Slide:
    """The slide of an exercise. It is interactive wherever the browser can check the goals.

    It is a film if the scene needs Python, and in addition has a reverberant room or an `outcome` goal.
    """
    scene, parts = step.scene, beyond_browser(step.scene)
    if not parts:
        return _Slide("live", scene)
    if step.goals.outcome or scene.measuring.source == "room":
        slide = _of_runs(scene, [_own_run(scene)])
        return slide._replace(note=f"{slide.note} Here you can hand in only your words.")
    return _Slide(
        "live",
        scene,
        f"The picture leaves out {listed(parts)}, which only the app has. The goals hold as they are.",
    )


def _of_lesson(step: Step) -> _Slide:
    part, scene = COURSE.get(step.view.lesson or next(iter(COURSE))), step.scene
    if part is WHY_RAYS:
        return _Slide("why", scene)
    if isinstance(part, Lesson):
        knobs = step.view.knobs.get(part.name)
        scene = part.show(no_progress, *(part.checked(knobs) if knobs else part.first_values)).scene
    slide = _of_runs(scene, [_own_run(scene)])
    shown = f"In the app this step shows “{part.title}” of Learn. Here is its scene. " if part else ""
    missing = f"the figure of “{part.title}”" if part else ""
    return slide._replace(note=f"{shown}{slide.note}".strip(), missing=missing)


def _slide(step: Step) -> _Slide:
    scene, view = step.scene, step.view
    if step.is_exercise:
        return _of_exercise(step)
    if view.page in _ONLY_IN_THE_APP:
        return _Slide(
            "words",
            scene,
            f"This step shows the page {_ONLY_IN_THE_APP[view.page]}, which only the RayGeo app has.",
        )
    if view.page == "learn":
        return _of_lesson(step)
    if view.page == "local_minima" and view.film != "run":
        return _recorded(way_out_film(scene, reseat=view.film == "reseat"), scene, ["the way out of a trap"])
    if view.page == "compare" and scene.compare:
        slide = _of_runs(scene, list(scene.compare))
        # A live slide has the gallery, which counts the ends of many starts too.
        return slide._replace(missing="the chart of how often each method ends right" if slide.film else "")
    if view.page == "room":
        scene = scene.with_measuring(source="room")
    if view.page == "explore" and view.beside:
        return _of_runs(scene, [_own_run(scene), (view.beside, scene.estimating.solver)])
    return _of_runs(scene, [_own_run(scene)], view.twin)


def _work_keys(lecture: Lecture) -> dict[int, str]:
    """The keys under which a student's browser stores the work on each exercise.

    Rewording or reordering the steps changes no key.
    """
    keys: dict[int, str] = {}
    for number, step in lecture.exercises().items():
        task = step.changed(title="", text="").model_dump_json()
        key = hashlib.blake2b(task.encode(), digest_size=8).hexdigest()
        keys[number] = key + "+" * sum(other.startswith(key) for other in keys.values())
    return keys


def _data(step: Step, slide: _Slide, key: str, share: float) -> Json:
    live = playable(slide.scene)
    data = {
        "title": step.title,
        "text": step.text,
        "kind": slide.kind,
        "note": slide.note,
        "scene": live.model_dump(mode="json"),
        "beside": slide.beside,
        "rules": browser_rules(step),
        "key": key,
        "gallery": slide.kind == "live" and not key and step.view.page in ("compare", "local_minima"),
        "part": step.view.step,
    }
    if key and live != step.scene:
        data["given"] = step.scene.with_measuring(sound=None).model_dump(mode="json")
    if slide.film:
        data["film"] = thinned(slide.film, share).data()
    return data


def handout(lecture: Lecture, progress: Progress = no_progress, *, opening: bool = False) -> Handout:
    """A lecture as one HTML page that works offline and makes no request."""
    slides, warnings = [], exercise_warnings(lecture)
    for number, step in enumerate(lecture.steps, 1):
        progress((number - 1) / len(lecture.steps))
        try:
            slides.append(slide := _slide(step))
        except InputError as error:
            raise InputError(f"Step {number} cannot be recorded. {error}") from None
        if step.is_exercise and slide.kind != "live":
            warnings.append(
                f"Step {number} is an exercise that needs Python, so a student can only watch its film and write. "
                "Give it a scene and a method that the browser has."
            )
        elif slide.missing:
            warnings.append(f"Step {number} goes in without {slide.missing}, which only the app can show.")
        elif slide.kind == "words":
            warnings.append(f"Step {number} goes in as its words alone, because its page is only in the app.")
    share = _FILM_BYTES / max(sum(frame_bytes(slide.film) for slide in slides if slide.film), 1)
    keys = _work_keys(lecture)
    methods = [name for slide in slides for name in (slide.scene.estimating.method, slide.beside)]
    setup = setup_of(slides[0].scene, *methods) | {
        "presets": [],
        "note": "",
        "longest": {"text": MAX_TEXT, "name": MAX_TITLE},
        "slides": [
            _data(step, slide, keys.get(number, ""), share)
            for number, (step, slide) in enumerate(zip(lecture.steps, slides, strict=True), 1)
        ],
    }
    title, sheets = lecture.title or lecture.steps[0].title, ("lecture/checklist.css", "lecture/handout.css")
    return Handout(page_html("lecture/handout.js", setup, title, sheets=sheets, opening=opening), warnings)

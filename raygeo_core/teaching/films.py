"""Films for a lecture's handout: runs that Python records because the browser cannot compute them."""

import base64
from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.diagnosis import Diagnosis
from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.outcome.judge import judge_layout
from raygeo_core.analysis.outcome.names import Verdict
from raygeo_core.calibration.request import Request
from raygeo_core.plots.comparison import side_by_side
from raygeo_core.plots.minima.films import pass_film
from raygeo_core.plots.panels import run_panel, run_storyboard, storyboard
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import titled
from raygeo_core.types import Json, no_progress

_FEWEST_FRAMES = 6
_PACKED_BY_FRAME = {"poses": 24, "lengths": 0, "raw": 0}
"""The panel's binary arrays that have one row per frame, each with the length of its header in bytes."""
_LISTED_BY_FRAME = ("iterations", "stages", "costs", "errors")


class Film(NamedTuple):
    storyboard: Json
    verdicts: list[Verdict]

    def data(self) -> Json:
        keys = ("tone", "headline", "detail")
        return {
            "storyboard": self.storyboard,
            "verdicts": [{key: getattr(one, key) for key in keys} for one in self.verdicts],
        }


def runs_film(scene: Scene, pairs: list[tuple[str, str]], twin: int = 0) -> Film:
    """A film of the scene's runs side by side, one for each (method, solver) in `pairs`.

    With only one run, a `twin` above 0 picks one of the other layouts that fit the DoAs equally well.
    """
    truth, room, measured = scene.geometry(), scene.layout.room, scene.measure()
    results = [
        scene.with_estimating(method=method, solver=solver).calibrate(measured) for method, solver in pairs
    ]
    if len(results) == 1:
        twin = twin if twin <= len(results[0].alternatives) else 0
        outcome = judge_layout(results[0], truth, twin)
        return Film(run_storyboard(results[0], truth, room, twin, outcome), [outcome])
    runs = [(result, judge_layout(result, truth)) for result in results]
    verdicts = [
        Verdict(outcome.tone, f"{titled(result.method)}. {outcome.headline}", outcome.detail)
        for result, outcome in runs
    ]
    return Film(side_by_side(runs, truth, room), verdicts)


def way_out_film(scene: Scene, *, reseat: bool = False) -> Film:
    """The film of a trapped run's way out, as the Local minima page plays it.

    It shows the path over the lowest barrier to the truth's valley. If there is no such path, it shows the run
    continued by the simplest method that frees it. With `reseat`, it always shows the run continued by `reseat`.
    """
    settings, truth, room = scene.estimating, scene.geometry(), scene.layout.room
    census = Census(Request(scene.measure(), settings.method, lam=settings.lam), truth, scene.minima_starts)
    diagnosis = Diagnosis.of(
        census, settings.solver, settings.seed, scene.start(), scene.declared(), no_progress
    )
    if diagnosis.outcome.right:
        return Film(run_storyboard(diagnosis.result, truth, room), [diagnosis.outcome])
    if diagnosis.has_pass and not reseat:
        way = census.way(diagnosis.end, census.goal, no_progress)
        return Film(pass_film(census, way, "The lowest way out that was found", room), [diagnosis.outcome])
    rescued = (diagnosis.continued("reseat") if reseat else diagnosis.rescue()).result
    panel, names = run_panel(rescued, truth, f"Continued with {rescued.method}"), rescued.measurements
    return Film(
        storyboard([panel], names.node_names, names.event_names, truth=truth, room=room), [diagnosis.outcome]
    )


def frame_bytes(film: Film) -> int:
    """How many bytes the film's frames add to the HTML file."""
    return sum(len(panel.get(key) or "") for panel in film.storyboard["panels"] for key in _PACKED_BY_FRAME)


def _thinned(panel: Json, share: float) -> Json:
    count = len(panel.get("iterations", ()))
    if count <= _FEWEST_FRAMES:
        return panel
    kept = np.linspace(0, count - 1, max(int(share * count), _FEWEST_FRAMES)).round().astype(int)
    thin = {key: [panel[key][k] for k in kept] for key in _LISTED_BY_FRAME if panel.get(key)}
    for key, head in _PACKED_BY_FRAME.items():
        if data := base64.b64decode(panel.get(key) or ""):
            rows = np.frombuffer(data, np.uint8, offset=head).reshape(count, -1)[kept]
            thin[key] = base64.b64encode(data[:head] + rows.tobytes()).decode()  # type: ignore[assignment]
    return panel | thin


def thinned(film: Film, share: float) -> Film:
    """The film with about the fraction `share` of its frames, including the first and the last.

    The player interpolates between frames.
    """
    if share >= 1:
        return film
    return film._replace(
        storyboard=film.storyboard
        | {"panels": [_thinned(panel, share) for panel in film.storyboard["panels"]]}
    )

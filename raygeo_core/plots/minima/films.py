"""Storyboards for the Local minima page: a run, its continuation, or the path over a pass between two minima."""

from collections.abc import Sequence

from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.minima.moments import bound_pairs
from raygeo_core.analysis.minima.passes import Pass
from raygeo_core.analysis.outcome.judge import Outcome
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.plots.live import grabbable
from raygeo_core.plots.panels import Panel, run_panel, storyboard
from raygeo_core.plots.passes import as_film, pass_panel
from raygeo_core.types import Json


def _storyboard(census: Census, panel: Panel, room: Sequence[float] | None) -> Json:
    names, metric = census.request.measurements, census.truth is not None
    drawn = storyboard(
        [panel], names.node_names, names.event_names, truth=census.reference, room=room, metric=metric
    )
    return drawn if metric else {**drawn, "truthName": "best known"}


def run_film(
    census: Census,
    result: Calibration,
    title: str,
    room: Sequence[float] | None,
    outcome: Outcome | None = None,
) -> Json:
    """An animation of a run over the census's reference layout, with the points that its outcome blames marked.

    The user can drag the final estimate.
    """
    view, bound = census.view(result.geometry), bound_pairs(result)
    panel = run_panel(result, census.truth, title, view=view, outcome=outcome, bound=bound)
    for moment in panel.data.get("moments", ()):  # a moment without culprits, such as a stall, gets the run's
        moment["culprits"] = moment["culprits"] or panel.data["culprits"]
    return grabbable(_storyboard(census, panel, room), result.measurements, result.method, census.request.lam)


def pass_film(census: Census, way: Pass, title: str, room: Sequence[float] | None) -> Json:
    return as_film(_storyboard(census, pass_panel(way, census.reference, title), room))

"""The thumbnail of a failed trial: its final estimate drawn over the truth, with the point at fault marked."""

from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.errors import InputError
from raygeo_core.experiments.rows import ENDINGS, Trial
from raygeo_core.experiments.scenes import trial_scene
from raygeo_core.experiments.settings import Experiment
from raygeo_core.plots.culprits import blame
from raygeo_core.plots.frames import result_view
from raygeo_core.plots.panels import still, storyboard
from raygeo_core.search.methods import find_method
from raygeo_core.types import Json


def failure_card(experiment: Experiment, row: Trial) -> Json:
    """The picture of one failure. A study keeps no geometry, so the trial is run again.

    If that is not possible, only the truth is drawn.
    """
    scene = trial_scene(experiment, row)
    truth, layout = scene.geometry(), scene.layout
    panel, detail = still(truth), row.error or f"{row.method} is not loaded, so only the truth is drawn"
    if (loaded := find_method(row.method) is not None) and not row.error:
        try:
            result = scene.calibrate()
        except InputError as error:
            detail = f"the method now raises an error: {error}"
        else:
            outcome = judge(result, truth)
            panel = still(result_view(result, truth).apply(result.geometry), **blame(result, outcome))
            detail = outcome.detail.partition("; ")[0]
            if outcome.ending != row.ending:
                detail = f"it now ends as “{ENDINGS[outcome.ending]}”, so the method has changed or is random"
    return {
        "trial": row.trial,
        "headline": ENDINGS[row.ending or ""],
        "detail": detail,
        "loaded": loaded,
        "storyboard": storyboard(
            [panel], layout.node_names, layout.event_names, truth=truth, room=layout.room
        ),
    }

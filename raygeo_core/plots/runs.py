"""Animates the iterates of a solver run that was made by another program."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raygeo_core.analysis.outcome.judge import Outcome, judge
from raygeo_core.calibration.calibrate import Calibration, calibrate
from raygeo_core.errors import InputError
from raygeo_core.geometry.alignment import placed, spread
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.measurements import Measurements
from raygeo_core.plots.comparison import SIGNS
from raygeo_core.plots.frames import placement
from raygeo_core.plots.panels import Panel, run_panel, storyboard
from raygeo_core.runs.run import Run
from raygeo_core.types import Json

RIVAL = "ray"


def _panel(
    result: Calibration, outcome: Outcome, truth: Geometry | None, reference: Geometry, title: str
) -> Panel:
    style = result.method_record.style
    return run_panel(
        result,
        truth,
        title,
        view=placement(result.geometry, reference, rigid=result.metric and truth is not None),
        colour=style.colour,
        dash=style.dash,
        subtitle=f"{SIGNS[outcome.tone]} {outcome.headline}",
        outcome=outcome,
    )


@dataclass(frozen=True, eq=False)
class Race:
    """A run from another program, and a run of `ray` on the same DoAs from the same start."""

    outcome: Outcome
    rival: Calibration
    rival_outcome: Outcome
    storyboard: Json

    @classmethod
    def of(cls, run: Run, truth: Geometry | None, title: str, best_known: Geometry | None = None) -> "Race":
        """Run `ray` from the start of `run`, and animate the two side by side.

        Without a truth, both are aligned with `best_known`, or else with the answer of `auto`.
        """
        measured, own, start = run.measurements, run.calibration(), run.iterates[0]
        apart = spread(start.points) > 0  # many programs begin with every point at the origin
        rival = calibrate(measured, RIVAL, init=start if apart else None)
        reference = truth or best_known or calibrate(measured).geometry
        outcome, rival_outcome = judge(own, truth), judge(rival, truth)
        beside = (
            f"{RIVAL} from the same start" if apart else f"{RIVAL} from a random start, as yours is one point"
        )
        panels = [
            _panel(own, outcome, truth, reference, title),
            _panel(rival, rival_outcome, truth, reference, beside),
        ]
        drawn = storyboard(
            panels, measured.node_names, measured.event_names, truth=reference, metric=truth is not None
        )
        return cls(outcome, rival, rival_outcome, drawn if truth else {**drawn, "truthName": "best known"})


def iterates_storyboard(iterates: Sequence[Geometry], truth: Geometry | None) -> Json:
    """Animate a sequence of geometries that comes without measurements.

    The rays are the exact DoAs of the truth, or else of the last geometry.
    A point is drawn only if it has a position in every geometry.
    """
    every = [*iterates, *([truth] if truth else [])]
    nodes = np.all([placed(one.nodes) & np.isfinite(one.rotations).all(axis=(1, 2)) for one in every], axis=0)
    events = np.all([placed(one.events) for one in every], axis=0)
    kept = [Geometry._trusted(one.nodes[nodes], one.rotations[nodes], one.events[events]) for one in every]
    goal = next((one for one in reversed(kept) if one.directions().any()), None)
    if goal is None:
        raise InputError("These geometries have no node and event that are placed and apart in all of them.")
    doa = goal.directions()
    measured = Measurements(
        np.where(doa.any(axis=2, keepdims=True), doa, np.nan),
        node_names=[f"n{index + 1}" for index in np.flatnonzero(nodes)],
        event_names=[f"e{index + 1}" for index in np.flatnonzero(events)],
    )
    result, shown_truth = Run(measured, kept[: len(iterates)]).calibration(), truth and kept[-1]
    view = placement(result.geometry, goal, rigid=False)
    panel = run_panel(result, shown_truth, view=view, culprits=None, moments=[])
    return storyboard(
        [panel], measured.node_names, measured.event_names, truth=shown_truth, metric=truth is not None
    )

"""What an estimator hands to `Calibration`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from raygeo_core.calibration.consensus import unchecked_events
from raygeo_core.calibration.joint import Joint
from raygeo_core.calibration.placement import anchored
from raygeo_core.calibration.refine import Fit
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.search.support import Support
from raygeo_core.search.trace import Step
from raygeo_core.solver.runs import Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.inputs import Inputs
from raygeo_core.types import Array


def presented(joint: Joint, state: State | None = None) -> State:
    """The joint fit's state, or another that meets the same terms, in the frame of the answer."""
    fit = joint.fit
    state, first = state or fit.state, int(np.argmax(fit.bearings.noise.nodes))
    free = fit.state.columns.turns + fit.state.dim + (not joint.metric)
    if fit.stated:
        free = fit.gauge.similarity.shape[1] - (joint.metric and fit.gauge.scale_is_free)
    return anchored(state, fit.stated, free, joint.metric, first)


@dataclass(frozen=True, eq=False)
class Solution:
    joint: Joint
    inputs: Inputs
    """Those of the solved part."""
    support: Support
    steps: list[Step]
    stop: Stop
    mirrored: Array
    """(N,) of all nodes: whose azimuths are reversed."""
    flipped: Array
    """(N,S) of all pairs: the DoAs that are turned round."""
    dead: Array
    """(N,) of all nodes: those left out because they fit nothing."""
    twins: tuple[State, ...] = ()
    """Other states that fit about as well, in the frame of the answer."""

    @cached_property
    def fit(self) -> Fit:
        """In the frame of the answer."""
        return replace(self.joint.fit, state=presented(self.joint), kept_gauge=None)

    @cached_property
    def unchecked_events(self) -> Array:
        """(S,) of the solved part: the events that are left unplaced because of their outliers."""
        return unchecked_events(self.fit)

    def whole(self, state: State) -> Geometry:
        """At full size, with NaN for what is not placed and for the heading of a node without DoAs."""
        geometry = state.geometry()
        facing = self.fit.bearings.noise.nodes
        rotations = np.where(facing[:, None, None], geometry.rotations, np.nan)
        events = np.where(self.unchecked_events[:, None], np.nan, geometry.events)
        return self.support.expand(Geometry._trusted(geometry.nodes, rotations, events))

    @cached_property
    def geometry(self) -> Geometry:
        """Of all nodes and events."""
        return self.whole(self.fit.state)

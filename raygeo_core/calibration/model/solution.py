"""`Solution`: a fit with the faults that it assumes. It is the type of every start, proposal and answer."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raygeo_core.calibration.anchoring.frame import anchored
from raygeo_core.calibration.anchoring.tdoa_scale import ScaleFit
from raygeo_core.calibration.model.fit import Fit
from raygeo_core.calibration.model.unchecked_events import unchecked_events
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.search.support import Support
from raygeo_core.search.trace import SolverStep
from raygeo_core.solver.state import State
from raygeo_core.terms.arrival import Arrivals
from raygeo_core.terms.catalogue import terms_of
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.kinds import Modelled
from raygeo_core.types import Array


class Echo(NamedTuple):
    """A node's outliers that fit its mirror image behind a wall."""

    node: int
    """The node's index among all nodes."""
    events: int
    """How many of the node's DoAs are echoes."""
    evidence: float
    """How much the echo lowers the deviance of those DoAs."""


@dataclass(frozen=True, eq=False)
class Solution:
    fit: Fit
    inputs: Inputs
    """The inputs of the solved part, including the measurements that the fit leaves out."""
    support: Support
    steps: list[SolverStep]
    mirrored: Array
    """(N,) booleans over all nodes: those whose azimuths are reversed."""
    flipped: Array
    """(N,S) booleans over all pairs: the DoAs that pointed backward and are turned round."""
    dead: Array
    """(N,) booleans over all nodes: those that are left out because their DoAs fit nothing."""
    echoes: tuple[Echo, ...] = ()
    mirror_image: bool = False
    """Whether the layout was mirrored after the DoAs were solved, as to match a survey."""
    handed: bool = False
    """Whether what is known rules out the mirror image of this solution."""
    upside_down: bool = False
    """Whether the nodes face down, although in the mirror image, which fits as well, they would stand upright."""
    size_error: float = np.inf
    """The standard error of the size that tapes or a survey give, as a share of that size."""
    twins: tuple[State, ...] = ()
    """Other alignments of the same layout that fit the known values about as well."""
    rivals: tuple[Solution, ...] = ()
    """Other solutions that score about as well."""
    scale_fit: ScaleFit | None = None
    """For methods other than `auto`, the scale and clocks that were fitted to the TDoAs afterwards."""
    scale_error: float | None = None
    """The standard error of the TDoAs' scale as a share of it, if the layout has its size from the TDoAs."""

    @classmethod
    def of(cls, fit: Fit, inputs: Inputs, support: Support, steps: list[SolverStep]) -> Solution:
        """A solution that assumes no fault of the DoAs."""
        none = np.zeros((len(support.nodes), len(support.events)), bool)
        return cls(fit, inputs, support, steps, none[:, 0], none, none[:, 0])

    @cached_property
    def given(self) -> tuple[Modelled, ...]:
        """The terms of the solution's inputs, before anything was left out."""
        return tuple(terms_of(self.inputs))

    @property
    def metric(self) -> bool:
        lengths = any(term.degree for term in self.fit.terms)
        return self.scale_error is not None or (lengths and not self.fit.gauge.scale_is_free)

    @property
    def with_azimuths(self) -> Array:
        """(N,) booleans over all nodes: the solved ones that have azimuths."""
        return self.support.expand_nodes(self.fit.bearings.noise.nodes, False)

    @property
    def clockwise(self) -> bool:
        """Whether most nodes' azimuths are reversed, so that clockwise is their convention."""
        return bool(2 * self.mirrored.sum() > self.with_azimuths.sum())

    def clocks(self) -> tuple[Arrivals, Array] | None:
        """The TDoAs in use, and each node's clock offset and any drift (N,C). It is None if no TDoAs are used."""
        if arrivals := self.fit.find(Arrivals):
            return arrivals, arrivals.clocks(self.fit.state)
        return (
            (self.scale_fit.arrivals, self.scale_fit.clocks)
            if self.scale_fit and self.scale_fit.usable
            else None
        )

    def corrected(self, doa: Array) -> Array:
        """The DoAs (N,S,D) of all pairs, with the faults that this solution assumes undone."""
        doa = np.where(self.flipped[..., None], -doa, doa)
        doa[self.mirrored, :, 1] *= -1
        for gain in self.fit.bearings.gains_in(self.fit.state):
            undoing = gain._replace(nodes=self.support.expand_nodes(gain.nodes, False))
            true = undoing.seen(np.moveaxis(doa, 2, 0), -self.fit.state.blocks[gain.block].item())
            doa = np.moveaxis(true, 0, 2)
        return doa

    def in_frame(self, state: State) -> State:
        """A state moved into the frame of the answer. It is the fit's own state, or one of `twins`."""
        fit = self.fit
        free = fit.state.columns.turns + fit.state.dim + (not self.metric)
        if fit.stated:
            free = fit.gauge.similarity.shape[1] - (self.metric and fit.gauge.scale_is_free)
        return anchored(state, fit.stated, free, self.metric, int(np.argmax(fit.facing)))

    def presented(self) -> Solution:
        """A copy with the fit and its twins in the frame of the answer."""
        fit = replace(self.fit, state=self.in_frame(self.fit.state), kept_gauge=None)
        return replace(self, fit=fit, twins=tuple(map(self.in_frame, self.twins)))

    @cached_property
    def unchecked_events(self) -> Array:
        """(S,) booleans over the solved events: those that are left unplaced because of their outliers."""
        return unchecked_events(self.fit)

    def whole(self, state: State) -> Geometry:
        """A state as a geometry of all nodes and events.

        What is not placed is NaN, and so is the heading of a node without DoAs.
        """
        geometry = state.geometry()
        rotations = np.where(self.fit.facing[:, None, None], geometry.rotations, np.nan)
        events = np.where(self.unchecked_events[:, None], np.nan, geometry.events)
        return self.support.expand(Geometry._trusted(geometry.nodes, rotations, events))

    @cached_property
    def geometry(self) -> Geometry:
        """The geometry of all nodes and events, with NaN for those that are not placed."""
        return self.whole(self.fit.state)

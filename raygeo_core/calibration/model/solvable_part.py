"""Which nodes and events can be solved from all the data together, judged only by what was measured or given."""

import numpy as np

from raygeo_core.calibration.model.fit import Fit
from raygeo_core.search.support import Support, generic_state
from raygeo_core.solver.objective import Linearisation
from raygeo_core.solver.observability import placed_events, rigid_nodes, unseen_motions
from raygeo_core.solver.schur import reduce
from raygeo_core.terms.bearing import Bearings
from raygeo_core.terms.catalogue import terms_of
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.range import Ranges


def restricted(inputs: Inputs, support: Support) -> Inputs:
    return inputs.using(support.restrict(inputs.measurements))


def placeable(inputs: Inputs) -> Support | None:
    """The nodes and events that can be placed, judged by the rank of the Jacobian at a random geometry.

    None if there are none.
    """
    measured, dim = (
        Fit(tuple(terms_of(inputs)), generic_state(inputs.measurements.doa.shape)).pairs,
        inputs.measurements.dim,
    )
    nodes, events = np.ones(len(measured), bool), np.ones(measured.shape[1], bool)
    while measured[np.ix_(nodes, events)].any():
        support = Support(nodes.copy(), events.copy(), True)
        state = generic_state((nodes.sum(), events.sum(), dim))
        fit = Fit(tuple(terms_of(restricted(inputs, support))), state).started(in_place=True)
        fit = fit.swapped(
            fit.bearings, Bearings.along(state.geometry().directions(), fit.bearings.noise.measured * 1.0)
        )
        system = reduce(Linearisation.of(fit.plain_rows(), fit.state.columns), np.array([1e-15]))
        facing = fit.facing if dim == 2 else fit.bearings.noise.nodes  # a line array can roll about its axis
        if not (placed := placed_events(system, dim)).all():
            events[events] = placed
        elif not (rigid := rigid_nodes(system, fit.state, facing)).all():
            nodes[nodes] = rigid
        else:
            # A single node is trivially rigid. It is placed only if it has ranges to its events, or a survey.
            alone = nodes.sum() == 1 and not fit.find(Ranges)
            return None if alone and unseen_motions(system).size else support
    return None

"""SciPy's L-BFGS-B over the paper's own variables, with analytic gradients.

It reproduces the paper's solver faithfully.
"""

from typing import Any

import numpy as np

from raygeo_core.geometry.rotations import GENERATORS, as_rotvec, from_rotvec, rotvec_jacobian
from raygeo_core.solver.runs import COLLAPSE, Observer, Runs, Stop
from raygeo_core.solver.state import State
from raygeo_core.terms.direction import Directions
from raygeo_core.types import Array

# SciPy's default tolerances are absolute for costs under 1, so they
# would stop these small costs far from their minimum.
_OPTIONS = {"ftol": 1e-14, "gtol": 1e-8, "maxiter": 5000, "maxfun": 10_000}


class Objective:
    """The cost as a function of one flat vector, for SciPy.
    The vector holds the rotation vectors θ, the node positions, and then the events or, for Eq. 16, the ray lengths ψ.
    """

    def __init__(self, directions: Directions) -> None:
        self.directions = directions
        self.doa = directions.doa[:, 0]
        self.weights = directions.pair_weights[:, 0]
        self.shares = self.weights / self.weights.sum(axis=0)
        self.count, self.dim, _ = self.doa.shape
        self.generators = GENERATORS[self.dim].reshape(-1, self.dim**2)
        self.turns = self.count * len(self.generators)
        self.poses = self.turns + self.count * self.dim

    def pack(self, start: State) -> Array:
        geometry = start.geometry()
        bounded = self.directions.cost.bounded
        rest = np.maximum(geometry.distances(), self.directions.lam) if bounded else geometry.events.T
        return np.concatenate([as_rotvec(geometry.rotations).ravel(), geometry.nodes.ravel(), rest.ravel()])

    def bounds(self, size: int) -> Any:
        if not self.directions.cost.bounded:
            return None
        from scipy.optimize import Bounds  # slow to import, and only this solver needs it

        return Bounds(np.where(np.arange(size) < self.poses, -np.inf, self.directions.lam), np.inf)

    def _split(self, x: Array) -> tuple[Array, Array, Array]:
        return (
            x[: self.turns].reshape(self.count, -1),
            x[self.turns : self.poses].reshape(self.count, -1),
            x[self.poses :].reshape(-1, self.doa.shape[-1]),
        )

    def _mean_tips(self, tips: Array) -> Array:
        """The paper's Eq. 14: each event is the mean of its rays' tips (N,D,S)."""
        return (self.shares[:, None] * tips).sum(axis=0)

    def unpack(self, x: Array) -> tuple[State, Array | None]:
        theta, nodes, rest = self._split(x.copy())
        rotations = from_rotvec(theta)
        if not self.directions.cost.bounded:
            return State(nodes[None], rotations[None], rest.T[None]), None
        events = self._mean_tips(nodes[..., None] + rest[:, None] * (rotations.mT @ self.doa))
        return State(nodes[None], rotations[None], events.T[None]), rest

    def __call__(self, x: Array) -> tuple[float, Array]:
        """The cost and its gradient at x.
        Below, `arm` (N,D,S) runs from each node to its event or ray tip, and `pull` is the gradient by `arm`.
        """
        theta, nodes, rest = self._split(x)
        rotations = from_rotvec(theta)
        u = rotations.mT @ self.doa
        if self.directions.cost.bounded:
            arm = rest[:, None] * u
            tips = nodes[..., None] + arm
            offsets = self._mean_tips(tips) - tips
            pull = 2 * self.weights[:, None] * offsets
            turn = None
            value, by_rest = np.vdot(pull, offsets) / 2, -(pull * u).sum(axis=1)
        else:
            arm = rest - nodes[..., None]
            residual, slope, turn = self.directions.cost.derivatives(
                arm.swapaxes(0, 1), u.swapaxes(0, 1), 0.0
            )
            weighted = self.weights * residual
            pull = 2 * np.einsum("kns,kdns->nds", weighted, slope)
            value, by_rest = np.vdot(weighted, residual), pull.sum(axis=0)
        if turn is None:
            torque = (rotations @ pull @ arm.mT @ rotations.mT).reshape(self.count, 1, -1) @ self.generators.T
        else:
            torque = 2 * np.einsum("kns,krns->nr", weighted, turn)[:, None]
            torque = torque if self.dim == 2 else torque @ rotations.mT
        by_theta = torque @ rotvec_jacobian(theta)
        return float(value), np.concatenate([by_theta.ravel(), -pull.sum(axis=2).ravel(), by_rest.ravel()])


def _solve_one(directions: Directions, starts: State, index: int, observe: Observer | None) -> Runs:
    from scipy.optimize import OptimizeResult, minimize

    objective, start = Objective(directions.take([index])), starts.take([index])
    first = objective.pack(start)

    def report(intermediate_result: Any) -> None:
        if observe:
            batch, distances = objective.unpack(intermediate_result.x)
            observe(np.array([index]), batch, np.array([intermediate_result.fun]), distances)

    if observe:
        report(OptimizeResult(x=first, fun=objective(first)[0]))
    found = minimize(
        objective,
        first,
        jac=True,
        method="L-BFGS-B",
        bounds=objective.bounds(len(first)),
        callback=report if observe else None,
        options=_OPTIONS,
    )
    end, _ = objective.unpack(found.x)
    stop = Stop.ITERATION_LIMIT if found.status == 1 else Stop.CONVERGED
    if directions.cost.can_collapse and end.spreads()[0] < COLLAPSE * start.spreads()[0]:
        stop = Stop.COLLAPSED
    return Runs(end, np.array([found.fun]), np.array([found.nit]), np.array([stop], dtype=object))


def solve(directions: Directions, start: State, observe: Observer | None = None) -> Runs:
    return Runs.join(_solve_one(directions, start, index, observe) for index in range(start.size))

"""Turns a user's residual function into a cost: checks what it returns, and differentiates it numerically.

The user writes r(v, u) with the components last and no derivatives. One call evaluates it on a stack of copies: (v, u)
itself, v moved both ways along each axis, and u turned both ways about each axis. The function need not be invariant to
rotation, so it may, for example, weight the vertical differently.

A residual that gives only the size of an error, such as the angle, hides some of the cost's curvature from
Gauss–Newton, and the solver would zigzag without end. `Differenced._hidden` measures that curvature, and the solver
gets it as further residuals whose values are zero. They shape each step, and change neither cost nor gradient.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raygeo_core.errors import InputError
from raygeo_core.geometry.rotations import GENERATORS, from_rotvec
from raygeo_core.terms.costs import Cost, dot, length
from raygeo_core.terms.direction import swept
from raygeo_core.types import Array
from raygeo_core.user_code import UserCode

UserResidual = Callable[[Array, Array], ArrayLike]

_STEP = 1e-5
"""The step of the central differences: radians for a turn, and a share of |v| for a move.
It leaves an error of about 1e-10.
"""
_JUMP = 0.01
"""A difference across a step is checked for a discontinuity, as where an angle wraps, if it is over this share of the
largest residual. One side's difference is then used alone if it is under this share of the whole.
"""
_BEND_STEP = 1e-4
"""The step of second differences, in radians. It is longer than `_STEP`, because they suffer more from rounding."""
_LEAST_DEGREE = 0.2
"""A cost that grows with a lower power of the scene's size than this is treated as independent of the size.
Such slight growth comes from an epsilon that the user added to a divisor.
"""
_SHORTEST = 1e-100
"""This tiny length is added to v, so that an event on top of a node does not make the user's code divide by zero."""

_TURNS = {
    dim: from_rotvec(_STEP * np.concatenate([-np.eye(len(axes)), np.eye(len(axes))]))
    for dim, axes in GENERATORS.items()
}
"""(2R,D,D): the matrices that turn u when the node takes a small step about each axis, first forward and then back."""


class _Shape(NamedTuple):
    """How a residual behaves where a DoA nearly fits."""

    hides_curvature: bool
    """Whether Gauss–Newton would miss a tenth of the cost's curvature or more."""
    cornered: bool
    """Whether the residual has a corner where the miss is zero, as an absolute value has."""


@dataclass(eq=False)
class Differenced:
    """Differentiates a user's residual function by central differences.
    The solvers pass arrays with the components first, (D,…). The user's function gets them last, (…,D).
    """

    code: UserCode
    _shapes: dict[int, _Shape] = field(default_factory=dict)
    """For 2D and for 3D, how the function behaves near a perfect fit. An entry is added once `_check` has passed."""

    def _call(self, v: Array, u: Array) -> Array:
        """Call the user's function on v and u (D,…), and return its residuals (K,…).

        The function may overwrite v and u.
        """
        # These views keep each component contiguous, which makes sums over the last axis fast.
        last = (*range(1, v.ndim), 0)
        try:
            with np.errstate(all="ignore"):
                result = np.asarray(self.code.function(v.transpose(last), u.transpose(last)))
        except Exception as error:
            cure = f"It is given v and u of shape (…, {len(v)}), with any leading axes."
            raise self.code.raised(error, cure) from error
        if result.dtype.kind not in "fiu":
            kind = "nothing" if result.shape == () and result.item() is None else f"{result.dtype} values"
            raise self.code.refusal(f"returned {kind}. Return an array of real numbers, of shape (…, K).")
        if result.shape[:-1] != v.shape[1:] or not result.shape[-1]:
            raise self.code.refusal(
                f"returned shape {result.shape} for v and u of shape {(*v.shape[1:], len(v))}. Keep the "
                "leading axes and put the K residuals last; for a single one, end with [..., None]."
            )
        if result.dtype.kind != "f" or result.dtype.itemsize < 8:
            raise self.code.refusal(
                f"returned {result.dtype} values, too coarse to differentiate. Use float64."
            )
        return result.transpose(-1, *range(v.ndim - 1))

    def _check(self, dim: int) -> None:
        """Refuse a function whose answer for one pair depends on the other pairs of the call."""
        v, u = np.random.default_rng(0).normal(size=(2, dim, 5, 6, 7))
        u /= length(u)
        part = np.s_[:, 1:, 2:, 3:]
        whole, some = self._call(v.copy(), u.copy())[part], self._call(v[part].copy(), u[part].copy())
        if whole.shape != some.shape or not np.allclose(whole, some, rtol=1e-6, atol=1e-12, equal_nan=True):
            raise self.code.refusal(
                "gives one pair of v and u different answers in different calls. Take norms and sums with "
                "axis=-1 and keepdims=True, index with [..., 0], and draw no random numbers."
            )

    def _shape(self, dim: int) -> _Shape:
        u, miss = np.random.default_rng(0).normal(size=(2, dim, 50))
        u /= length(u)
        hidden, seen = self._hidden(u + 0.05 * miss, u)
        back, centre, forward, far = (self._call(u + 1e-3 * step * miss, u.copy()) for step in (-1, 0, 1, 2))
        # The second difference `bend` equals `rise` at a corner.
        # It is half of `rise` for a parabola, and zero for a line.
        bend, rise = np.nansum(np.abs(forward + back - 2 * centre)), np.nansum(np.abs(far - centre))
        return _Shape(bool(np.nansum(hidden**2) > 0.1 * np.nansum(seen**2)), bool(bend > 0.75 * rise))

    def _hidden(self, v: Array, u: Array) -> tuple[Array, Array]:
        """Extra Jacobian rows (D-1,D,pairs), by v, that supply the curvature which Gauss–Newton lacks.

        v and u are (D,pairs). In the direction of the DoA's error, enough curvature is added that no step overshoots,
        even under an L1 loss. Across that direction, in 3D, the curvature is measured by second differences. The second
        result has the residual's own slopes (K,D-1,pairs) in those directions.
        """
        distance = length(v)
        toward = v / distance
        along = toward * dot(toward, u) - u
        sine = length(along)
        ways = along[:, None] / sine
        if len(v) == 3:
            ways = np.concatenate([ways, np.cross(toward[:, None], ways, axis=0)], axis=1)
        angle = np.arctan2(sine, dot(toward, u))
        steps = np.array([np.minimum(_BEND_STEP, angle / 2), np.full_like(angle, _BEND_STEP)])[: len(v) - 1]
        moves = distance * steps * ways
        moved = v[:, None] + np.concatenate([0 * moves[:, :1], moves, -moves], axis=1)
        values = self._call(moved, np.repeat(u[:, None], moved.shape[1], axis=1))
        centre, forward, back = np.split(values, [1, len(v)], axis=1)
        slopes = (forward - back) / (2 * steps)
        needed = (dot(forward, forward) + dot(back, back) - 2 * dot(centre, centre)) / (2 * steps**2)
        needed[0] = dot(centre, slopes)[0] / angle
        lacking = np.fmax(needed - dot(slopes, slopes), 0)
        return (np.sqrt(lacking) * ways / distance).swapaxes(0, 1), slopes

    def degree(self) -> float:
        """The power p with which the cost goes as (scene size)^p. It is 0 if the cost does not depend on the size.
        It is measured on tiny scenes, because a robust loss of distances is a plain power only there.
        """
        for dim in (3, 2):  # a cost may be meant for one dimension alone
            v, u = np.random.default_rng(0).normal(size=(2, dim, 20))
            with suppress(InputError), np.errstate(all="ignore"):
                small, large = (np.sum(self.value(size * v, u / length(u)) ** 2) for size in (1e-4, 1e-3))
                power = np.log10(large / small)
                return round(float(power), 1) if _LEAST_DEGREE < power < np.inf else 0.0
        return 0.0

    def _finite(self, values: Array, v: Array, u: Array) -> Array:
        """Return `values` (…,K,pairs). Raise an `InputError` if one is not finite for a finite v and u (D,pairs)."""
        if np.isfinite(values).all():
            return values
        bad = ~np.isfinite(values).reshape(-1, v.shape[1]).all(axis=0) & np.isfinite(length(v) + length(u))
        if not bad.any():
            return values
        at_v, at_u = (", ".join(f"{x:.4g}" for x in one[:, bad.argmax()]) for one in (v, u))
        raise self.code.refusal(
            f"returned NaN or infinity near v = ({at_v}), u = ({at_u}). It must be finite for any v and u: "
            "clip what goes into arccos, sqrt or log, and keep divisors above zero."
        )

    def _flat(self, v: Array, u: Array) -> tuple[Array, Array]:
        if len(v) not in self._shapes:
            self._check(len(v))
            self._shapes[len(v)] = self._shape(len(v))
        return v.reshape(len(v), -1) + _SHORTEST, np.broadcast_to(u, v.shape).reshape(len(v), -1)

    def value(self, v: Array, u: Array) -> Array:
        flat_v, flat_u = self._flat(v, u)
        values = self._finite(self._call(flat_v.copy(), flat_u.copy()), flat_v, flat_u)
        return values.reshape(-1, *v.shape[1:]).copy()

    def derivatives(self, v: Array, u: Array) -> tuple[Array, Array, Array]:
        """The residual and its derivatives, in the form of `Cost.derivatives`."""
        shape, dim = v.shape[1:], len(v)
        v, u = self._flat(v, u)
        turns, step = _TURNS[dim], _STEP * length(v)
        count = dim + len(turns) // 2
        # The copies are the point itself, then its steps forward, and then its steps back.
        vs, us = np.empty((2, dim, 1 + 2 * count, v.shape[1]))
        vs[:], us[:] = v[:, None], u[:, None]
        for axis in range(dim):
            vs[axis, 1 + axis] += step
            vs[axis, 1 + count + axis] -= step
        turned = (turns @ u).swapaxes(0, 1)
        us[:, 1 + dim : 1 + count], us[:, 1 + count + dim :] = np.split(turned, 2, axis=1)

        values = self._finite(self._call(vs, us), v, u)
        centre, forward, back = values[:, :1], values[:, 1 : 1 + count], values[:, 1 + count :]
        change = forward - back
        if max(change.max(), -change.min()) > _JUMP * np.abs(centre).max():  # use the side without the jump
            ahead, behind = forward - centre, centre - back
            smaller = np.where(np.abs(ahead) < np.abs(behind), ahead, behind)
            change = np.where(np.abs(smaller) < _JUMP * np.abs(change), 2 * smaller, change)
        if self._shapes[dim].cornered:  # the slope is taken from the residual's square, which has no corner
            change = change * np.maximum((forward + back) * centre / (2 * centre**2 + 1e-200), 1)
        by_v, by_turn = change[:, :dim] / (2 * step), change[:, dim:] / (2 * _STEP)
        if self._shapes[dim].hides_curvature:
            hidden, _ = self._hidden(v, u)
            centre = np.concatenate([centre, np.zeros_like(hidden[:, :1])])
            by_v = np.concatenate([by_v, hidden])
            by_turn = np.concatenate([by_turn, np.einsum("kdp,rdp->krp", hidden, swept(v))])
        size = len(centre)
        return (
            centre.reshape(size, *shape),
            by_v.reshape(size, dim, *shape),
            by_turn.reshape(size, -1, *shape),
        )

    def __call__(self, v: Array, u: Array, lam: float) -> tuple[Array, Array]:
        return self.derivatives(v, u)[:2]


@dataclass(frozen=True)
class OwnCost(Cost):
    residual: Differenced

    def value(self, v: Array, u: Array, lam: float) -> Array:
        return self.residual.value(v, u)

    def derivatives(self, v: Array, u: Array, lam: float) -> tuple[Array, Array, Array]:
        return self.residual.derivatives(v, u)

"""The two kinds of term that `auto` fits: measured, with noise to be estimated, and stated, with a tolerance."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from raygeo_core.solver.state import Block, State
from raygeo_core.solver.term import PairRows, PointRows, Term
from raygeo_core.terms.inputs import Inputs
from raygeo_core.terms.noise import Noise
from raygeo_core.types import Array

_WORKING_TOLERANCE = 1e-3
"""While the fit tests the user's stated values for contradictions, their tolerances are at least this, in metres or
radians. With tighter ones, round-off would hide the contradictions.
"""
_FIXED = 1e-6
"""In the final solve, every tolerance is at least this, in metres or radians, so that 0 gives a finite weight."""
MOST_SLOP = 0.25
"""The largest extra error that a survey may be assumed to have, in radians or as a share of the scene's size.
A survey that is off by more counts as wrong, and not merely as imprecise.
"""
_NO_BLOCK = Block("", "shared")


class Modelled(Term):
    """A term with a noise model, which `calibrate` makes from its inputs."""

    degree: ClassVar[int] = 1
    """The power of length in the residual's unit: 1 for metres, 0 for radians."""

    @classmethod
    def of(cls, inputs: Inputs) -> Self | None:
        """The term, if the inputs hold anything of its kind."""
        return None

    @abstractmethod
    def rows(self, state: State) -> PairRows | PointRows:
        """The residuals, as predicted minus given values, and their derivatives. They are not weighted."""

    @property
    @abstractmethod
    def information(self) -> Array:
        """1/variance of each row, and 0 for one that is left out."""

    def scale(self, state: State) -> float | None:
        """Roughly how many metres one unit of the state's length is, if this term can tell."""
        return None

    def started(self, state: State, blur: float) -> tuple[Self, State]:
        """The term and the state, made ready to be fitted.

        The given state is in metres, and is right to about `blur` metres.
        """
        return self, state


class Pattern(NamedTuple):
    """A systematic error that the model does not include, and that would show in one node's residuals."""

    shapes: Array
    """(q,N,S,K): what the error would add to the residuals, for each of its q parameters."""
    cause: str
    """The sentence that reports the error, with {nodes} in place of the nodes' names."""


@dataclass(frozen=True, eq=False)
class Measured(Modelled):
    """A term with a measurement for each node-event pair. Its noise is estimated, and outliers are left out."""

    noise: Noise

    noun: ClassVar[str]
    """What one such measurement is called in messages."""

    @abstractmethod
    def rows(self, state: State) -> PairRows: ...

    @property
    def information(self) -> Array:
        return self.noise.information

    def linearise(self, state: State) -> PairRows:
        rows = self.rows(state)
        return rows._replace(weights=self.noise.information * self.noise.softening(rows.values))

    def with_noise(self, **fields: Array | float | None) -> Self:
        return replace(self, noise=replace(self.noise, **fields))  # type: ignore[arg-type]

    @property
    def widths(self) -> dict[Block, float]:
        """The prior standard deviation of each unknown that this term adds, such as a clock offset."""
        return {}

    def patterns(self, state: State) -> Iterator[Pattern]:
        """The systematic errors that the residuals of this term are tested for."""
        return iter(())


class Statement(NamedTuple):
    """One value that the user states, such as a surveyed coordinate or a taped distance. It is one row of a term."""

    label: str
    """The statement as it reads in a sentence. Rows with the same label are kept or left out together."""
    points: tuple[int, ...]
    value: float
    tolerance: float
    axis: int = 0


class Spans(NamedTuple):
    """Stated distances between points, which give a shape its scale."""

    labels: Array
    """(M,): the label of each distance's statement, or "" where the distance follows from several statements."""
    metres: Array
    tolerances: Array
    ends: Array
    """(M,2): the indices of the two points of each distance."""


@dataclass(frozen=True, eq=False)
class Stated(Modelled):
    """Values that the user states, each with a tolerance.

    A value that the other measurements contradict is left out.
    """

    labels: Array
    points: Array
    values: Array
    tolerances: Array
    axes: Array
    left_out: Array
    exact: bool = False
    """Whether tolerances are used as given, down to `_FIXED`. If not, they are at least `_WORKING_TOLERANCE`."""

    slack: ClassVar[float] = 0.0
    """An extra tolerance, used only to align a DoA-only solution with these values, since it may be biased."""
    least_fault: ClassVar[float] = 0.0
    """A misfit that is smaller than this never counts as a contradiction."""

    @classmethod
    def stating(cls, statements: Iterable[Statement]) -> Self | None:
        if not (rows := list(statements)):
            return None
        labels, points, values, tolerances, axes = (np.array(column) for column in zip(*rows, strict=True))
        return cls(
            labels, points, values.astype(float), tolerances.astype(float), axes, np.zeros(len(rows), bool)
        )

    @abstractmethod
    def rows(self, state: State) -> PointRows: ...

    @property
    def reweighted(self) -> bool:
        return False

    @property
    def testable(self) -> bool:
        """Whether the measurements may contradict these values. That holds for the user's values, not for priors."""
        return bool(np.isfinite(self.least_fault))

    @property
    def deviations(self) -> Array:
        return np.maximum(self.tolerances, _FIXED if self.exact else _WORKING_TOLERANCE)

    @property
    def information(self) -> Array:
        return ~self.left_out / self.deviations**2

    def linearise(self, state: State) -> PointRows:
        return self.rows(state)._replace(weights=self.information)

    def without(self, *labels: str) -> Self:
        return replace(self, left_out=self.left_out | np.isin(self.labels, labels))

    def spans(self, state: State) -> Spans | None:
        return None

    def scale(self, state: State) -> float | None:
        """The scale that the stated distances give: the median of stated over fitted length, weighted by length."""
        if (spans := self.spans(state)) is None:
            return None
        lengths = np.linalg.norm(np.subtract(*state.points[0, spans.ends.T]), axis=1)
        if not (apart := lengths > 1e-9 * state.spreads()[0]).any():
            return None
        ratios = spans.metres[apart] / lengths[apart]
        return float(np.quantile(ratios, 0.5, weights=lengths[apart], method="inverted_cdf"))

    def reassessed(self, values: Array, predictions: Array) -> Self:
        """A copy with its own error level estimated again, if it has one.
        `values` (M,) are its residuals, and `predictions` (M,) are the variances of the fitted values.
        """
        return self

    def contradiction(self, label: str, misfits: Array) -> str:
        """A clause for a message, which says how the other measurements contradict the statement `label`.
        `misfits` are the residuals of that statement's rows.
        """
        value = self.values[self.labels == label][0]
        return (
            f"{label} is given as {value:.6g} m, but the other measurements give {value + misfits[0]:.2f} m"
        )


@dataclass(frozen=True, eq=False)
class Surveyed(Stated):
    """Stated values that come from one survey, so that all of them may be sloppier than their tolerances say."""

    slop: float = 0.0
    """An extra standard deviation, added in quadrature to every tolerance that is not 0.
    If it is above 0, it is estimated from the residuals like a noise level.
    """
    spare: float = 0.0
    """The degrees of freedom that the estimate of `slop` rests on."""

    @property
    def deviations(self) -> Array:
        return np.hypot(super().deviations, self.slop * (self.tolerances > 0))

    def loosened(self, slop: float, spare: float = 0.0) -> Self:
        """A copy in which every value has the extra error `slop`, and no value is left out."""
        return replace(self, slop=slop, spare=spare, left_out=np.zeros_like(self.left_out))

    def reassessed(self, values: Array, predictions: Array) -> Self:
        loose = ~self.left_out & (self.tolerances > 0)
        spare = float(np.sum((1 - predictions * self.information)[loose]))
        if not self.slop or spare < 0.1:
            return self
        return replace(
            self, slop=max(self.slop * np.sqrt(self.information @ values**2 / spare), 1e-3), spare=spare
        )


@dataclass(frozen=True, eq=False)
class Prior(Stated):
    """A prior on a shared block. It is part of the model, so it is never reported as contradicted."""

    block: Block = _NO_BLOCK

    degree: ClassVar[int] = 0
    least_fault: ClassVar[float] = np.inf

    @classmethod
    def on(cls, block: Block, value: float, deviation: float) -> Prior:
        plain = cls.stating([Statement(block.name, (0,), value, deviation)])
        assert plain is not None
        return replace(plain, block=block)

    def rows(self, state: State) -> PointRows:
        return PointRows(
            state.blocks[self.block][0] - self.values, self.points, by_block=((self.block, 1.0),)
        )

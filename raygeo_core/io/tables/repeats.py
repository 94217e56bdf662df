"""Averaging rows that measure the same node and event, after leaving out those that disagree grossly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raygeo_core.errors import counted
from raygeo_core.io.tables.table import Table
from raygeo_core.types import Array, Mask

_GROSS = 5.0
"""A row disagrees grossly if it lies this many standard deviations from the middle of its repeats."""
_MEDIAN_DEVIATION = 0.6745
"""Half of the values of a normal distribution lie within this many standard deviations of its mean."""
_ROUNDING = 1e-12
"""Values that differ by less than this are equal."""


class Repeatable(NamedTuple):
    """A kind of measurement that a table may hold more than once."""

    noun: str
    furthest: float
    """A row further than this from the median of its repeats is always left out, however noisy the others are."""
    cure: str
    """The advice that the error message gives if most of a node's repeats disagree."""


class Combined(NamedTuple):
    """Repeated rows after they were combined. Each field has one entry for each thing that was measured."""

    rows: Array
    """For each entry, the index of the first table row that went into it."""
    values: Array
    """(entries,K): the weighted mean of each entry's rows."""
    weights: Array
    """The sum of the weights of each entry's rows."""
    variances: Array
    """The variance of the mean, summed over its K components, as the rows' scatter shows it. NaN without repeats."""


def medians(values: Array, groups: Array, count: int) -> Array:
    """(count,) the median of each group's values, or NaN."""
    ranked = np.append(values[np.lexsort((values, groups))], np.nan)
    sizes = np.bincount(groups, minlength=count)
    firsts = np.cumsum(sizes) - sizes
    return np.where(sizes > 0, (ranked[firsts + (sizes - 1) // 2] + ranked[firsts + sizes // 2]) / 2, np.nan)


def combine(
    table: Table,
    kind: Repeatable,
    keys: Array,
    nodes: Array,
    values: Array,
    subject: Callable[[int], str],
    weights: Array | None = None,
) -> Combined:
    """Combine the rows of `values` (rows,K) that have the same key. A row with NaN or no weight does not count.

    `subject` says in words what the row with a given index measures.
    """
    weights = np.ones(len(keys)) if weights is None else weights
    rows = np.flatnonzero(~np.isnan(values).any(axis=1) & (weights > 0))
    groups = np.unique(keys[rows], return_inverse=True)[1]
    if groups.max(initial=-1) + 1 == len(rows):
        return Combined(rows, values[rows], weights[rows], np.full(len(rows), np.nan))
    gross = _gross(kind, groups, nodes[rows], values[rows], weights[rows])
    if gross.any():
        _report(table, kind, rows, groups, nodes[rows], gross, subject)
    rows = rows[~gross]
    _, firsts, groups, counts = np.unique(
        keys[rows], return_index=True, return_inverse=True, return_counts=True
    )
    own, totals = weights[rows], np.bincount(groups, weights[rows])
    # Averaging the differences from the first row keeps every digit of large values, such as times.
    offsets = values[rows] - values[rows[firsts]][groups]
    shifts = np.column_stack([np.bincount(groups, own * part) for part in offsets.T]) / totals[:, None]
    squares = np.bincount(groups, own * ((offsets - shifts[groups]) ** 2).sum(axis=1))
    if (repeated := int((counts > 1).sum())) and squares.max() < _ROUNDING**2:
        table.infer(f"every repeated {kind.noun} is an exact copy, so each counts once.")
        return Combined(rows[firsts], values[rows[firsts]], own[firsts], np.full(len(firsts), np.nan))
    if repeated:
        table.infer(f"took the mean of the repeated rows for {counted(repeated, kind.noun)}.")
    variances = squares / totals / np.where(counts > 1, counts - 1, np.nan)
    return Combined(rows[firsts], values[rows[firsts]] + shifts, totals, variances)


def _gross(kind: Repeatable, groups: Array, nodes: Array, values: Array, weights: Array) -> Mask:
    """A mask of the rows that lie far from the median of their repeats.

    If there are just two rows and they disagree, both are marked.
    """
    from scipy.special import ndtr, stdtrit

    counts = np.bincount(groups)
    middles = np.column_stack([medians(part, groups, len(counts)) for part in values.T])
    distances = np.linalg.norm(values - middles[groups], axis=1)
    deviations = distances * np.sqrt(weights * (counts / np.maximum(counts - 1, 1))[groups])
    # Estimate the noise without the rows that equal their median, such as the middle one of three or rounded copies,
    # and without the rows that are too far off to be noise.
    telling = (distances > _ROUNDING) & (distances <= kind.furthest)
    if not telling.any():
        return distances > kind.furthest
    by_node = medians(deviations[telling], nodes[telling], nodes.max() + 1)
    sigma = np.fmax(by_node, np.median(deviations[telling]))[nodes] / _MEDIAN_DEVIATION
    # Student's t widens the margin when there are few repeats. It gets n/3 degrees of freedom, because a median of n
    # deviations is about as precise as a standard deviation from n/3.
    margin = -stdtrit(max(len(np.unique(groups[telling])) / 3, 1), ndtr(-_GROSS))
    return (distances > kind.furthest) | (deviations > margin * sigma)


def _report(
    table: Table,
    kind: Repeatable,
    rows: Array,
    groups: Array,
    nodes: Array,
    gross: Mask,
    subject: Callable[[int], str],
) -> None:
    """Warn of the rows that disagree grossly with their repeats. Refuse the table if most of a node's rows do."""
    mostly = gross & (np.bincount(nodes, gross) > np.bincount(nodes) / 2)[nodes]
    if mostly.any():
        first, *others = rows[groups == groups[mostly.argmax()]]
        table.refuse(
            others[0],
            f"{subject(first)} is already in row {table.rows[first]}. Repeats are averaged, but most of that "
            f"node's {kind.noun}s disagree grossly with their repeats. {kind.cure}",
        )
    table.warn(
        f"left out {table.name_rows(rows[gross])}, where a {kind.noun} disagrees grossly with its repeats. The first "
        f"is {subject(rows[gross][0])}. Correct or remove each wrong row."
    )

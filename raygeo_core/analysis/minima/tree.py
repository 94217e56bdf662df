"""The disconnectivity tree: the minima, joined at the heights of the lowest passes found between them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.outcome.mechanism import Mechanism
from raygeo_core.search.shape_distance import signatures

MOST_LEAVES = 7
"""The tree has the best minimum and the commonest others, up to this many in all."""

Link = tuple[int, int]
"""Two indices into `Census.minima`. The pass leads from the first minimum to the second."""


@dataclass(frozen=True)
class Branch:
    """A leaf, which is one minimum at its cost, or a joint of two branches at the top of a pass."""

    height: float
    leaves: tuple[int, ...]
    link: Link | None = None
    children: tuple[Branch, ...] = ()


def smooth_minima(census: Census) -> list[int]:
    """The indices of the census's smooth minima, which are the candidates for the tree's leaves.
    The lowest correct minimum comes first or, if none is correct, the lowest. The rest follow, the commonest first.
    """
    found = [index for index, one in enumerate(census.minima) if one.mechanism == Mechanism.MINIMUM]
    best = sorted(found, key=lambda index: not census.right[index])[:1]
    return [*best, *sorted((index for index in found if index not in best), key=lambda k: -census.counts[k])]


def links(census: Census, leaves: list[int]) -> list[Link]:
    """The passes to look for, in order: from each leaf to the first, and then to the leaf most like it."""
    wanted = [(leaf, leaves[0]) for leaf in leaves[1:]]
    if len(leaves) > 2:
        others = leaves[1:]
        marks = signatures(census.states(*(census.minima[leaf].geometry for leaf in others)))
        gaps = np.linalg.norm(marks[:, None] - marks, axis=2) + np.diag(np.full(len(others), np.inf))
        pairs = zip(others, (others[k] for k in gaps.argmin(axis=1)), strict=True)
        wanted += [(max(pair), min(pair)) for pair in pairs]
    return list(dict.fromkeys(wanted))


def grow(costs: Mapping[int, float], tops: Mapping[Link, float]) -> list[Branch]:
    """Join the leaves into trees, by the lowest passes first.

    A leaf that no pass has joined yet stays a tree of its own.
    """
    trees, order = [Branch(cost, (leaf,)) for leaf, cost in costs.items()], list(costs)
    for link, top in sorted(tops.items(), key=lambda item: item[1]):
        joined = [tree for tree in trees if set(link) & set(tree.leaves)]
        if len(joined) == 2:
            first, second = joined
            joint = Branch(
                max(top, first.height, second.height), first.leaves + second.leaves, link, (first, second)
            )
            trees = [tree for tree in trees if tree not in joined] + [joint]
            trees.sort(key=lambda tree: order.index(tree.leaves[0]))
    return trees

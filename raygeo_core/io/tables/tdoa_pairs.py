"""TDoAs of any pairs of nodes, combined into one arrival time for each node and event."""

import numpy as np

from raygeo_core.types import Array

_BATCH = 500
"""This many events are solved at once. At 64 nodes their normal equations take 16 MB."""


def combine_pairs(
    shape: tuple[int, int], events: Array, nodes: Array, references: Array, delays: Array
) -> tuple[Array, Array]:
    """The (N,S) TDoAs that fit each event's pairs in the least-squares sense, and a mask of the pairs that were used.

    If an event's pairs fall into groups with no node in common, only the largest group is used, since the groups' times
    cannot be related. The reference is the lowest-numbered node of that group.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count, total = shape
    heads, tails = events * count + nodes, events * count + references
    size = count * total
    links = coo_array((np.ones(len(delays)), (heads, tails)), shape=(size, size))
    group = connected_components(links, directed=False)[1]
    members = np.bincount(group)[group].reshape(total, count)
    group = group.reshape(total, count)
    anchor = members.argmax(axis=1)
    every = np.arange(total)
    linked = (group == group[every, anchor, None]) & (members > 1)
    used = linked[events, nodes]
    events, nodes, references, delays = (values[used] for values in (events, nodes, references, delays))

    # If all pairs of an event have the same reference node, its TDoAs are its times already, and no fit is needed.
    times = np.zeros((total, count))
    times[events, nodes] = delays
    hub = np.zeros(total, dtype=int)
    hub[events] = references
    meshed = np.unique(events[references != hub[events]])
    for start in range(0, len(meshed), _BATCH):
        batch = meshed[start : start + _BATCH]
        rows = np.flatnonzero(np.isin(events, batch))
        free = linked[batch] & (np.arange(count) != anchor[batch, None])
        local = np.searchsorted(batch, events[rows])
        times[batch] = _fit(free, local, nodes[rows], references[rows], delays[rows])
    return np.where(linked, times - times[every, anchor, None], np.nan).T, used


def _fit(free: Array, events: Array, nodes: Array, references: Array, delays: Array) -> Array:
    """Solve for each event's arrival times by least squares, with its graph Laplacian.

    Times that are not `free` stay at zero.
    """
    laplacian, sums = np.zeros((*free.shape, free.shape[1])), np.zeros(free.shape)
    for first, second, sign in ((nodes, references, 1), (references, nodes, -1)):
        np.add.at(laplacian, (events, first, second), -1.0)
        np.add.at(sums, (events, first), sign * delays)
    diagonal = np.arange(free.shape[1])
    degrees = -laplacian.sum(axis=2)
    laplacian *= free[:, :, None] & free[:, None, :]
    laplacian[:, diagonal, diagonal] = np.where(free, degrees, 1)
    return np.linalg.solve(laplacian, (sums * free)[..., None])[..., 0]

"""A saved result as a verdict, a picture and tables."""

from collections.abc import Sequence

import numpy as np

from raygeo_core.analysis.outcome.names import Verdict
from raygeo_core.io.results import NamedColumns, SavedResult, event_table, node_table
from raygeo_core.plots.framing import surveyed
from raygeo_core.plots.panels import still, storyboard
from raygeo_core.search.methods import label
from raygeo_core.types import Json
from raygeo_core.units import angle_text


def _names(saved: SavedResult) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return tuple(node.name for node in saved.nodes), tuple(event.name for event in saved.events)


def _column(heading: str, values: Sequence[float | None] | None, factor: float, rows: int) -> NamedColumns:
    """A one-column table of `values` times `factor`, or {} if there are not `rows` values or none is finite."""
    numbers = factor * np.array(values or (), float)
    return {heading: numbers} if len(numbers) == rows and np.isfinite(numbers).any() else {}


def saved_verdict(saved: SavedResult) -> Verdict:
    made = f"found by {saved.method} ({label(saved.method).lower()})" if saved.method else "a saved result"
    if saved.doa_noise_deg is not None:
        made += f", with DoAs that are typically {angle_text(saved.doa_noise_deg)} off"
    if saved.trusted is None:
        return Verdict("doubtful", "Not judged", f"{made}; the file does not say whether to trust it")
    return Verdict("good", "Trusted", made) if saved.trusted else Verdict("doubtful", "Not trusted", made)


def saved_storyboard(saved: SavedResult) -> Json:
    panels = [
        still(one.geometry, f"Twin {k}" if k else "", covariances=one.covariances)
        for k, one in enumerate([saved, *saved.alternatives])
    ]
    return storyboard(panels, *_names(saved), metric=saved.metric) | {"surveyed": surveyed(saved.known)}


def saved_nodes(saved: SavedResult) -> NamedColumns:
    names, _ = _names(saved)
    return {
        **node_table(names, saved.geometry, saved.covariances[: len(names)], saved.metric),
        **_column("clock (ms)", [node.clock_offset_s for node in saved.nodes], 1e3, len(names)),
        **_column("drift (ppm)", saved.clock_drifts, 1e6, len(names)),
        "outliers": [sum(node == name for node, _ in saved.outliers) for name in names],
    }


def saved_events(saved: SavedResult) -> NamedColumns:
    nodes, names = _names(saved)
    table = event_table(names, saved.geometry, saved.covariances[len(nodes) :], saved.metric)
    return table | _column("height (m)", saved.event_heights, 1, len(names))

"""A small picture of each distinct end of the random starts, for the browser's `Gallery`."""

from collections.abc import Sequence

from raygeo_core.analysis.minima.census import Census
from raygeo_core.analysis.outcome.culprits import worst_node
from raygeo_core.analysis.outcome.names import NAMES
from raygeo_core.plots.minima.marks import LOOKS
from raygeo_core.plots.minima.outcomes import end_sentence
from raygeo_core.plots.panels import Panel, still, storyboard
from raygeo_core.types import Json


def _card(census: Census, index: int) -> Panel:
    end, ending = census.minima[index], census.endings[index]
    names = census.request.measurements.node_names
    blameless = census.right[index] or end.mechanism.singular
    nodes = () if blameless else worst_node(end.geometry, census.reference, names).nodes
    return still(
        census.view(end.geometry).apply(end.geometry),
        NAMES[ending],
        note=end_sentence(census, index),
        colour=LOOKS[ending].colour,
        culprits={"nodes": list(map(int, nodes)), "events": [], "pairs": []} if nodes else None,
    )


def end_thumbnails(census: Census, indices: Sequence[int], room: Sequence[float] | None) -> Json:
    """The storyboard of a gallery with one card for each of these indices into `census.minima`."""
    names, cards = census.request.measurements, [_card(census, index) for index in indices]
    return storyboard(cards, names.node_names, names.event_names, truth=census.reference, room=room)

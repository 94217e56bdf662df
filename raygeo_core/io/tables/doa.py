"""Reading a table of DoAs as `Measurements`. It has a row for each DoA, or a column for each node."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from raygeo_core.errors import InputError, counted, listed
from raygeo_core.io.tables.arrivals import ARRIVAL
from raygeo_core.io.tables.directions import (
    DIRECTION_KEYS,
    ParsedDirections,
    read_directions,
    warn_of_unused_angles,
)
from raygeo_core.io.tables.doa_extras import (
    WEIGHT,
    read_event_times,
    read_linear,
    read_ranges,
    read_scatter,
    read_weights,
)
from raygeo_core.io.tables.energy import ENERGY
from raygeo_core.io.tables.headings import EVENT, NODE, Column
from raygeo_core.io.tables.matching import check_counts, check_table_size, merge_cases
from raygeo_core.io.tables.repeats import Repeatable, combine
from raygeo_core.io.tables.table import Table, shown
from raygeo_core.io.tables.times import TIME, read_times
from raygeo_core.io.tables.timing import LEAST_CHANGE, path_changes
from raygeo_core.io.tables.wide import leading_names, shared_unit, split_by_node
from raygeo_core.limits import MAX_ROOM_SIDE
from raygeo_core.measurement.measurements import SPEED_OF_SOUND, Measurements
from raygeo_core.types import Array

DOA_KEYS = (*NODE, *EVENT, *DIRECTION_KEYS, *WEIGHT, *ENERGY, "time")

_FEW_NODES = 6
_DOAS = Repeatable(
    "DoA",
    np.radians(20),
    "Give each place its own event name, and turn each round of angles to the same zero. If the table is a log, form "
    "its events with `raygeo logs`.",
)
_RANGES = Repeatable("range", 1.0, "Give each place its own event name, and every range the same unit.")


@dataclass(frozen=True, eq=False)
class _Layout:
    """Says which node and event each DoA in a table belongs to.

    Each of `views` pairs the columns of one direction with each row's node index. A table with a column for each node
    has one view per node, and any other has just one. `events` holds each row's event index.
    """

    node_names: list[str]
    event_names: list[str]
    views: list[tuple[Table, Array]]
    events: Array
    unit: str | None = None
    """The unit to assume for a column of angles whose heading states none."""

    def subject(self, nodes: Array, noun: str, row: int) -> str:
        """What a row measures, in words for a message, such as "the DoA of event e1 at node n2"."""
        node, event = self.node_names[nodes[row]], self.event_names[self.events[row]]
        return f"the {noun} of event {shown(event)} at node {shown(node)}"


def read_doa(table: Table, clockwise: bool = False, *, timed: bool = False) -> tuple[Measurements, str]:
    """Read a table of DoAs. Return the measurements, and a sentence that tells the user which convention was assumed.

    `timed` is true if the user also gave a table of TDoAs.
    """
    roles: dict[Column, str] = {}
    layout = _by_columns(table, roles) or _by_rows(table, roles)
    shape, events = (len(layout.node_names), len(layout.event_names)), layout.events
    check_table_size(table, *shape)
    found = [read_directions(view, roles, clockwise, layout.unit) for view, _ in layout.views]
    if len({one.vectors.shape[1] for one in found}) > 1:
        raise InputError(f"{table.name} gives only some nodes an elevation. Give it for all, or for none.")
    if all(np.isnan(one.vectors).all() and not one.partial.any() for one in found):
        raise InputError(
            f"{table.name} has no DoA: every direction is empty or 0,0,0. Fill in the measurements."
        )

    doa = np.full((*shape, found[0].vectors.shape[1]), np.nan)
    weights, scatter, ranges = np.zeros(shape), np.full(shape, np.nan), np.full(shape, np.nan)
    for (view, nodes), directions in zip(layout.views, found, strict=True):
        _report_missing(view, directions, layout.node_names, nodes)
        given, keys = ~np.isnan(directions.vectors[:, 0]), nodes * shape[1] + events
        # A DoA of weight 0 still keeps its direction.
        doa[nodes[given], events[given]] = directions.vectors[given]
        subject = partial(layout.subject, nodes)
        own = read_weights(view, nodes, given, roles)
        once = combine(view, _DOAS, keys, nodes, directions.vectors, partial(subject, "DoA"), own)
        pairs = nodes[once.rows], events[once.rows]
        doa[pairs], weights[pairs] = once.values / np.linalg.norm(once.values, axis=1)[:, None], once.weights
        scatter[pairs] = np.fmax(
            np.sqrt(once.variances / (doa.shape[2] - 1)), read_scatter(view, roles)[once.rows]
        )
        once = combine(
            view, _RANGES, keys, nodes, read_ranges(view, roles)[:, None], partial(subject, "range")
        )
        ranges[nodes[once.rows], events[once.rows]] = once.values[:, 0]
    if not timed and np.isnan(ranges).all() and len(layout.views) == 1:
        _suggest_arrivals(table, layout, shape)
    times = read_event_times(table, layout.views[0][1], events, shape, roles)
    linear = read_linear(layout.views[0][0], layout.views[0][1], shape[0], roles)
    table.note_columns(roles)
    warn_of_unused_angles(table, roles, doa.shape[2])
    table.note(
        f"{counted(int((~np.isnan(doa[..., 0])).sum()), 'DoA')} in {doa.shape[2]}D, of {counted(shape[1], 'event')} "
        f"at {counted(shape[0], 'node')}."
    )
    measurements = Measurements(
        doa,
        node_names=layout.node_names,
        event_names=layout.event_names,
        weights=weights,
        times=times,
        linear=linear,
        ranges=None if np.isnan(ranges).all() else ranges,
        scatter=None if np.isnan(scatter).all() else scatter,
        azimuths=kinds.pop() if len(kinds := {one.azimuths for one in found}) == 1 else "local",
    )
    convention = "; or ".join(dict.fromkeys(one.convention for one in found))
    if len(layout.views) > 1:
        convention += f", with a column for each of the nodes {listed(layout.node_names, 12)}"
    return measurements, f"Read as {convention}."


def _suggest_arrivals(table: Table, layout: _Layout, shape: tuple[int, int]) -> None:
    """Suggest reading the times as arrivals, if they differ between nodes as those of a travelling sound would."""
    try:
        column = table.find(*ARRIVAL, *TIME)
        times = column and read_times(table, column, {})
    except InputError:
        return  # `read_event_times` reports this fault
    if column and times and times.in_seconds:
        paths = np.full(shape, np.nan)
        paths[layout.views[0][1], layout.events] = SPEED_OF_SOUND * times.values
        changes = path_changes(paths)
        if changes.size and LEAST_CHANGE < np.median(changes) < MAX_ROOM_SIDE:
            table.warn(
                f"the times under {shown(column.heading)} differ from node to node as arrival times would. If they "
                "are when each node heard the sound, they can give the scale: give this file as the TDoAs too (--tdoa)."
            )


def _by_rows(table: Table, roles: dict[Column, str]) -> _Layout:
    if not table.find(*EVENT) and table.find(*TIME) and table.find(*DIRECTION_KEYS):
        raise InputError(
            f"{table.name} has times and directions but no column event, so it is a log. Form its events with "
            "`raygeo logs` or read_logs, or give it as a log in the app."
        )
    if (
        (node := table.find(*NODE))
        and not table.find(*EVENT, *DIRECTION_KEYS)
        and split_by_node(table, taken=(node,))
    ):
        raise InputError(
            f"{table.name} has no column event, and seems to have a row for each node. Transpose it, so that each "
            "node has a column and each event a row, or give the columns node,event,azimuth_deg."
        )
    node_column, event_column = table.require(*NODE), table.require(*EVENT)
    roles.update({node_column: "the node", event_column: "the event"})
    check_counts(table, node_column, event_column)
    node_names, nodes = table.labels(node_column)
    event_names, events = table.labels(event_column)
    node_names, nodes = merge_cases(table, node_names, nodes, events)
    event_names, events = merge_cases(table, event_names, events, nodes)
    return _Layout(node_names, event_names, [(table, nodes)], events)


def _by_columns(table: Table, roles: dict[Column, str]) -> _Layout | None:
    if table.find(*NODE) or not len(table):
        return None
    column = table.find(*EVENT) or table.find("name", "id", "no", "nr", "index") or leading_names(table)
    check_counts(table, None, column)
    views = split_by_node(table, taken=(column,))
    if not views:
        return None
    if column is None:
        event_names, events = [f"e{row + 1}" for row in range(len(table))], np.arange(len(table))
    else:
        roles[column] = "the event"
        event_names, events = table.labels(column)
    if len(views) > max(len(table), _FEW_NODES) and not (column and column.key.startswith("event")):
        table.warn(
            f"took its {len(views)} columns as nodes and its {counted(len(table), 'row')} as events. If each row is "
            "a node, transpose the table."
        )
    parts = [(view, np.full(len(table), node)) for node, view in enumerate(views.values())]
    return _Layout(list(views), event_names, parts, events, shared_unit(views))


def _report_missing(table: Table, directions: ParsedDirections, node_names: list[str], nodes: Array) -> None:
    lacking, incomplete = np.isnan(directions.vectors[:, 0]), directions.partial
    for row in np.flatnonzero(incomplete & ~np.isin(nodes, nodes[~lacking])):
        table.refuse(
            row,
            f"the direction is incomplete, and node {shown(node_names[nodes[row]])} has no complete one. "
            "Fill in the empty cells, or remove the elevation (or z) column to work in 2D.",
        )
    for mask, report, what in (
        (lacking & ~incomplete, table.note, "an empty"),
        (incomplete, table.warn, "an incomplete"),
    ):
        if mask.any():
            report(f"{what} direction is taken as not measured, in {table.name_rows(mask)}.")

"""The text summary of a calibration that the command line prints."""

import textwrap

import numpy as np

from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.errors import counted
from raygeo_core.io.results import NamedColumns, result_events, result_table
from raygeo_core.plots.text import cells
from raygeo_core.search.methods import label
from raygeo_core.units import angle_text

_WIDTH = 100
_MOST_EVENTS = 60
"""The summary lists at most this many events. The rest appear only in the saved files."""


def _columns(table: NamedColumns) -> list[str]:
    rows = cells(table)
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]))]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def summary(result: Calibration) -> str:
    """A calibration as text.

    The events are listed only if the user gave known nodes or events, or if the result has event heights.
    """
    count, events, dim = result.measurements.doa.shape
    noise = (
        f" DoA noise: {angle_text(np.degrees(result.noise), 2)}." if result.measurements.heard.any() else ""
    )
    lines = [
        f"{counted(count, 'node')} and {counted(events, 'event')} in {dim}D, by {result.method}. "
        f"Lengths are {'in metres' if result.metric else 'relative'}.{noise}",
        _wrapped(f"Method: {label(result.method).lower()}. {result.frame}"),
        "",
        *_columns(result_table(result)),
        "",
    ]
    if result.known.nodes or result.known.events or result.event_heights is not None:
        table = _columns(result_events(result))
        more = [f"and {events - _MOST_EVENTS:,} more events, which --out saves"] * (events > _MOST_EVENTS)
        lines += [*table[: _MOST_EVENTS + 1], *more, ""]
    lines += [_wrapped(note) for note in result.notes]
    lines += [_wrapped(f"[{one.code}] {one.message}") for one in result.findings] or ["No findings."]
    return "\n".join([*lines, _wrapped(judge(result).sentence)])

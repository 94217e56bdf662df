"""Chooses the nodes, events and node–event pairs that a result's picture highlights as being at fault."""

from typing import Any

import numpy as np

from raygeo_core.analysis.outcome.judge import Outcome
from raygeo_core.calibration.calibrate import Calibration


def blame(result: Calibration, outcome: Outcome) -> dict[str, Any]:
    """What to highlight in a result's picture, as the keywords `culprits`, `wild` and `failed` of a panel.

    `wild` lists the outliers that a non-robust method has fitted, as flat indices into the DoAs.
    The points that the outcome blames are always marked. Those that warnings name are added, unless the verdict is good
    or the run is trapped. A trapped run fits badly everywhere, so its warnings name innocent points too.
    """
    decided = outcome.trapped or outcome.tone == "good"
    warnings = [one for one in result.findings if one.warning and not decided]
    # An outlier is a fault of one DoA, so its node and event are not marked.
    # A finding that names nodes lists events only as evidence, so those events are not marked either.
    named = [one for one in warnings if one.code != "outliers"]
    nodes = {node for one in named for node in one.nodes} | set(outcome.nodes)
    events = {event for one in named if not one.nodes for event in one.events} | set(outcome.events)
    culprits = {  # the node and the event of a pair get the pair's mark instead
        "nodes": sorted(map(int, nodes - {node for node, _ in outcome.pairs})),
        "events": sorted(map(int, events - {event for _, event in outcome.pairs})),
        "pairs": [list(pair) for pair in outcome.pairs],
    }
    fitted = not result.method_record.robust and any(one.code == "outliers" for one in warnings)
    wild = np.flatnonzero(result.outliers).tolist() if fitted else []
    failed = outcome.tone == "bad" and result.determined
    return {"culprits": culprits if any(culprits.values()) else None, "wild": wild, "failed": bool(failed)}

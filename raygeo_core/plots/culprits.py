"""What a picture of a result marks: the nodes, events and pairs that its verdict and its warnings name."""

from typing import Any

import numpy as np

from raygeo_core.analysis.verdict import Verdict, judge
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.geometry.geometry import Geometry


def blame(result: Calibration, truth: Geometry | None, verdict: Verdict | None = None) -> dict[str, Any]:
    """`culprits`, `wild` and `failed`, as keywords for a panel. In a failed run's picture the worst rays stand out.

    A trapped run fits badly everywhere, so its warnings name innocent points too. It marks its verdict's alone.
    """
    verdict = verdict or judge(result, truth)
    decisive = result.trapped and any((verdict.nodes, verdict.events, verdict.pairs))
    warnings = [one for one in result.findings if one.warning and not decisive]
    # An outlier is the fault of one ray alone. A finding on a node lists events only to say where that node errs.
    named: list[Verdict | Finding] = [verdict, *(one for one in warnings if one.code != "outliers")]
    fitted = not result.method_record.robust and any(one.code == "outliers" for one in warnings)
    culprits = {
        "nodes": sorted({int(node) for one in named for node in one.nodes}),
        "events": sorted(
            {int(event) for one in named if one is verdict or not one.nodes for event in one.events}
        ),
        "pairs": [[int(node), int(event)] for node, event in verdict.pairs],
    }
    failed = verdict.tone == "bad" and result.determined
    wild = np.flatnonzero(result.outliers).tolist() if fitted else []
    return {"culprits": culprits if any(culprits.values()) else None, "wild": wild, "failed": bool(failed)}

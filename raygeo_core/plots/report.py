"""One self-contained HTML file that plays a run offline."""

from collections.abc import Mapping, Sequence
from html import escape

from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.io.results import NamedColumns
from raygeo_core.plots.assets import POLICY, WEB, inline_json, script, styles
from raygeo_core.plots.framing import framed
from raygeo_core.plots.tables import accuracy_table, alignment_note, node_error_table
from raygeo_core.plots.text import table_html
from raygeo_core.search.methods import titled

_START = """
for (const data of JSON.parse(document.getElementById("stages").textContent)) {
  new Player(document.getElementById(data.name)).update(data);
}"""


def _table(table: NamedColumns) -> str:
    return f'<div class="table">{table_html(table)}</div>'


def report_html(
    result: Calibration,
    settings: Mapping[str, object],
    truth: Geometry | None = None,
    room: Sequence[float] | None = None,
) -> str:
    names, seen, outcome = result.measurements, framed(result, truth), judge(result, truth)
    room = room if seen.truth is truth else None  # the room's walls are in the truth's frame
    run, regions = seen.storyboard(run=True, room=room), seen.storyboard(room=room)
    stages = [
        {**run, "name": "run", "height": "clamp(300px, 100vh - 340px, 720px)", "autoplay": True},
        {**regions, "name": "regions", "height": "420px"},
    ]
    findings = "".join(
        f"<li><b>{escape(one.code)}</b>: {escape(one.message)}</li>" for one in seen.findings(room)
    )
    errors = ""
    if accuracy := outcome.accuracy:
        errors = f"<h2>Errors</h2><p>{alignment_note(accuracy)}</p>{_table(accuracy_table(accuracy))}<br>"
        errors += _table(node_error_table(accuracy, names.node_names))
    listed = {"Method": titled(result.method), "Solver": result.solver, **settings}
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>RayGeo report</title>
<link rel="icon" href="data:,">
<style>{styles("report.css", "widgets.css")}</style>
<h1>RayGeo report</h1>
<p data-tone="{outcome.tone}">{escape(outcome.sentence)}</p>
<div id="run" class="raygeo"></div>
<h2>Findings</h2>
{f"<ul>{findings}</ul>" if findings else "<p>None.</p>"}
{errors}
<h2>Nodes</h2>
<p>{escape(" ".join([seen.sentence, *seen.notes]))}</p>
{_table(seen.node_table())}
<h2>Events</h2>
<details><summary>Their positions, in the same frame</summary>{_table(seen.event_table())}</details>
<h2>Uncertainty</h2>
<div id="regions" class="raygeo"></div>
<h2>Settings</h2>
{_table({"Setting": list(listed), "Value": [str(value) for value in listed.values()]})}
<script id="stages" type="application/json">{inline_json(stages)}</script>
<script type="module">{script(WEB / "player.js")}{_START}</script>
</html>
"""

"""Draws how a log is cut into events, for docs/logs.md. Run `python -m benchmarks.log_picture`.

The logs are made here, and cut by `parse_logs`. They hold two dwells, of which one has a tracker's slide, and a walk.
"""

import numpy as np

from benchmarks.browser import ROOT, launch
from raygeo_core.io.tables.table import Source
from raygeo_core.logs.read import parse_logs
from raygeo_core.plots.logs import log_figure

NODES = np.array([[0.8, 0.7], [5.3, 1.1], [3.0, 4.6]])
HEADINGS = (35, 140, -90)
SOUNDS = np.array([[1, 3], [4.5, 7], [8.5, 13]])
WAYPOINTS = {3: (1.6, 2.8), 4.5: (4.4, 1.9), 8.5: (4.4, 1.9), 13: (1.8, 1.6)}
"""Where the talker is at each of these seconds."""
CAPTIONS = {
    2.0: "A dwell is one event",
    3.75: "Silence",
    5.75: "The slide at n1 is dropped",
    10.75: "A walk is cut into slices",
}


def log(node: int) -> Source:
    rng, times = np.random.default_rng(node), np.arange(0, 14, 0.04)
    x, y = (
        np.interp(times, [*WAYPOINTS], axis) for axis in (np.array([*WAYPOINTS.values()]) - NODES[node]).T
    )
    azimuths = np.degrees(np.arctan2(y, x)) - HEADINGS[node] + rng.normal(0, 1.5, len(times))
    if node == 0:  # its tracker starts the second sound at the direction of the first
        since = times - SOUNDS[1, 0]
        azimuths += (since >= 0) * 50 * np.exp(-np.abs(since) / 0.4)
    sounding = np.searchsorted(SOUNDS.ravel(), times) % 2 == 1
    azimuths = np.where(sounding, azimuths, rng.uniform(-180, 180, len(times)))
    energies = rng.uniform(0.02, 0.2, len(times)) + 0.5 * sounding
    rows = (
        f"{time:.2f},{azimuth:.1f},{energy:.2f}"
        for time, azimuth, energy in zip(times, azimuths, energies, strict=True)
    )
    return Source(f"n{node + 1}.csv", "\n".join(["time_s,azimuth_deg,energy", *rows]).encode())


if __name__ == "__main__":
    figure = log_figure(parse_logs([log(node) for node in range(len(NODES))], same_clock=True))
    for time, caption in CAPTIONS.items():
        figure.add_annotation(x=time, y=1, yref="paper", yanchor="bottom", text=caption, showarrow=False)
    figure.update_yaxes(range=(-60, 60), tickvals=(-45, 0, 45), ticktext=("−45°", "0°", "45°"))
    figure.update_layout(
        template="plotly_white", height=460, margin_t=70, legend={"y": 1.09, "yanchor": "bottom"}
    )
    with launch() as browser:
        page = browser.new_page(viewport={"width": 1000, "height": 480})
        page.set_content(figure.to_html(config={"staticPlot": True}))
        page.locator(".plotly-graph-div").screenshot(path=ROOT / "docs" / "images" / "log-events.png")

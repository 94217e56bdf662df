"""Whether the scenes of the opening and of the lesson on noise are typical. Run `python -m benchmarks.typical`.

Each is set against random layouts with as many nodes and events, in a room of the same size.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from raygeo_core.analysis.outcome.valley import errors_at_best_scale, judge_ends
from raygeo_core.calibration.request import Request
from raygeo_core.plots.opening import LAYOUT, METHODS
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import method_named
from raygeo_core.search.starts import RandomStarts
from raygeo_core.solver.state import State
from raygeo_core.teaching.realities import TYPICAL_LAYOUT
from raygeo_core.terms.costs import COSTS
from raygeo_core.terms.direction import Directions

LAYOUTS = 41


def _starts(layout: Layout, count: int) -> State:
    return RandomStarts((len(layout.nodes), len(layout.events), layout.dim), 0).draw(count)


def right_starts(layout: Layout, method: str, starts: int = 100) -> int:
    """How many of the opening's random starts end right, with exact DoAs."""
    request = Request(Scene(layout=layout).with_measuring(tdoa=False).measure(), method)
    ends = request.method_record.run(request.directions, _starts(layout, starts))
    objective = request.method_record.objective(request.directions)
    return int(judge_ends(objective, State.of(layout.geometry()), ends).right.sum())


def lead_of_ml(layout: Layout, degrees: float, draws: int = 40) -> float:
    """The median node error of `ray` over that of `ray+ml`, in many draws of the noise."""
    scene = Scene(layout=layout).with_measuring(source="noise", doa_noise_deg=degrees, tdoa=False)
    directions = Directions.of(
        COSTS["ray"], [scene.with_measuring(seed=seed).measure() for seed in range(draws)]
    )
    rough = method_named("ray").run(directions, _starts(layout, draws)).batch
    refined = method_named("ml").run(directions, rough).batch
    truth = State.of(layout.geometry())
    ray, chain = (np.median(errors_at_best_scale(ends, truth)[:, 0]) for ends in (rough, refined))
    return float(ray / chain)


def quartiles(like: Layout, measure: Callable[[Layout], float], layouts: int = LAYOUTS) -> list[float]:
    """The three quartiles of a measure over random layouts like this one."""
    randoms = (Layout.random(len(like.nodes), len(like.events), like.room, seed) for seed in range(layouts))
    return np.quantile([measure(one) for one in randoms], [0.25, 0.5, 0.75]).tolist()


def report(name: str, layout: Layout, measure: Callable[[Layout], float]) -> None:
    low, middle, high = quartiles(layout, measure)
    print(f"| {name} | {measure(layout):.3g} | {middle:.3g} | {low:.3g} to {high:.3g} |", flush=True)


if __name__ == "__main__":
    print(
        f"| Measure | This scene | Median of {LAYOUTS} random layouts | Their middle half |\n|---|---|---|---|"
    )
    for name in METHODS:
        report(f"The opening: right starts of 100 under {name}", LAYOUT, partial(right_starts, method=name))
    for noise in (1, 3, 5, 8):
        report(
            f"Noise: error of ray over ray+ml at {noise}°", TYPICAL_LAYOUT, partial(lead_of_ml, degrees=noise)
        )

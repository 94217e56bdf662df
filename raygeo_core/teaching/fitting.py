"""Lessons on the costs, and on what minimising them does."""

import numpy as np
import plotly.graph_objects as go

from raygeo_core.analysis.minima.find import find_minima
from raygeo_core.analysis.verdict import judge
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.geometry.alignment import spread
from raygeo_core.geometry.rotations import direction
from raygeo_core.plots.charts import mark
from raygeo_core.plots.live import grabbable
from raygeo_core.plots.panels import run_panel
from raygeo_core.plots.style import method_colour, styled
from raygeo_core.scenes.presets import FAILURES, STUDIO
from raygeo_core.scenes.scene import Scene
from raygeo_core.search.methods import BUILT_IN_METHODS, titled
from raygeo_core.teaching.lesson import Answer, Exhibit, Lesson, Options, Slider, on_stage
from raygeo_core.terms.costs import COSTS, DEFAULT_LAMBDA, dot
from raygeo_core.types import Array, Progress
from raygeo_core.units import length_text

_STARTS = 200
_PAPER_COSTS = [name for name in BUILT_IN_METHODS if name in COSTS]
_COMPARED = ("schmalenstroeer2011", "ml", "ray")


def _terms(degrees: Array, distance: float) -> dict[str, Array]:
    """Each cost of one DoA that misses its event by these angles."""
    v, u = distance * direction(np.radians(degrees)).T, direction(0 * degrees).T
    residuals = {name: COSTS[name].value(v, u, DEFAULT_LAMBDA) for name in _PAPER_COSTS}
    return {name: dot(residual, residual) for name, residual in residuals.items()}


def _show_costs(_: Progress, angle: int, distance: float) -> Exhibit:
    degrees = np.arange(max(angle, 90) + 1.0)  # what lies behind the node is the question
    terms, figure = _terms(degrees, distance), go.Figure()
    for name, values in terms.items():
        colour = method_colour(name)
        line = {"color": colour, "width": 3, "dash": "dash" if name == "ray" else "solid"}
        figure.add_scatter(x=degrees, y=values, name=titled(name), line=line)
        figure.add_scatter(
            x=[angle], y=[values[angle]], marker={"color": colour, "size": 11}, name=name, showlegend=False
        )
    mark(figure, angle, "")
    figure.update_xaxes(title="Angle by which the DoA misses", ticksuffix="°", dtick=30, range=(-2, 182))
    figure.update_yaxes(title="Cost of this one DoA", range=(-0.1, 4.4))
    charges = ", ".join(f"{name} {values[angle]:.2f}" for name, values in terms.items())
    reading = "At {angle}° and {distance} m: {charges}."
    return Exhibit(
        styled(figure, 470),
        reading.format(angle=angle, distance=f"{distance:g}", charges=charges),
        FAILURES["Front and back (Eq. 8)"].scene(),
        {"name": "costs", "reading": reading, "names": _PAPER_COSTS},
    )


def _answer_costs(_: Progress) -> Answer:
    terms = {name: float(values[0]) for name, values in _terms(np.array([180.0]), 1.0).items()}
    cheapest = min(_COMPARED, key=terms.__getitem__)
    return _COMPARED.index(cheapest), (
        f"{cheapest} charges {terms[cheapest]:.2f}, against {terms['ml']:.2f} for ml and {terms['ray']:.2f} for ray: "
        "it fits lines, which have no front. Now shrink the distance, and see which costs a collapse would please."
    )


COST_SHAPES = Lesson(
    "Five costs for one DoA",
    "An estimator moves nodes and events until the rays hit their events. The methods differ in what a miss "
    "costs. Here $J$ is the cosine of the angle of the miss, and $\\psi$ the distance to the event.",
    r"\begin{gathered} \psi^2 (1 - J^2) \qquad \psi^2 (1 - J)^2 \qquad \psi (1 - J) \\ "
    r"\tfrac12 (1 - J) \qquad \lVert n + \psi u - \bar s \rVert^2 \end{gathered}",
    "The event lies exactly behind the node. Which cost sees nothing wrong?",
    tuple(map(titled, _COMPARED)),
    (Slider("Angle", 0, 180, 45, 1, "%d°"), Slider("Distance", 0.1, 2.0, 1.0, 0.05, "%.2f m")),
    _show_costs,
    _answer_costs,
)


def _with_lambda(lam: float) -> Scene:
    return (
        Scene(layout=STUDIO)
        .with_measuring(source="noise", doa_noise_deg=1)
        .with_estimating(method="ray", lam=lam)
    )


def _size_and_error(scene: Scene) -> tuple[float, float]:
    end = scene.calibrate().trace[-1].geometry
    return spread(end.points), evaluate(end, scene.geometry()).node_rmse


def _show_tips(_: Progress, lam: float) -> Exhibit:
    scene = _with_lambda(lam)
    result, (size, error) = scene.calibrate(), _size_and_error(scene)
    reading = (
        "The scene's spread goes from {first} to {last}. Scaled back, its nodes are {error} off. Press play, then "
        "tick Raw view."
    )
    first = spread(result.trace[0].geometry.points)
    return Exhibit(
        on_stage(scene, run_panel(result, scene.geometry())),
        reading.format(first=f"{first:.2f}", last=f"{size:.3g}", error=length_text(error)),
        scene,
        {"name": "tips", "reading": reading},
    )


def _answer_tips(_: Progress) -> Answer:
    (size, error), (smaller, other_error) = (_size_and_error(_with_lambda(lam)) for lam in (0.1, 0.01))
    return 0 if other_error < 0.9 * error else 1 if size / smaller > 2 else 2, (
        f"It is {size / smaller:.1f} times smaller, with nodes {length_text(other_error)} off against "
        f"{length_text(error)}. "
        "Shrinking always brings the tips closer. Only λ stops that, so it sets the size and nothing else."
    )


TIPS = Lesson(
    "Ray tips and λ",
    "Give every ray a length $\\psi$. Its tip is where that node believes the event to be, so each event has one "
    "tip for each node. The ray estimator pulls the tips toward their mean $\\bar s_j$, by moving and turning nodes "
    "and by stretching rays. No ray may be shorter than $\\lambda$.",
    r"\min \sum_{ij} \lVert n_i + \psi_{ij} u_{ij} - \bar s_j \rVert^2, \quad \psi_{ij} \ge \lambda",
    "What does a ten times smaller λ do to the solution?",
    ("It gets more accurate", "It gets smaller, with the same shape", "Nothing at all"),
    (Options("λ", (0.001, 0.01, 0.1, 1.0), 0.1),),
    _show_tips,
    _answer_tips,
)


def _trap() -> Scene:
    return FAILURES["An ml minimum that ray escapes"].scene()


def _show_minima(_: Progress, method: str, seed: int) -> Exhibit:
    scene = _trap().with_estimating(method=method, seed=seed)
    result, truth = scene.calibrate(), scene.geometry()
    stage = grabbable(
        on_stage(scene, run_panel(result, truth)), result.measurements, method, scene.estimating.lam
    )
    stage["invitation"] = "Pull a node, and let go"
    return Exhibit(stage, judge(result, truth).sentence, scene, {"name": "minima", "reading": "{verdict}"})


def _answer_minima(progress: Progress) -> Answer:
    truth, measurements = _trap().geometry(), _trap().measure()
    ml, ray = (
        sum(
            one.count
            for one in find_minima(measurements, method, _STARTS, progress=progress)
            if evaluate(one.geometry, truth).success
        )
        for method in ("ml", "ray")
    )
    return 2 if abs(ml - ray) < 0.1 * _STARTS else int(ray > ml), (
        f"Of {_STARTS} random starts here, ray succeeds from {ray} and ml from {ml}. To ml, an event that has to pass "
        "a node meets a wall. To ray, it only shortens a ray."
    )


MINIMA = Lesson(
    "Local minima",
    "A solver only ever goes downhill from where it starts. It stops where every small move raises the cost, "
    "even if the right answer lies lower, beyond a ridge. The DoAs here are exact, so the right answer costs nothing.",
    r"\nabla f(x) = 0, \quad \nabla^2 f(x) \succeq 0, \quad \text{yet } f(x) > 0",
    "From random starts, which finds the truth more often?",
    ("ml, the statistically optimal cost", "ray, the distance from rays", "They are about equal"),
    (Options("Method", ("ray+ml", "ml", "ray"), "ray+ml"), Slider("Start", 0, 20, 0, 1)),
    _show_minima,
    _answer_minima,
)

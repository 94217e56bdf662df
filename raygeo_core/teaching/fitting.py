"""Lessons on the costs, and on how the ray method minimises its cost."""

import numpy as np

from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.geometry.alignment import spread
from raygeo_core.plots.style import method_colour, method_dash
from raygeo_core.scenes.presets import FAILURES, STUDIO
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.lesson import HUES, INK, N1, Exhibit, Formula, Lesson, Reveal, Slider, Symbol
from raygeo_core.terms.costs import COSTS, dot
from raygeo_core.types import Progress
from raygeo_core.units import length_text

_COST_FORMULAS = (
    Formula("ml", "(1 − cos {θ}) / 2"),
    Formula("ray", "{m}²"),
    Formula("schmalenstroeer2011", "{r}² sin² {θ}"),
    Formula("jacob2012", "{r}² (1 − cos {θ})²"),
    Formula("jacob2013", "{r} (1 − cos {θ})"),
)
_COMPARED = ("schmalenstroeer2011", "ml", "ray")


def _show_costs(*_: object) -> Exhibit:
    lines = {name: {"colour": method_colour(name), "dash": method_dash(name)} for name, _ in _COST_FORMULAS}
    return Exhibit(FAILURES["Front and back (Eq. 8)"].scene(), lines)


def _answer_costs(_: Progress) -> Reveal:
    ahead = np.array([[1.0], [0.0]])
    residuals = {name: COSTS[name].value(-ahead, ahead, 0.0) for name in _COMPARED}
    charges = {name: float(dot(one, one)[0]) for name, one in residuals.items()}
    cheapest = min(_COMPARED, key=charges.__getitem__)
    return _COMPARED.index(cheapest), (
        f"For an event 1 m behind the node, ml charges {charges['ml']:.0f} and ray charges {charges['ray']:.0f}, but "
        f"{cheapest} charges {charges[cheapest]:.0f}. That cost extends the ray backward, so it counts this as a hit. "
        "Now shorten the distance, and watch which costs fall to zero."
    )


COST_SHAPES = Lesson(
    "five-costs",
    "Five costs for one DoA",
    "A solver moves the nodes and events until the sum of all costs is as low as it can get. The paper compares "
    "`ml` and `ray` with three earlier costs, which are named after their authors.\n\n"
    "Each curve shows what one DoA costs as the event swings around the node. The earlier costs multiply an angle by "
    "the distance. Only `ml` charges as much at 1 mm as at 1 m, which is what makes its wall.",
    _COST_FORMULAS,
    (
        Symbol("θ", "the angle of the miss", HUES[0]),
        Symbol("r", "the distance from node to event", HUES[1]),
        Symbol("m", "the distance from ray to event", HUES[2]),
    ),
    "The event lies exactly behind the node. Which cost sees nothing wrong?",
    _COMPARED,
    (Slider("Angle", 0, 180, 50, 1, "%d°"), Slider("Distance", 0.1, 1.0, 1.0, 0.05, "%.2f m")),
    _show_costs,
    _answer_costs,
)


def _with_lambda(lam: float) -> Scene:
    scene = Scene(layout=STUDIO).with_measuring(source="noise", doa_noise_deg=1, tdoa=False)
    return scene.with_estimating(method="ray", lam=lam)


def _size_and_error(scene: Scene) -> tuple[float, float]:
    end = scene.calibrate().trace[-1].geometry
    return spread(end.points), evaluate(end, scene.geometry()).node_rmse


def _answer_tips(_: Progress) -> Reveal:
    (size, error), (smaller, new_error) = (_size_and_error(_with_lambda(lam)) for lam in (1.0, 0.5))
    before, after = length_text(error), length_text(new_error)
    accuracy = f"{before} off both times" if before == after else f"{after} off instead of {before}"
    return 0 if new_error < 0.9 * error else 1 if size / smaller > 1.5 else 2, (
        f"The result has {100 * smaller / size:.0f} % of its former size. Scaled to fit the truth, its nodes are "
        f"{accuracy}. So λ sets the size and nothing else, and DoAs cannot tell the size anyway."
    )


TIPS = Lesson(
    "ray-tips",
    "Ray tips and λ",
    "This is how the paper writes the `ray` cost. Each node picks a point on its ray, the *tip*, as its guess at the "
    "event. So an event has one tip for each node. A tip must be at least λ from its node.\n\n"
    "The solver pulls each event's tips together. It moves and turns the nodes, and slides each tip to the point of "
    "its ray that is nearest the event. What remains is the miss that you saw in “Why rays”.",
    (Formula("Each ray costs", "‖{n} + {ψ} {u} − {s}‖²"), Formula("subject to", "{ψ} ≥ {λ}")),
    (
        Symbol("n", "where the node stands", N1),
        Symbol("u", "its DoA, turned into the room's axes", HUES[0]),
        Symbol("ψ", "how far along the ray the tip is", HUES[1]),
        Symbol("s", "the event, at the mean of its tips", INK),
        Symbol("λ", "the least distance allowed for a tip", HUES[2]),
    ),
    "You halve λ. What happens to the result?",
    ("It gets more accurate", "It gets smaller, with the same shape", "Nothing at all"),
    (Slider("λ", 0.3, 1.5, 1.2, 0.1, "%.1f m"),),
    lambda _, lam: Exhibit(_with_lambda(lam)),
    _answer_tips,
)

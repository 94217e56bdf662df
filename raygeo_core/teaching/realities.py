"""Lessons on real measurements: noise, clocks and reverberation."""

from base64 import b64encode

import numpy as np

from raygeo_core.acoustics.inspection import PairReport, inspect_pair
from raygeo_core.analysis.bounds import cramer_rao
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.geometry.rotations import angle_between, direction_angles
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import STUDIO, floor_plan
from raygeo_core.scenes.scene import Scene
from raygeo_core.teaching.lesson import HUES, INK, Exhibit, Formula, Lesson, Options, Reveal, Slider, Symbol
from raygeo_core.types import Array, Progress
from raygeo_core.units import length_text

NOISE_DRAWS = 60
"""The lesson on noise solves its scene for this many draws of the noise, in the figure and in the answer."""

TYPICAL_LAYOUT = Layout.random(5, 10, (10, 8), 20)
"""A layout on which `ml` beats `ray` in accuracy by a typical margin.
Among the layouts with seeds 0 to 40, its margin is nearest the median, as `python -m benchmarks.typical` measures.
"""

_OFFSET_MS = 50
_LONG_RT60 = 0.8
_SMALL_ROOM = floor_plan(
    (7, 5),
    [(1.6, 1.7, 20), (5.8, 1.0, 140), (5.6, 4.1, -120), (1.2, 4.0, -40)],
    [(2.6, 2.4), (5.0, 3.3), (4.6, 1.3), (2.2, 3.6), (3.6, 0.8), (6.3, 2.6)],
)
_EVENTS = {"near": 0, "far": 1}


def _noisy(degrees: float, method: str, seed: int = 0) -> Scene:
    scene = Scene(layout=TYPICAL_LAYOUT).with_estimating(method=method)
    return scene.with_measuring(source="noise", doa_noise_deg=degrees, tdoa=False, seed=seed)


def _show_noise(_: Progress, degrees: float, method: str) -> Exhibit:
    bound = cramer_rao(TYPICAL_LAYOUT.geometry(), np.radians(1)).node_rmse
    return Exhibit(_noisy(degrees, method), {"boundPerDegree": bound, "draws": NOISE_DRAWS})


def typical_error(degrees: float, method: str = "ray+ml") -> float:
    """The root mean square of the nodes' error over all draws.

    This is the quantity that the Cramér–Rao bound limits.
    """
    scenes = (_noisy(degrees, method, seed) for seed in range(NOISE_DRAWS))
    errors = [evaluate(one.calibrate().geometry, one.geometry()).node_rmse for one in scenes]
    return float(np.sqrt(np.mean(np.square(errors))))


def _answer_noise(_: Progress) -> Reveal:
    once, twice = typical_error(1.5), typical_error(3)
    return int(np.clip(round(np.log2(twice / once)), 0, 2)), (
        f"We solved this scene {NOISE_DRAWS} times with fresh noise. The nodes were typically "
        f"{length_text(once)} off with 1.5° of noise, and {length_text(twice)} off with 3°."
    )


NOISE = Lesson(
    "noise",
    "Noise and refinement",
    "Real DoAs scatter about the true direction. The bell curve for directions is called the von Mises–Fisher "
    "distribution.\n\n"
    "The layout with the lowest `ml` cost is the one that makes the measured DoAs most likely. That is why "
    "`ml` stands for maximum likelihood. With up to about 3° of noise it is the more accurate in most draws. "
    "With much more noise, `ray` overtakes it.\n\n"
    "No *unbiased* estimate, one that is right on average, can beat the *Cramér–Rao bound*. `ray` is biased, so "
    "it can dip below the bound.",
    (Formula("The bell curve", "{p} ∝ exp(cos {θ} / {σ}²)"),),
    (
        Symbol("θ", "the error of one DoA", HUES[0]),
        Symbol("σ", "the noise: the typical size of that error", HUES[1]),
        Symbol("p", "how likely that error is", HUES[2]),
    ),
    "The noise doubles. What happens to the error in the nodes' places?",
    ("It hardly changes", "It doubles", "It grows fourfold"),
    (
        Slider("Noise σ", 0.25, 8.0, 2.0, 0.25, "%.2f°"),
        Options("Method", ("ray", "ray+ml"), "ray+ml"),
    ),
    _show_noise,
    _answer_noise,
)


def _timed(offset_ms: float) -> Scene:
    return Scene(layout=STUDIO).with_measuring(source="noise", doa_noise_deg=0.5, clock_offsets_ms=offset_ms)


def _span(points: Array) -> float:
    return float(np.linalg.norm(points[:, None] - points, axis=2).max())


def _answer_scale(_: Progress) -> Reveal:
    together, apart = (_span(_timed(offset).calibrate().geometry.nodes) for offset in (0, _OFFSET_MS))
    change = abs(apart - together)
    amount = "less than a millimetre" if change < 0.001 else length_text(change)
    return int(np.searchsorted([0.001, 0.1], change / together)), (
        "A clock's offset lifts all of that node's points by the same amount, which leaves the slope alone. The "
        f"offsets change the result by {amount}. The small error that remains comes from noise."
    )


SCALE = Lesson(
    "scale",
    "Scale and clocks",
    "DoAs give a shape with no size. The size comes from timing: sound reaches a nearer node sooner. How much "
    "later one node hears it than another is the time difference of arrival, or *TDoA*.\n\n"
    "From the shape we know each node's extra distance to the event, though not in metres. The chart plots each "
    "TDoA against that extra distance, so its slope gives the scale. "
    "But each node has its own clock, which may be off.",
    (Formula("The TDoA, with sound at 343 m/s", "{τ} = {γ} {Δ} / (343 m/s) + {δ}"),),
    (
        Symbol("τ", "how much later than n1 a node hears", HUES[0]),
        Symbol("Δ", "its extra distance, in units of the shape", HUES[1]),
        Symbol("γ", "the scale: metres per unit of the shape", HUES[2]),
        Symbol("δ", "the offset of that node's clock", INK),
    ),
    f"The clocks are off by up to {_OFFSET_MS} ms, which is longer than sound takes to cross the room. What "
    "happens to the scale?",
    ("It is just as good", "It is a few per cent off", "It is lost"),
    (Slider("Clock offsets", 0, 100, _OFFSET_MS, 5, "up to %d ms"),),
    lambda _, offset_ms: Exhibit(_timed(offset_ms)),
    _answer_scale,
)


def _reverberant(rt60: float) -> Scene:
    return Scene(layout=_SMALL_ROOM).with_measuring(
        source="room", rt60_s=rt60, doa_algorithm="srp-phat-plain"
    )


def _listen(rt60: float, event: int) -> PairReport:
    scene = _reverberant(rt60)
    measuring = scene.measuring
    return inspect_pair(scene.geometry(), scene.layout.room, measuring.acoustics(), measuring.seed, 0, event)


def _show_room(_: Progress, rt60: float, which: str) -> Exhibit:
    report = _listen(rt60, _EVENTS[which])
    clips = {"With no echoes": _listen(0.0, _EVENTS[which]), "In this room": report}
    assert report.doa is not None
    true, found = (float(direction_angles(one)[0]) for one in (report.true_direction, report.doa.estimate))
    given = {
        "paths": [one.points.tolist() for one in report.paths if one.order <= 1],
        "azimuths": report.doa.azimuths.tolist(),
        "powers": report.doa.values.tolist(),
        "true": true,
        "found": found,
        "sounds": [{"label": label, "wav": b64encode(one.wav).decode()} for label, one in clips.items()],
    }
    return Exhibit(_reverberant(rt60), given)


def _answer_room(_: Progress) -> Reveal:
    scene = _reverberant(_LONG_RT60)
    truth = scene.geometry()
    errors = np.degrees(angle_between(scene.measure().doa, truth.directions()))
    far = truth.distances() > np.median(truth.distances())
    near_error, far_error = np.nanmedian(errors[~far]), np.nanmedian(errors[far])
    return 2 if 0.8 < far_error / near_error < 1.25 else int(far_error > near_error), (
        f"With an RT60 of {_LONG_RT60:g} s, the DoAs of near events are typically {near_error:.1f}° off, and "
        f"those of far events {far_error:.1f}°. The direct sound fades with distance, but the echoes do not."
    )


REVERBERATION = Lesson(
    "reverberation",
    "Reverberation",
    "To find a DoA, a node listens in every direction and takes the one with the most power. In a room, every "
    "wall sends an echo from its own direction. The echoes blur the peak and drag it aside.\n\n"
    "*RT60* says how reverberant a room is. It is the time that a sound takes to die away by 60 dB.",
    (Formula("The DoA", "{α} = the {φ} at which {P}({φ}) is highest"),),
    (
        Symbol("φ", "an azimuth that the node tries", HUES[1]),
        Symbol("P", "the power that it hears from there", HUES[2]),
        Symbol("α", "the azimuth that it reports", HUES[0]),
    ),
    "Which DoAs suffer more in a reverberant room?",
    ("Those of near events", "Those of far events", "All suffer alike"),
    (Options("RT60 (s)", (0.0, 0.2, 0.4, 0.8, 1.6), 0.4), Options("The event is", tuple(_EVENTS), "far")),
    _show_room,
    _answer_room,
)

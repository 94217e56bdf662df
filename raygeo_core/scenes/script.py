"""A run written out as a Python script that repeats it, and as a list of settings."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from raygeo_core.errors import counted
from raygeo_core.geometry.geometry import default_names
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.scene import UPLOADED, Scene
from raygeo_core.search.methods import find_method

_IMPORTS = "import numpy as np\nimport raygeo_core as rg\n\n"
_FINDINGS = "for finding in result.findings:\n    print(finding.code, finding.message)\n"


def _call(name: str, *positional: str, **keywords: Any) -> str:
    """A function call as source code. Keyword values are written with `repr`, so a `_Code` value gets no quotes."""
    parts = [*positional, *(f"{key}={value!r}" for key, value in keywords.items())]
    if len(line := f"{name}({', '.join(parts)})") <= 88:
        return line
    wrapped = (
        part
        if "'" in part or '"' in part
        else textwrap.fill(part, 92, subsequent_indent="        ", break_on_hyphens=False)
        for part in parts
    )
    return f"{name}(\n" + "".join(f"    {part},\n" for part in wrapped) + ")"


class _Code(str):
    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def _geometry(layout: Layout) -> str:
    return _call(
        "rg.Geometry.from_angles",
        nodes=[list(node.position) for node in layout.nodes],
        angles=_Code(f"np.radians({[list(node.angles_deg) for node in layout.nodes]})"),
        events=[list(event.position) for event in layout.events],
    )


def _measurements(scene: Scene) -> str:
    layout, settings = scene.layout, scene.measuring
    names: dict[str, Any] = {
        f"{kind}_names": list(own)
        for kind, own in (("node", layout.node_names), ("event", layout.event_names))
        if own != default_names(kind[0], len(own))
    }
    if settings.fault:
        return 'measurements = rg.load_scene("scene.json").measure()  # save the scene: it holds the fault\n'
    if settings.source != "room":
        noise = {key: value for key, value in settings.noise_arguments(layout.dim).items() if value}
        if "doa_noise" in noise:
            noise["doa_noise"] = _Code(f"np.radians({settings.doa_noise_deg})")
        return f"measurements = {_call('rg.simulate', 'truth', tdoa=settings.tdoa, **noise, **names)}\n"
    if settings.signal == UPLOADED and settings.sound:
        return 'measurements = rg.load_scene("scene.json").measure()  # save the scene: it holds the sound\n'
    room = _call(
        "rg.simulate_room",
        "truth",
        repr(layout.room),
        seed=settings.seed,
        **vars(settings.acoustics()),
        **names,
    )
    wanted = {"tdoa": settings.tdoa, "weights": settings.reliabilities}
    if all(wanted.values()):
        return f"measurements = {room}\n"
    kept = {part: _Code(f"heard.{part}") for part, keep in wanted.items() if keep}
    return f"heard = {room}\nmeasurements = {_call('rg.Measurements', 'heard.doa', **kept, **names)}\n"


def _declared(keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `calibrate` without those that are None, False or empty. `known` becomes its source code."""
    said = {key: value for key, value in keywords.items() if value or type(value) in (int, float)}
    if known := said.get("known"):
        parts = {key: items for key, items in known.model_dump(exclude_defaults=True).items() if items}
        said["known"] = _Code(_call("rg.Known", **parts).replace("\n", "\n    "))
    return said


def _start(scene: Scene) -> tuple[str, dict[str, Any]]:
    start, layout = scene.start(), scene.layout
    if start is None:
        return "", {}
    if scene.estimating.start == "truth":
        return "", {"init": _Code("truth")}
    if np.isnan(start.points).any():
        return '# Save the scene file first.\nstart = rg.load_scene("scene.json").start()\n', {
            "init": _Code("start")
        }
    return f"start = {_geometry(Layout.of(start, layout.room))}\n", {"init": _Code("start")}


def scene_script(scene: Scene, page: str = "explore") -> str:
    """A Python script that repeats the scene's runs on the Explore, Compare or Local minima page."""
    settings = scene.estimating
    scene.geometry()  # this refuses an empty scene, which has no script
    head = f"{_IMPORTS}truth = {_geometry(scene.layout)}\n{_measurements(scene)}"
    own = {method for method, _ in scene.compare} if page == "compare" else {settings.method}
    head += "".join(
        f"# {name!r} needs code of your own. Register that first, with rg.register_cost or rg.register_method.\n"
        for name in sorted(own)
        if (method := find_method(name)) is None or method.own
    )
    common: dict[str, Any] = {"seed": settings.seed, "lam": settings.lam}
    if page == "local_minima":
        call = _call(
            "rg.find_minima", "measurements", repr(settings.method), starts=scene.minima_starts, **common
        )
        return f"{head}minima = {call}\nfor minimum in minima:\n    print(minimum.kind, minimum.cost, minimum.count)\n"
    start, init = _start(scene)
    common |= init | _declared(scene.declared())
    chosen = ("method", "solver") if page == "compare" else (repr(settings.method), repr(settings.solver))
    run = (
        f"result = {_call('rg.calibrate', 'measurements', *chosen, **common)}\n"
        "errors = rg.evaluate(result.geometry, truth, rigid=result.metric)\n"
        'print(result.method, "node RMSE:", errors.node_rmse, "event RMSE:", errors.event_rmse)\n'
        f"{_FINDINGS}"
    )
    if page == "compare":
        run = f"for method, solver in {list(scene.compare)}:\n{textwrap.indent(run, '    ')}"
    return head + start + run


def table_script(files: Sequence[str | None], speed_of_sound: float, method: str, **keywords: Any) -> str:
    """A script that repeats the run on the user's own tables. `keywords` are those of `calibrate`, and `clockwise`."""
    reading = {"clockwise": True} if keywords.pop("clockwise", False) else {}
    read = _call("rg.read_measurements", *map(repr, files), speed_of_sound=speed_of_sound, **reading)
    run = _call("rg.calibrate", "measurements", repr(method), **_declared(keywords))
    return (
        f"import raygeo_core as rg\n\nmeasurements = {read}\nresult = "
        f"{run}\nprint(result.geometry.nodes)\n{_FINDINGS}"
    )


def scene_settings(scene: Scene) -> dict[str, object]:
    """The scene's settings as labels and values, for listing in a report."""
    measuring, estimating = scene.measuring, scene.estimating
    settings: dict[str, object] = {"Room": " × ".join(f"{side:g}" for side in scene.layout.room) + " m"}
    if measuring.source == "noise":
        settings |= {
            "DoA noise": f"{measuring.doa_noise_deg:g}°",
            "Outliers": f"{measuring.outliers_percent:g} %",
            "Missing": f"{measuring.missing_percent:g} %",
            "TDoA noise": f"{measuring.tdoa_noise_ms:g} ms",
            "Clock offsets": f"±{measuring.clock_offsets_ms:g} ms",
        }
        if measuring.clock_drift_ppm:
            settings["Clock drift"] = f"±{measuring.clock_drift_ppm:g} ppm"
        if measuring.event_height_m and scene.layout.dim == 2:
            settings["Sounds above the nodes"] = f"{measuring.event_height_m:g} m"
    elif measuring.source == "room":
        signal = measuring.acoustics().signal
        settings |= {
            "RT60": f"{measuring.rt60_s:g} s, {measuring.reflections} reflections",
            "SNR": f"{measuring.snr_db:g} dB",
            "Signal": signal if isinstance(signal, str) else signal.name,
            "Array": measuring.array,
            "DoA algorithm": measuring.doa_algorithm,
            "DoA weights": "by reliability" if measuring.reliabilities else "equal",
        }
    settings |= {"Noise seed": measuring.seed} if measuring.source != "ideal" else {"Measurements": "ideal"}
    if measuring.fault:
        settings["Broken node"] = f"{measuring.faulty_node or scene.layout.node_names[-1]}: {measuring.fault}"
    if known := scene.all_known():
        settings["Known"] = (
            f"{counted(len(known.nodes + known.events), 'point')}, {counted(len(known.tapes), 'tape')}"
        )
    declared = scene.declared()
    settings |= {"Level": "yes"} if declared["level"] else {}
    settings |= (
        {} if declared["event_height"] is None else {"Stated height": f"{declared['event_height']:g} m"}
    )
    return settings | {
        "TDoAs": ("shared clocks" if estimating.shared_clocks else "free clocks")
        if measuring.tdoa
        else "none",
        "Start": f"{estimating.start}, seed {estimating.seed}",
        "λ": estimating.lam,
    }

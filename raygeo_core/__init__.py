"""RayGeo: the geometry of distributed microphone arrays, from directions of arrival.

The names below are the public interface. Modules under `raygeo_core` may change between releases.
Each name is imported when it is first used, so that a program waits only for what it needs.

| To see | Open |
|---|---|
| Layouts, and what nodes measure of them | geometry/, measurement/ |
| Scenes, which hold everything needed to repeat a run | scenes/ |
| DoAs and TDoAs from sound | acoustics/ estimates them, and recordings/ reads people's audio |
| Tables, links and device logs, and files for other tools | io/, logs/, exports/ |
| `calibrate`, with its errors and findings | calibration/ |
| The methods, their costs and the solver under them | search/, terms/, solver/ |
| How a run ended, and the minima of a cost | analysis/, and runs/ for another program's iterates |
| Studies over many trials | experiments/ |
| Figures, and the browser's code | plots/, with style.py for the look of each method |
| The lessons of the Learn page, and a teacher's own lectures | teaching/, lectures/ |
| The `raygeo` command | cli.py, commands/, and locations.py, which finds the app |
| Bad input and limits on size | errors.py, limits.py, and user_code.py for a failure in a user's function |
| What all packages share | documents.py (saved JSON), units.py (lengths and angles as text), types.py |
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "2.1.0"

__all__ = [
    "Calibration",
    "Finding",
    "Geometry",
    "InputError",
    "Known",
    "Measurements",
    "Minimum",
    "Outcome",
    "Pass",
    "Run",
    "Scene",
    "Study",
    "calibrate",
    "cramer_rao",
    "evaluate",
    "export",
    "find_minima",
    "find_pass",
    "judge",
    "load_result",
    "load_run",
    "load_scene",
    "measure_recordings",
    "microphone_positions",
    "random_geometry",
    "read_known",
    "read_logs",
    "read_measurements",
    "register_cost",
    "register_method",
    "show",
    "simulate",
    "simulate_room",
    "study",
]

if TYPE_CHECKING:
    from raygeo_core.acoustics.simulation import simulate_room
    from raygeo_core.analysis.bounds import cramer_rao
    from raygeo_core.analysis.minima.find import Minimum, find_minima
    from raygeo_core.analysis.minima.passes import Pass, find_pass
    from raygeo_core.analysis.outcome.judge import Outcome, judge
    from raygeo_core.calibration.calibrate import Calibration, calibrate
    from raygeo_core.calibration.findings.finding import Finding
    from raygeo_core.errors import InputError
    from raygeo_core.experiments.study import Study, study
    from raygeo_core.exports.files import export
    from raygeo_core.exports.microphones import microphone_positions
    from raygeo_core.geometry.accuracy import evaluate
    from raygeo_core.geometry.geometry import Geometry
    from raygeo_core.geometry.random import random_geometry
    from raygeo_core.io.results import load_result
    from raygeo_core.io.scene_files import load_scene
    from raygeo_core.io.tables.known import read_known
    from raygeo_core.io.tables.measurements import read_measurements
    from raygeo_core.logs.read import read_logs
    from raygeo_core.measurement.known import Known
    from raygeo_core.measurement.measurements import Measurements
    from raygeo_core.measurement.synthetic import simulate
    from raygeo_core.plots.notebook import show
    from raygeo_core.recordings.read import measure_recordings
    from raygeo_core.runs.run import Run, load_run
    from raygeo_core.scenes.scene import Scene
    from raygeo_core.search.own_costs import register_cost, register_method
else:
    _MODULES = {
        "Calibration": "calibration.calibrate",
        "Finding": "calibration.findings.finding",
        "Geometry": "geometry.geometry",
        "InputError": "errors",
        "Known": "measurement.known",
        "Measurements": "measurement.measurements",
        "Minimum": "analysis.minima.find",
        "Outcome": "analysis.outcome.judge",
        "Pass": "analysis.minima.passes",
        "Run": "runs.run",
        "Scene": "scenes.scene",
        "Study": "experiments.study",
        "calibrate": "calibration.calibrate",
        "cramer_rao": "analysis.bounds",
        "evaluate": "geometry.accuracy",
        "export": "exports.files",
        "find_minima": "analysis.minima.find",
        "find_pass": "analysis.minima.passes",
        "judge": "analysis.outcome.judge",
        "load_result": "io.results",
        "load_run": "runs.run",
        "load_scene": "io.scene_files",
        "measure_recordings": "recordings.read",
        "microphone_positions": "exports.microphones",
        "random_geometry": "geometry.random",
        "read_known": "io.tables.known",
        "read_logs": "logs.read",
        "read_measurements": "io.tables.measurements",
        "register_cost": "search.own_costs",
        "register_method": "search.own_costs",
        "show": "plots.notebook",
        "simulate": "measurement.synthetic",
        "simulate_room": "acoustics.simulation",
        "study": "experiments.study",
    }

    def _calibration_html(result: Any) -> str:
        return import_module("raygeo_core.plots.notebook").calibration_html(result)

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
        # The method that draws a result is attached here, because `calibration` must not import `plots`.
        if calibration := getattr(sys.modules.get("raygeo_core.calibration.calibrate"), "Calibration", None):
            calibration._repr_html_ = _calibration_html
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})

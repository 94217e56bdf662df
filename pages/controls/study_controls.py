"""The sidebar's controls for a study of the user's own, and for opening a study's folder."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import streamlit as st
from streamlit.typing import UploadedFile

from pages.controls.estimating_controls import SOLVER_HELP
from pages.controls.method_menu import CHAIN_HELP, methods_menu, offered
from pages.session import notes, state
from raygeo_core.acoustics.settings import REFLECTIONS
from raygeo_core.errors import InputError, listed
from raygeo_core.experiments.folder import SETTINGS, TRIALS, read_settings, read_trials
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.trial_table import TrialTable
from raygeo_core.geometry.families import FAMILIES
from raygeo_core.limits import MAX_TABLE_BYTES
from raygeo_core.scenes.scene import MAX_SEED
from raygeo_core.scenes.view import StudyChoices
from raygeo_core.search.methods import find_method, listed_methods, method_named, titled
from raygeo_core.search.stages import SOLVER_NAMES, SOLVERS

MOST_TRIALS = 2000
MOST_OPENED = 200_000
"""The page refuses to open the folder of a study that has more runs than this."""


class Axis(NamedTuple):
    label: str
    options: Sequence[Any]
    varied: tuple[Any, ...] = ()
    """The default values of the setting when the traps study varies it."""
    fixed: Any = None
    """The default value of the setting when the study holds it fixed."""
    text: Callable[[Any], str] = "{:g}".format


AXES = {
    "layouts": Axis("Layouts", list(FAMILIES), tuple(FAMILIES), "uniform", lambda name: FAMILIES[name].label),
    "nodes": Axis("Nodes", [2, 3, 4, 5, 6, 8, 10, 12, 15, 20], (4, 6, 10), 5),
    "events": Axis("Events", [3, 4, 5, 6, 8, 10, 15, 20, 30, 50], (6, 10, 20), 10),
    "noise_deg": Axis(
        "DoA noise (°)", [0.0, 0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0], (0.0, 2.0, 5.0), 0.0
    ),
    "dim": Axis("Dimensions", [2, 3], (2, 3), 3, "{}D".format),
    "rt60_s": Axis("RT60 (s)", [0.0, 0.2, 0.4, 0.6, 0.8, 1.2, 1.6, 2.0]),
}
_DUEL_AXES = [name for name, axis in AXES.items() if axis.varied]
_PAPER_AXES = {"convergence": ("nodes", "events"), "noise": ("noise_deg",), "rooms": ("rt60_s",)}


class _Form:
    """The settings of one study, as the view holds them."""

    def __init__(self, study: str, **defaults: Any) -> None:
        self.study, self._defaults = study, vars(Experiment.quick(study)) | defaults

    @property
    def _choices(self) -> StudyChoices:
        return state.view().studies.get(self.study, StudyChoices())

    def __getitem__(self, name: str) -> Any:
        own = getattr(self._choices, name)
        return self._defaults[name] if own is None else own

    def set(self, **fields: Any) -> None:
        state.look(studies={**state.view().studies, self.study: self._choices.changed(**fields)})

    def widget(self, widget: Any, label: str, name: str, **options: Any) -> None:
        state.tied(
            widget, label, f"{self.study} {name}", self[name], lambda new: self.set(**{name: new}), **options
        )

    def many(self, label: str, name: str, options: Sequence[Any], text: Callable[[Any], str]) -> None:
        """A menu for several values. Values from a link that the menu lacks are added to it."""
        chosen = list(self[name])
        every = list(dict.fromkeys([*options, *chosen]))
        place, store = f"{self.study} {name}", lambda new: self.set(**{name: new})
        state.tied(st.multiselect, label, place, chosen, store, options=every, format_func=text)

    def one(self, axis: Axis, name: str) -> None:
        chosen = next(iter(self[name]), axis.fixed)
        options = list(dict.fromkeys([*axis.options, chosen]))
        place, store = f"{self.study} one {name}", lambda new: self.set(**{name: [new]})
        state.tied(st.selectbox, axis.label, place, chosen, store, options=options, format_func=axis.text)

    def trials(self, label: str) -> None:
        tip = "The paper has 1000 trials per point, and 100 in its study of rooms."
        most = max(MOST_TRIALS, self["trials"])
        self.widget(st.number_input, label, "trials", min_value=1, max_value=most, step=10, help=tip)

    def solver_and_seed(self) -> None:
        if any(method.takes_solver for name in self["methods"] if (method := find_method(name))):
            solvers = {"options": list(SOLVERS), "format_func": SOLVER_NAMES.get}
            self.widget(st.selectbox, "Solver", "solver", help=SOLVER_HELP, **solvers)
        self.widget(st.number_input, "Seed", "seed", min_value=0, max_value=MAX_SEED)


def two_of(
    labels: tuple[str, str],
    chosen: Sequence[str],
    options: Sequence[str],
    store: Callable[[list[str]], object],
    **more: Any,
) -> None:
    """Two menus that never show the same option. Choosing the other's option swaps the two."""

    def choose(side: int, new: str) -> None:
        pair = list(chosen)
        pair[side], pair[1 - side] = new, pair[side] if new == pair[1 - side] else pair[1 - side]
        store(pair)

    every = list(dict.fromkeys([*options, *chosen]))
    for side, label in enumerate(labels):
        state.tied(st.selectbox, label, label, chosen[side], partial(choose, side), options=every, **more)


def _pair(chosen: Sequence[str], usual: Sequence[str]) -> list[str]:
    """Exactly two names: the first two of `chosen`, filled up from `usual`. A link may give any number of names."""
    return list(dict.fromkeys([*chosen, *usual]))[:2]


def duel_controls() -> Callable[[], Experiment]:
    """Draw the controls of the traps study, which the page calls a duel.

    Returns a function that makes the `Experiment`, and that raises `InputError` if the settings are impossible.
    """
    own = [name for name, method in listed_methods().items() if method.own]
    saved = state.view().studies.get("traps", StudyChoices())
    axes = _pair([name for name in saved.axes or () if name in _DUEL_AXES], ("layouts", "nodes"))
    values = {name: AXES[name].varied if name in axes else (AXES[name].fixed,) for name in _DUEL_AXES}
    form = _Form("traps", methods=(own[0] if own else "ml", "ray"), **values)
    methods = _pair(form["methods"], ("ml", "ray"))

    def set_axes(new: list[str]) -> None:
        form.set(axes=new, **dict.fromkeys({*new} ^ {*axes}))

    def set_methods(new: list[str]) -> None:
        form.set(methods=[method_named(name).name for name in new])

    notes.section("Run your own duel")
    names = {"format_func": titled, "accept_new_options": True, "help": CHAIN_HELP}
    two_of(("Method", "Against"), methods, offered(), set_methods, **names)
    labels = {"format_func": lambda name: AXES[name].label.removesuffix(" (°)")}
    two_of(("First axis", "Second axis"), axes, _DUEL_AXES, set_axes, **labels)
    if fold := state.fold("Values, trials and seed"):
        with fold:
            for name in axes:
                form.many(AXES[name].label, name, AXES[name].options, AXES[name].text)
            for name in _DUEL_AXES:
                if name not in axes:
                    form.one(AXES[name], name)
            form.trials("Trials per cell")
            form.solver_and_seed()
    settings = {name: form[name] for name in ("trials", "solver", "seed", *_DUEL_AXES)}
    return partial(Experiment.quick, "traps", methods=methods, **settings)


def paper_controls(study: str) -> Callable[[], Experiment]:
    """Draw the controls of one of the paper's studies. Returns a function that makes the experiment."""
    form = _Form(study)
    notes.section("Run your own")
    form.trials("Trials per point")
    for name in _PAPER_AXES[study]:
        options = [one for one in AXES[name].options if one or study != "noise"]
        form.many(AXES[name].label, name, options, AXES[name].text)
    if fold := state.fold("Methods and seed"):
        with fold:
            methods_menu("Methods", f"{study} methods", form["methods"], lambda new: form.set(methods=new))
            form.one(AXES["dim"], "dim")
            if study == "rooms":
                modes = {"options": list(REFLECTIONS), "format_func": REFLECTIONS.get}
                form.widget(st.selectbox, "Reflections", "reflections", **modes)
            form.solver_and_seed()
    names = ("trials", "dim", "solver", "methods", "reflections", "seed", *_PAPER_AXES[study])
    return partial(Experiment.quick, study, **{name: form[name] for name in names})


def _one_named(files: Sequence[UploadedFile], name: str) -> UploadedFile:
    found = [file for file in files if PurePosixPath(file.name).name == name]
    if len(found) > 1:
        folders = listed(str(PurePosixPath(file.name).parent) for file in found)
        raise InputError(f"That folder holds several studies: {folders}. Open one of them.")
    if not found:
        raise InputError(
            f"That folder has no {name}. Open a folder that raygeo experiment or rg.study wrote."
        )
    return found[0]


def read_folder(files: Sequence[UploadedFile]) -> TrialTable:
    """Read a study from the files that the browser sent.

    The page never reads a path, so a visitor cannot open the server's folders.
    """
    experiment = read_settings(_one_named(files, SETTINGS).getvalue()).experiment
    table = read_trials(io.BytesIO(_one_named(files, TRIALS).getvalue()), experiment, most=MOST_OPENED)
    if not len(table):
        raise InputError(
            f"That folder's {TRIALS} has no finished trial. Run its command again, and then open it."
        )
    return table


def folder_control(take: Callable[[TrialTable], object]) -> None:
    """The uploader for a study's folder.

    It is emptied after each folder, since the next one would otherwise be added to it.
    """
    serials = state.scratch().uploaders

    def receive(files: Sequence[UploadedFile]) -> None:
        serials["study"] = state.next_serial(serials.get("study", 0))
        take(read_folder(files))

    if fold := state.fold("Open a study's folder"):
        with fold:
            state.inlet(
                st.file_uploader,
                "A folder that raygeo experiment or rg.study wrote",
                f"study folder {serials.get('study', 0)}",
                receive,
                type=["json", "csv"],
                accept_multiple_files="directory",
                max_upload_size=MAX_TABLE_BYTES // 10**6,
            )

"""Shows the traps study, or duel: a map of two methods' failure rates, and scenes in which only one of them fails."""

from itertools import islice

import streamlit as st

from pages.controls.study_controls import two_of
from pages.session import notes, state
from pages.session.work import compute, guarded
from pages.views import components
from raygeo_core.experiments.duel import Cell, Duel
from raygeo_core.experiments.figures.failures import failure_card
from raygeo_core.experiments.figures.screen import map_figure
from raygeo_core.experiments.figures.trap_map import trap_map
from raygeo_core.experiments.lead import cell_lead, duel_lead
from raygeo_core.experiments.pairs import fails_alone
from raygeo_core.experiments.scenes import scene_at
from raygeo_core.experiments.shipped import Shipped
from raygeo_core.experiments.study import Study
from raygeo_core.types import Json

CARDS = 2
"""The page shows this many thumbnails of each method's failed trials at a time."""
MOST_CELLS = 200
"""A map with more cells than this is too slow to draw, and too large to read."""


def chosen_pair(study: Study) -> Study:
    """The study, cut down to two methods if it is a traps study with more. Two menus let the user choose them."""
    methods = study.experiment.methods
    if not study.is_duel or len(methods) <= 2:
        return study
    chosen = list(
        dict.fromkeys([*(one for one in state.view().duellists if one in methods), *reversed(methods)])
    )[:2]
    with st.container(horizontal=True):
        two_of(
            ("Show", "Beside"),
            chosen,
            methods,
            lambda new: state.look(duellists=new, failures=(0, 0)),
            width=220,
        )
    return Study(study.table.of_methods(chosen))


def _most_telling(duel: Duel) -> int:
    """The index of the cell that is selected at first.

    It is the first cell in which each method has a trial that only it fails. If there is none, it is the cell with the
    most trials that only one method fails.
    """
    counts = [
        sorted(count for pair in cell.pairs for count in (pair.only_first_fails, pair.only_second_fails))
        for cell in duel.cells
    ]
    return next((index for index, two in enumerate(counts) if all(two)), counts.index(max(counts)))


def _side(study: Study, cell: Cell, side: int) -> Json:
    """The data for one page of thumbnails of the trials that only the method with index `side` fails."""
    experiment, point = study.experiment, cell.point
    method, rivals = experiment.methods[side], [*experiment.methods[:side], *experiment.methods[side + 1 :]]
    trials = fails_alone(study.table, point, method, rivals).tolist()
    first = min(state.view().failures[side], max(len(trials) - 1, 0)) // CARDS * CARDS
    shown = trials[first : first + CARDS]
    rows = list(islice((row for row in study.table.rows(point, method) if row.trial in shown), len(shown)))
    cards = compute(
        f"failures {side}",
        (experiment, point, method, shown, [row.ending for row in rows]),
        lambda _: [failure_card(experiment, row) for row in rows],
        "Drawing the scenes",
        light=not rows,
        shared=isinstance(study, Shipped),
    )
    title = f"Only {method} fails" if rivals else f"{method} fails"
    return {"title": title, "count": len(trials), "first": first, "step": CARDS, "cards": cards}


def _scenes(study: Study, duel: Duel, cell: Cell) -> None:
    def receive(sent: Json) -> None:
        side = int(sent["side"]) % len(duel.methods)
        if "trial" in sent:
            state.borrow(
                scene_at(study.experiment, cell.point, abs(int(sent["trial"])), duel.methods[side]), "trial"
            )
            state.look(page="local_minima", subject="scene")
        else:
            state.look(
                failures=[sent["first"] if k == side else old for k, old in enumerate(state.view().failures)]
            )

    place, sentence = cell_lead(duel, cell)
    data = {
        "place": place,
        "sentence": sentence,
        "sides": [_side(study, cell, k) for k in range(len(duel.methods))],
    }
    components.mount(
        components.WEB / "failures.js", "failures", data, receive, widget="Failures", sheets=("failures.css",)
    )


def show_duel(study: Study, *, finished: bool) -> None:
    duel = study.duel if finished else Duel.of(study.table, tested=False)
    headline, text = duel_lead(duel)
    notes.note(f"{text} Pick a cell to see its scenes.", headline=headline)
    if len(duel.cells) > MOST_CELLS:
        notes.note(
            f"This study has {len(duel.cells):,} cells, and the page draws up to {MOST_CELLS}. See its PDFs."
        )
        return
    index = state.view().cell
    if index is None or index >= len(duel.cells):
        index = _most_telling(duel) if finished else None
    cell, drawn = None if index is None else duel.cells[index], trap_map(duel)
    left, right = st.columns([11, 10], gap="medium")

    def choose(clicked: list[int]) -> None:
        state.look(cell=duel.cells.index(drawn.boxes[clicked[0] % len(drawn.boxes)].cell), failures=(0, 0))

    with left:
        components.chart(map_figure(drawn, cell and cell.point), "duel map", choose)
    with right, guarded():
        if cell:
            _scenes(study, duel, cell)

"""The form in which a teacher edits a lecture's step: its title and text, what a student may change, and its goals."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.session import notes, state
from pages.session.desk import StepWords
from pages.session.work import compute, guarded
from raygeo_core.lectures.goals import checklist, flaw
from raygeo_core.lectures.lecture import MAX_TEXT, MAX_TITLE, PARTS, Goals, Step
from raygeo_core.scenes.scene import Scene

_GOALS = {
    "expected_error_under_m": "Error under",
    "expected_error_over_m": "Error over",
    "events_at_most": "Events at most",
    "nodes_at_most": "Nodes at most",
    "outcome": "Outcome",
}


def _first_goals(scene: Scene) -> Goals:
    """The default value of each goal, which it gets when the teacher first selects it."""
    counts = {f"{kind}_at_most": max(len(getattr(scene.layout, kind)), 1) for kind in ("nodes", "events")}
    return Goals(expected_error_under_m=0.05, expected_error_over_m=1, outcome="right").changed(**counts)


def _goal(name: str, goal: str, value: Any, store: Callable[[Any], object]) -> None:
    label, name = _GOALS[goal], f"{name} {goal}"
    if goal == "outcome":
        options = ["right", "trapped"]
        state.tied(
            st.segmented_control,
            label,
            name,
            value,
            store,
            options=options,
            format_func=str.capitalize,
            required=True,
        )
    elif goal.endswith("_at_most"):
        state.tied(st.number_input, label, name, value, store, min_value=1)
    else:
        state.tied(
            st.number_input,
            f"{label} (cm)",
            name,
            round(100 * value, 9),
            lambda centimetres: store(round(centimetres / 100, 11)),
            step=1.0,
            format="%g",
            help="The nodes' expected error, which is the Cramér–Rao bound from the DoAs.",
        )


def _goals(
    name: str, words: Callable[[], StepWords], store: Callable[[StepWords], object], scene: Scene
) -> None:
    def set_goal(goal: str, value: Any) -> None:
        store(replace(words(), goals=words().goals.changed(**{goal: value})))

    def choose(chosen: list[str]) -> None:
        values = _first_goals(scene).asked() | words().goals.asked()
        store(replace(words(), goals=Goals(**{goal: values[goal] for goal in chosen})))

    asked = words().goals.asked()
    _several("Goals", f"{name} goals", list(asked), choose, _GOALS)
    columns = [column for _ in range(0, len(asked), 3) for column in st.columns(3)]
    for column, (goal, value) in zip(columns, asked.items(), strict=False):
        with column:
            _goal(name, goal, value, partial(set_goal, goal))


def _several(
    label: str, name: str, chosen: list[Any], store: Callable[[Any], object], texts: dict[Any, str]
) -> None:
    """A widget for choosing several options. `texts` maps each option to its label.

    `store` gets the chosen options in the order of `texts`, and not in the order in which they were clicked.
    """
    state.tied(
        st.segmented_control,
        label,
        name,
        chosen,
        lambda new: store([one for one in texts if one in new]),
        options=list(texts),
        format_func=texts.__getitem__,
        selection_mode="multi",
    )


def _preview(words: StepWords, scene: Scene) -> None:
    """Tell the teacher which goals the step's scene misses at the outset, or warn them if the exercise is flawed."""
    step = Step.checked({**words.fields(), "scene": scene}, "The step")
    if not step.is_exercise:
        notes.small("Set at least one goal. Without any, the step only has locks, and nothing is handed in.")
        return
    checks, warning = compute(
        "step preview", step, lambda _: (checklist(step, scene), flaw(step)), "Checking"
    )
    if warning:
        notes.note(f"This step {warning}", "doubtful")
    else:
        notes.small(
            " ".join(
                ["The step is not met as it is handed out.", *(one.reason for one in checks if not one.met)]
            )
        )


def step_form(
    name: str, words: Callable[[], StepWords], store: Callable[[StepWords], object], scene: Scene
) -> None:
    """Draw the form for a step. `words` returns the form's current contents, and `store` saves new contents.

    `words` is a function because several widgets may report changes in one run, and each must see those before it.
    """

    def field(widget: Callable[..., Any], label: str, key: str, **options: Any) -> None:
        value = getattr(words(), key)
        state.tied(
            widget,
            label,
            f"{name} {key}",
            value,
            lambda new: store(replace(words(), **{key: new})),
            **options,
        )

    field(st.text_input, "Title", "title", max_chars=MAX_TITLE, placeholder="Optional")
    field(
        st.text_area,
        "Words",
        "text",
        max_chars=MAX_TEXT,
        height=68,
        placeholder="A few sentences, as plain text",
    )
    field(st.toggle, "Make it an exercise", "exercise")
    if not words().exercise:
        return
    free = words().free
    _several(
        "A student may change",
        f"{name} free",
        list(PARTS if free is None else free),
        lambda new: store(replace(words(), free=tuple(new))),
        {part: part.capitalize() for part in PARTS},
    )
    _goals(name, words, store, scene)
    with guarded():
        _preview(words(), scene)

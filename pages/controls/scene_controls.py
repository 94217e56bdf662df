"""The sidebar's controls for the layout."""

from typing import Any

import streamlit as st

from pages.session import notes, state
from raygeo_core.geometry.families import FAMILIES
from raygeo_core.limits import MAX_EDITOR_EVENTS, MAX_EDITOR_NODES, MAX_ROOM_SIDE
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import FAILING, GROUPS, SCENES, matching, scene_title
from raygeo_core.scenes.scene import MAX_SEED

_HEADING = "font-size: 0.75rem; font-weight: 700; letter-spacing: 0.07em; opacity: 0.72"


def _randomise(**changes: Any) -> None:
    scene = state.scene()
    layout = scene.layout
    recipe: dict[str, Any] = {
        "nodes": len(layout.nodes) or 5,
        "events": len(layout.events) or 10,
        "room": layout.room,
        "family": state.view().family,
    }
    recipe |= {"seed": scene.layout_seed, **changes}
    drawn = scene.changed(layout=Layout.random(**recipe), layout_seed=recipe["seed"])
    state.replace_screen(state.screen().edited(drawn))


def _draw_again(family: str | None = None) -> None:
    """Generate a new random layout from the next seed. A given `family` is remembered for the Randomise button."""
    if family:
        state.look(family=family)
    _randomise(seed=(state.scene().layout_seed + 1) % (MAX_SEED + 1))


def _resize(axis: int, side: float) -> None:
    """Change the length of one side of the room.

    An unedited random layout is generated again to fill the room. In any other layout, the points stay where they are.
    """
    scene = state.scene()
    layout = scene.layout
    room = (*layout.room[:axis], side, *layout.room[axis + 1 :])
    counts = len(layout.nodes), len(layout.events)
    if all(counts) and layout == Layout.random(*counts, layout.room, scene.layout_seed, state.view().family):
        _randomise(room=room)
    else:
        state.change("layout.room", room)


def set_dimension(dim: int) -> None:
    state.set_screen(state.screen().in_dimension(dim))


def _load(choice: str | None) -> None:
    """Load the chosen preset. Choosing a group's heading loads the first scene under it."""
    if choice:
        state.replace_scene(SCENES[next(iter(GROUPS.get(choice, [choice])))].scene())


def _preset_picker(failing: bool) -> None:
    """The menu of presets. Streamlit's menu has no groups, so each heading is an option too, which CSS sets apart."""
    listed = GROUPS[FAILING] if failing else SCENES
    grouped = [one for heading, group in GROUPS.items() for one in (heading, *group)]
    label = "Load a scene that fails" if failing else "Load a preset"
    headings = ", ".join(f'[data-key="{grouped.index(heading)}"]' for heading in GROUPS)
    st.html(f'<style>[role="listbox"][aria-label="Load a preset"] :is({headings}) {{ {_HEADING} }}</style>')
    state.tied(
        st.selectbox,
        label,
        label,
        matching(listed, state.scene()),
        _load,
        options=list(listed) if failing else grouped,
        format_func=lambda name: name.upper() if name in GROUPS else scene_title(name),
        placeholder=f"{label}…",
        label_visibility="collapsed",
    )


def scene_controls(*, failing: bool = False) -> None:
    """Draw the sidebar's Scene section. With `failing`, its menu offers only the presets that show a failure."""
    scene = state.scene()
    layout, family = scene.layout, state.view().family
    notes.section("Scene")
    _preset_picker(failing)
    if (replaced := state.scratch().editions.previous) and state.view().page != "explore":
        tip = "Bring back the scene that this one replaced."  # Explore has the editor's Undo for this instead
        st.button(
            "Undo", icon=":material/undo:", help=tip, on_click=state.undo, args=(replaced,), type="tertiary"
        )
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="randomise"):
        state.tied(
            st.segmented_control,
            "Dimensions",
            "dim",
            layout.dim,
            set_dimension,
            options=[2, 3],
            format_func="{}D".format,
            required=True,
            label_visibility="collapsed",
        )
        st.button(
            "Randomise",
            help=f"Draw new places for the same number of nodes and events: {FAMILIES[family].label.lower()}.",
            on_click=state.attempt(_draw_again),
            width="stretch",
        )
        st.menu_button(
            "Families of layouts",
            list(FAMILIES),
            key="family",
            format_func=lambda name: FAMILIES[name].label + " ✓" * (name == family),
            on_click=state.attempt(lambda: _draw_again(st.session_state.family)),
        )
    if not (fold := state.fold("Counts, room and seed")):
        return
    with fold:
        for kind, most in (("nodes", MAX_EDITOR_NODES), ("events", MAX_EDITOR_EVENTS)):
            state.tied(
                st.number_input,
                kind.capitalize(),
                kind,
                max(len(getattr(layout, kind)), 1),
                lambda count, kind=kind: _randomise(**{kind: count}),  # type: ignore[misc]
                min_value=1,
                max_value=most,
                help=f"Changing the number draws a new random layout. At most {most}.",
            )
        for axis, side in enumerate(layout.room):
            state.tied(
                st.number_input,
                f"{('Length', 'Width', 'Height')[axis]} (m)",
                f"side{axis}",
                side,
                lambda new, axis=axis: _resize(axis, new),  # type: ignore[misc]
                min_value=min(side, 1.0),
                max_value=MAX_ROOM_SIDE,
                step=0.5,
                help="A random layout is drawn again to fill the room. Points placed by hand stay.",
            )
        state.tied(
            st.number_input,
            "Layout seed",
            "layout_seed",
            scene.layout_seed,
            lambda seed: _randomise(seed=seed),
            min_value=0,
            max_value=MAX_SEED,
            help="The same family, counts, room and seed always give the same layout.",
        )
        st.button(
            "Clear the scene",
            icon=":material/delete_sweep:",
            help="Remove every node and event, and keep the room and the settings. Undo brings them back.",
            on_click=lambda: state.replace_screen(state.screen().cleared()),
            width="stretch",
        )

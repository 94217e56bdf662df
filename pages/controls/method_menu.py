"""The menus of methods. Each lists the named methods, and takes any chain of them that is typed into it."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from pages.session import state
from raygeo_core.search.methods import find_method, listed_methods, method_named, titled

CHAIN_HELP = "To run one after another, type their names joined by +, as in jacob2013+ray+ml."


def literal(text: str) -> str:
    """Text escaped for one line of Markdown.

    The name and description of a custom method come from a user, so they must not act as markup.
    """
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))


def method_help() -> str:
    """Every method that is loaded now, as a list in Markdown."""
    lines = (f"- **{literal(one.title)}**: {literal(one.description)}" for one in listed_methods().values())
    return "\n".join([CHAIN_HELP, "", *lines])


def offered(*chosen: str | None) -> list[str]:
    """The options for a menu of methods: all listed methods, plus any valid chain in `chosen`, such as "ml+ray"."""
    return list(dict.fromkeys([*listed_methods(), *(name for name in chosen if name and find_method(name))]))


def method_menu(
    label: str,
    name: str,
    value: str | None,
    store: Callable[[Any], object],
    without: str = "",
    **options: Any,
) -> None:
    """A menu for one method. `store` gets its name, or None if the menu is cleared."""
    state.tied(
        st.selectbox,
        label,
        name,
        value,
        lambda new: store(new and method_named(new).name),
        options=[one for one in offered(value) if one != without],
        format_func=titled,
        accept_new_options=True,
        **options,
    )


def methods_menu(
    label: str, name: str, values: Sequence[str], store: Callable[[list[str]], object], **options: Any
) -> None:
    """A menu for several methods."""
    state.tied(
        st.multiselect,
        label,
        name,
        list(values),
        lambda new: store(list(dict.fromkeys(method_named(one).name for one in new))),
        options=offered(*values),
        format_func=titled,
        accept_new_options=True,
        **options,
    )

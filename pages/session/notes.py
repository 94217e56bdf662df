"""Shows messages and other text that may contain user input. It is sent as escaped HTML, never as Markdown."""

from collections.abc import Iterable
from html import escape
from typing import Literal

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.session import state
from pages.session.control_names import naming_controls
from raygeo_core.analysis.outcome.judge import Outcome
from raygeo_core.analysis.outcome.names import SETTLED, Verdict
from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.io.results import NamedColumns
from raygeo_core.plots.text import decimals

NoteTone = Literal["good", "doubtful", "bad", "plain", "story"]

_TITLES = {"tdoa-inconsistent": "TDoAs inconsistent"}


def _shown(text: str) -> str:
    """The text as escaped HTML.

    Where the user's own data are on screen, command-line flags in it are replaced by the controls' names.
    """
    view = state.view()
    own = view.page == "your_data" or (view.subject == "own" and view.page in ("compare", "local_minima"))
    return escape(naming_controls(text) if own else text)


def _note(tone: str, headline: str, text: str) -> str:
    role = "alert" if tone == "bad problem" else "status"
    head = f"<b>{escape(headline)}:</b> " if headline else ""
    return f'<div class="raygeo-note {tone}" role="{role}">{head}{_shown(text)}</div>'


def note(text: str, tone: NoteTone = "plain", headline: str = "") -> None:
    st.html(_note(tone, headline, text))


def problem(text: object) -> None:
    st.html(_note("bad problem", "", str(text)))


def headline() -> DeltaGenerator:
    """A place for the verdict, or for progress, that keeps its height so that nothing moves under the mouse."""
    return st.container(key="headline").empty()


def verdict(judged: Verdict, of: str = "", more: str = "") -> None:
    """Draw a verdict's banner. `of` names the run where there are several, and `more` is a sentence to add."""
    headline = f"{of}. {judged.headline}" if of else judged.headline
    note = _note(f"{judged.tone} verdict", headline, f"{judged.detail}. {more}".strip())
    st.html(note.replace("<div ", f'<div data-tone="{judged.tone}" ', 1))


def findings(found: Iterable[Finding], prefix: str = "", under: Verdict | None = None) -> None:
    """Draw the findings. `under` is the verdict shown above them. If it is green, warnings lose their amber colour."""
    settled = under is not None and under.tone == "good"
    # The preface `SETTLED` says that the truth has cleared a doubt. Outliers that auto left out never raised one.
    by_truth = settled and isinstance(under, Outcome) and under.right
    notes = [
        _note(
            "doubtful finding" if one.warning and not settled else "plain finding",
            prefix + _TITLES.get(one.code, one.code.replace("-", " ").capitalize()),
            f"{SETTLED} {one.message}"
            if by_truth and one.warning and one.code != "outliers"
            else one.message,
        )
        for one in found
    ]
    if notes:
        st.html("".join(notes))


def small(text: str) -> None:
    st.html(f'<div class="raygeo-small">{_shown(text)}</div>')


def bullets(sentences: Iterable[str]) -> None:
    st.html(f'<ul class="raygeo-list">{"".join(f"<li>{_shown(one)}</li>" for one in sentences)}</ul>')


def section(title: str) -> None:
    st.html(f'<div class="raygeo-section">{escape(title)}</div>')


def table(columns: NamedColumns) -> None:
    frame = pd.DataFrame(columns)
    digits, formats = decimals(columns), {}
    for heading in frame.select_dtypes("float"):
        frame[heading] = frame[heading].round(digits[heading]) + 0.0
        formats[heading] = st.column_config.NumberColumn(format=f"%.{digits[heading]}f")
    st.dataframe(frame, hide_index=True, column_config=formats, placeholder="–")
